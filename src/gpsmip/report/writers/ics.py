"""The crews' calendar: an event for each occupation and each journey to or from a hotel, with alarms for leaving.

When a calendar is imported, an event replaces an earlier one that has the same UID and a lower SEQUENCE. So a UID is
made from what outlasts replanning, and the SEQUENCE from the time of writing. A UID is a hash of the `repr` of an
identity: any change to one of those, even from a list to a tuple, would double the events on users' phones.
"""

import datetime as dt
import hashlib
import uuid
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import MILLI
from gpsmip.report.content import itinerary
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.stops import Stop
from gpsmip.report.content.times import to_the_minute

_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)  # seconds since then fit a SEQUENCE until 2093

# A mark's position is rounded to about 100 m, so that better coordinates seldom make it another mark.
_DEGREE_DIGITS = 3
_METRE_DIGITS = -2


def format_calendar(briefing: Briefing) -> bytes:
    """Times are local, with no zone, as the plan's are."""
    from icalendar import Calendar

    now = dt.datetime.now(dt.UTC)
    survey_identity = _survey_identity(briefing.campaign)
    calendar = Calendar()
    calendar.add("prodid", "-//gpsmip//EN")
    calendar.add("version", "2.0")
    for crew_day in briefing.active_crew_days:
        for stop, text in _stops_with_events(briefing, crew_day):
            event = _new_event(_stop_identity(survey_identity, briefing, crew_day, stop), now)
            _describe_stop(event, briefing, crew_day, stop, text)
            calendar.add_component(event)
    if not calendar.subcomponents:  # a calendar must hold something
        calendar.add_component(_nothing_to_observe(survey_identity, briefing, now))
    return bytes(calendar.to_ical())


def _stops_with_events(briefing: Briefing, crew_day: CrewDay) -> list[tuple[Stop, str]]:
    """Each with its description. An ordinary drive back to the base has no event, and joins the last occupation's."""
    stops = list(crew_day.stops)
    texts = itinerary.stops_in_words(briefing, crew_day)
    if stops[-1].session is None and not briefing.is_away(crew_day.day):
        stops.pop()
        way_back = texts.pop()
        texts[-1] += f"\n{way_back}"
    return list(zip(stops, texts, strict=True))


def _survey_identity(campaign: Campaign) -> str:
    """What distinguishes this survey from others: its name, or else its marks' positions, or else its travel times."""
    if campaign.name:
        return campaign.name
    if campaign.travel.minutes is None or any(station.located for station in campaign.stations):
        return ""  # each occupation's identity holds its mark's position
    minutes = campaign.travel.minutes.milli.astype("<i8")  # the same bytes on every machine
    return hashlib.sha256(minutes.tobytes()).hexdigest()


def _stop_identity(survey_identity: str, briefing: Briefing, crew_day: CrewDay, stop: Stop) -> object:
    """An occupation stays the same event when it moves to another day or crew."""
    if stop.session is None:
        return (survey_identity, "night", crew_day.day, crew_day.crew)
    station = briefing.stations[stop.place]
    degrees = [round(value, _DEGREE_DIGITS) for value in (station.lat, station.lon) if value]
    metres = [round(value, _METRE_DIGITS) for value in (station.x, station.y) if value]
    session_stations = sorted(briefing.campaign.by_id[stop.session].stations)
    return (survey_identity, stop.session, session_stations, stop.place, (degrees, metres))


def _new_event(identity: object, now: dt.datetime) -> Any:
    from icalendar import Event

    seconds_since_epoch = int((now - _EPOCH).total_seconds())
    event = Event()
    event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, repr(identity))))
    event.add("sequence", max(0, seconds_since_epoch))
    event.add("dtstamp", now)
    event.add("last-modified", now)
    return event


def _nothing_to_observe(survey_identity: str, briefing: Briefing, now: dt.datetime) -> Any:
    """An all-day event on the start date, which does not mark the day as busy."""
    assert briefing.dates is not None
    sessions = sorted((session.id, sorted(session.stations)) for session in briefing.campaign.sessions)
    event = _new_event((survey_identity, briefing.crew, sessions), now)
    event.add("dtstart", briefing.dates.start)
    event.add("summary", f"{briefing.crew or briefing.title}: nothing to observe")
    event.add("transp", "TRANSPARENT")
    return event


def _describe_stop(event: Any, briefing: Briefing, crew_day: CrewDay, stop: Stop, text: str) -> None:
    """An occupation's event spans its session. A journey's spans the drive."""
    from icalendar.prop import vInline

    date = briefing.date_of(crew_day.day)
    assert date is not None
    midnight = dt.datetime.combine(date, dt.time())
    start = stop.leave if stop.session is None and stop.leave is not None else stop.start
    event.add("dtstart", midnight + _as_timedelta(start))
    if _as_timedelta(stop.end) > _as_timedelta(start):
        event.add("dtend", midnight + _as_timedelta(stop.end))

    station = briefing.stations[stop.place]
    coordinates = itinerary.coordinates(station)
    event.add("summary", _summary(briefing, crew_day, stop))
    event.add("categories", [crew_day.crew])
    event.add("location", stop.place)
    event.add("description", f"{text}\n{coordinates}" if coordinates else text)
    if station.lat is not None and station.lon is not None:
        # Written as text, since icalendar would give a small number an exponent, which the format forbids.
        event["geo"] = vInline(f"{station.lat:.6f};{itinerary.signed_longitude(station.lon):.6f}")
        event.add("url", itinerary.map_link(station))
    _add_alarms(event, stop, start)


def _summary(briefing: Briefing, crew_day: CrewDay, stop: Stop) -> str:
    parts = []
    if briefing.is_travel_day(crew_day.day):
        parts.append("travel day")
    if stop.session is None:
        parts.append(itinerary.night_in_words(briefing, crew_day.day))
    else:
        parts.append(f"{stop.place} ({stop.session})")
    if stop.is_fresh_setup:
        parts.append("set up anew")
    return f"{crew_day.crew}: {', '.join(parts)}"


def _add_alarms(event: Any, stop: Stop, event_start: int) -> None:
    """One when the crew may leave, and one when it must. If those are the same time, only the second."""
    action = f"Set up anew on {stop.place}" if stop.is_fresh_setup else f"Leave for {stop.place}"
    if stop.leave is not None and stop.leave != stop.leave_by:
        event.add_component(_alarm(action, _as_timedelta(stop.leave) - _as_timedelta(event_start)))
    if stop.leave_by is not None:
        event.add_component(
            _alarm(f"{action} now, at the latest", _as_timedelta(stop.leave_by) - _as_timedelta(event_start))
        )


def _alarm(description: str, time_after_start: dt.timedelta) -> Any:
    from icalendar import Alarm

    alarm = Alarm()
    alarm.add("action", "DISPLAY")
    alarm.add("description", description)
    alarm.add("trigger", time_after_start)
    return alarm


def _as_timedelta(time: int) -> dt.timedelta:
    """From thousandths of a minute, to the minute."""
    return dt.timedelta(minutes=to_the_minute(time) // MILLI)
