"""What every kind of report says about a day, a crew's stop and a station."""

from gpsmip.model.errors import listed
from gpsmip.model.minutes import clock
from gpsmip.model.parts import Station
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.stops import Stop

_CLASH_REMARKS = {"halts": "Stop on the way for the break.", "misses": "This leaves no time for the whole break."}


def day_in_words(briefing: Briefing, day: int) -> str:
    """The day's journey and its break. Empty if it has neither."""
    return f"{journey_in_words(briefing, day)} {break_in_words(briefing, day)}".strip()


def journey_in_words(briefing: Briefing, day: int, crew_day: CrewDay | None = None) -> str:
    """Where a day starts and ends, for all crews or for one. Empty for a whole day in a survey with no hotels."""
    if briefing.campaign.now_on(day):
        return _rest_of_the_day(briefing, day, crew_day)
    if not briefing.campaign.hotels:
        return ""
    ends = briefing.day_ends[day]
    night = night_in_words(briefing, day)
    if not briefing.is_travel_day(day):
        return f"Start from {ends.origin}; {night}."
    if ends.origin == ends.night:
        return f"Travel day with no driving: another {night}."
    return f"Travel day from {ends.origin}; {night}."


def _rest_of_the_day(briefing: Briefing, day: int, crew_day: CrewDay | None) -> str:
    crew_days = [crew_day] if crew_day else briefing.crew_days[day]
    places = [f"{each.crew} at {each.origin}" for each in crew_days if each.origin]
    clauses = [f"Under way: the plan starts at {clock(briefing.start_of(day))}"]
    if places:
        clauses[0] += f", with {listed(places, most=len(places))}"
    if not briefing.priced_days[day].day.sessions:
        clauses.append("no more sessions today")
    if briefing.campaign.hotels:
        clauses.append(night_in_words(briefing, day))
    return f"{'; '.join(clauses)}."


def night_in_words(briefing: Briefing, day: int) -> str:
    place = briefing.day_ends[day].night
    if place == briefing.campaign.base:
        return f"night at {place} (base)"
    return f"night at {place} (hotel, cost {briefing.campaign.nights[place]})"


def break_in_words(briefing: Briefing, day: int, crew_day: CrewDay | None = None) -> str:
    """When the break is, and with `crew_day` where that crew takes it. Empty on a day with none."""
    priced = briefing.priced_days[day]
    pause = priced.timeline.pause
    if pause is None:
        return ""
    last_stop = None
    if crew_day and crew_day.stops_before_break:
        last_stop = crew_day.stops[crew_day.stops_before_break - 1]
    session = priced.day.sessions[pause.session].id

    if last_stop and last_stop.break_clash:
        where = f"on the way to {last_stop.place}"
    elif last_stop and last_stop.session and last_stop.start >= pause.end:
        where = f"at {last_stop.place}, before {last_stop.session}"
    elif pause.when == "first":
        where = "before moving on"
    elif pause.when == "before":
        where = f"once all have arrived for {session}"
    else:
        where = f"{pause.when} {session}"
    return f"Break from {clock(pause.start)} to {clock(pause.end)}, {where}."


def leave_at(stop: Stop) -> str:
    """The cell of a crew's sheet under Leave at."""
    if stop.leave is None or stop.is_fresh_setup:
        return "stay" if stop.origin else "from home"
    return clock(stop.leave)


def leave_by(stop: Stop) -> str | None:
    """The latest time to leave. None if the crew does not move, or the survey has no clock."""
    if stop.leave_by is None or stop.is_fresh_setup:
        return None
    return clock(stop.leave_by)


def remark(stop: Stop) -> str:
    """On a fresh set-up, a leg that clashes with the break, and a moved session. Empty for any other stop."""
    sentences = []
    if stop.is_fresh_setup:
        takes_time = stop.arrive != stop.leave
        if stop.leave_by is not None and takes_time:
            sentences.append(f"Set up anew, starting by {clock(stop.leave_by)}.")
        else:
            sentences.append("Set up anew.")
    if stop.break_clash:
        sentences.append(_CLASH_REMARKS[stop.break_clash])
    if stop.moved_from is not None:
        sentences.append(f"Moved from day {stop.moved_from}.")
    return " ".join(sentences)


def arrival_for_the_night(briefing: Briefing, day: int, stop: Stop) -> str:
    """For the stop that ends a day, at the base or a hotel."""
    if stop.leave is None:
        return "stay the night"
    verb = "arrive" if briefing.is_away(day) else "back"
    return f"{verb} at {clock(stop.arrive)}"


def stops_in_words(briefing: Briefing, crew_day: CrewDay) -> list[str]:
    """A line for each stop. The first also gives the day's journey, and the last before the break gives the break."""
    lines = [_stop_in_words(briefing, crew_day.day, stop) for stop in crew_day.stops]
    if not lines:
        return []
    if journey := journey_in_words(briefing, crew_day.day, crew_day):
        lines[0] = f"{journey} {lines[0]}"
    if crew_day.stops_before_break is not None:
        index = max(0, crew_day.stops_before_break - 1)
        lines[index] += f" {break_in_words(briefing, crew_day.day, crew_day)}"
    return lines


def _stop_in_words(briefing: Briefing, day: int, stop: Stop) -> str:
    if not stop.is_move:
        travel = f"At {stop.place}"
    elif leave_by(stop):
        travel = f"Leave at {leave_at(stop)} ({leave_by(stop)} at the latest) for {stop.place}"
    else:
        travel = f"Leave at {leave_at(stop)} for {stop.place}"

    if stop.session is None:
        purpose = arrival_for_the_night(briefing, day, stop)
    else:
        purpose = f"observe {stop.session} from {clock(stop.start)} to {clock(stop.end)}"
    return f"{travel}; {purpose}. {remark(stop)}".strip()


def coordinates(station: Station) -> str | None:
    if station.lat is not None:
        return f"{station.lat:.6f}, {station.lon:.6f}"
    if station.x is not None:
        return f"x {station.x:.1f}, y {station.y:.1f}"
    return None


def signed_longitude(longitude: float) -> float:
    """From -180 to 180. A survey may count from 0 to 360."""
    return (longitude + 180) % 360 - 180


def map_link(station: Station) -> str:
    """For a station with degrees. A web address, since iPhones do not open geo: links; phones hand it to a map app."""
    longitude = signed_longitude(station.lon or 0)
    return f"https://www.google.com/maps/search/?api=1&query={station.lat:.6f},{longitude:.6f}"
