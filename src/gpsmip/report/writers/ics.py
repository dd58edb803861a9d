"""The crews' calendar: an event for each occupation and each journey to or from a hotel, with alarms for leaving.

When a calendar is imported, an event replaces an earlier one that has the same UID and a lower SEQUENCE. So a UID is
made from what outlasts replanning, which is the campaign, the crew and the session; and the SEQUENCE from the time of
writing. A UID is a hash of the `repr` of an identity: any change to one of those, even from a list to a tuple, would
double the events on users' phones.

An import deletes nothing. So a replanned calendar cancels each event that an earlier plan could have given to a crew,
and this one does not.
"""

import datetime as dt
import hashlib
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.minutes import to_the_minute
from gpsmip.model.parts import Observed
from gpsmip.model.quantities import MILLI, parse_clock
from gpsmip.report.content import itinerary
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.sheet import note_lines
from gpsmip.report.content.stops import Stop

_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)  # seconds since then fit a SEQUENCE until 2093

# A position is rounded to about 100 m, so that better coordinates seldom make it another campaign.
_DEGREE_DIGITS = 3
_METRE_DIGITS = -2


class _Subject(NamedTuple):
    """What an event is about: a crew's part in a session, or its journey at the end of a day, or neither."""

    crew: str | None
    session: str | None = None
    evening: int | None = None  # a day number


def format_calendar(briefing: Briefing) -> bytes:
    """Times are local, with no zone, as the plan's are."""
    from icalendar import Calendar

    events = dict(_planned_events(briefing))
    events.update(_observed_events(briefing))
    if briefing.standing.is_replanned:
        for subject, event in _cancellations(briefing):
            events.setdefault(subject, event)
    if not events:  # a calendar must hold something
        summary = f"{briefing.crew or briefing.title}: nothing to observe"
        events[_Subject(crew=briefing.crew)] = _all_day_event(briefing, briefing.campaign.calendar.first, summary)

    now = dt.datetime.now(dt.UTC)
    campaign_identity = _campaign_identity(briefing.campaign)
    calendar = Calendar()
    calendar.add("prodid", "-//gpsmip//EN")
    calendar.add("version", "2.0")
    for subject, event in events.items():
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, repr((campaign_identity, *subject)))))
        event.add("sequence", max(0, int((now - _EPOCH).total_seconds())))
        event.add("dtstamp", now)
        event.add("last-modified", now)
        if subject.crew is not None:
            event.add("categories", [subject.crew])
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _campaign_identity(campaign: Campaign) -> object:
    """Its name; or else its stations' names, with the position of the first; or else its travel times."""
    if campaign.name:
        return campaign.name
    located = [station for station in campaign.stations if station.located]
    if located:
        first = located[0]
        degrees = [round(float(value), _DEGREE_DIGITS) for value in (first.lat, first.lon) if value]
        metres = [round(float(value), _METRE_DIGITS) for value in (first.x, first.y) if value]
        return (sorted(station.name for station in campaign.stations), degrees, metres)
    if campaign.travel.minutes is None:
        return ""
    minutes = campaign.travel.minutes.milli.astype("<i8")  # the same bytes on every machine
    return hashlib.sha256(minutes.tobytes()).hexdigest()


def _planned_events(briefing: Briefing) -> Iterator[tuple[_Subject, Any]]:
    for crew_day in briefing.active_crew_days:
        for stop, text in _stops_with_events(briefing, crew_day):
            evening = crew_day.day if stop.session is None else None
            subject = _Subject(crew=crew_day.crew, session=stop.session, evening=evening)
            yield subject, _stop_event(briefing, crew_day, stop, text)


def _stops_with_events(briefing: Briefing, crew_day: CrewDay) -> list[tuple[Stop, str]]:
    """Each with its description. An ordinary drive back to the base joins the last occupation's, if there is one."""
    stops = list(crew_day.stops)
    texts = itinerary.stops_in_words(briefing, crew_day)
    if len(stops) > 1 and stops[-1].session is None and not briefing.is_away(crew_day.day):
        stops.pop()
        way_back = texts.pop()
        texts[-1] += f"\n{way_back}"
    return list(zip(stops, texts, strict=True))


def _observed_events(briefing: Briefing) -> Iterator[tuple[_Subject, Any]]:
    """The events of what is observed move to when it was, and lose their alarms."""
    for session, observed in briefing.standing.observed:
        for crew, station in observed.receivers.items():
            if briefing.includes(crew):
                event = _observed_event(briefing, observed, f"{crew}: {station} ({session.id}), observed")
                event.add("location", station)
                yield _Subject(crew=crew, session=session.id), event


def _observed_event(briefing: Briefing, observed: Observed, summary: str) -> Any:
    if observed.start is None:
        return _all_day_event(briefing, observed.day, summary)
    start = parse_clock(observed.start)
    return _timed_event(briefing, observed.day, summary, start=start, end=observed.ended() or start)


def _cancellations(briefing: Briefing) -> Iterator[tuple[_Subject, Any]]:
    """For every event that a crew could have. Each says so in its title too, for phones that show it all the same."""
    crews = [receiver.name for receiver in briefing.campaign.fleet]
    crews += [mishap.receiver for mishap in briefing.campaign.mishaps if mishap.receiver]
    session_days = _session_days(briefing)
    for crew in filter(briefing.includes, crews):
        for session, day in session_days.items():
            event = _all_day_event(briefing, day, f"{crew}: not needed for {session}", status="CANCELLED")
            yield _Subject(crew=crew, session=session), event
        for day in _evenings(briefing):
            event = _all_day_event(briefing, day, f"{crew}: no separate journey", status="CANCELLED")
            yield _Subject(crew=crew, evening=day), event


def _session_days(briefing: Briefing) -> dict[str, int]:
    """A day for each session that may have an event still to come. One that is merely done is taken to be past."""
    campaign = briefing.campaign
    dropped = [mishap for mishap in campaign.mishaps if mishap.session not in campaign.by_id]
    days = {mishap.session: mishap.day or campaign.calendar.first for mishap in dropped if mishap.session}
    days |= {session.id: observed.day for session, observed in briefing.standing.observed}
    days |= {visit.id: day.day for day in briefing.plan.days for visit in day.sessions}
    return days


def _evenings(briefing: Briefing) -> list[int]:
    """The days left on which an earlier plan may have had an event for a journey."""
    calendar = briefing.campaign.calendar
    if briefing.campaign.hotels:
        known_days = [*briefing.priced_days, *(promise.promised for promise in briefing.standing.promises)]
        last_travel_day = max(known_days, default=0) + 1
        return list(range(calendar.first, last_travel_day + 1))
    return [calendar.first] if calendar.now else []


def _all_day_event(briefing: Briefing, day: int, summary: str, status: str = "CONFIRMED") -> Any:
    """It does not mark the day as busy."""
    event = _event(summary, status)
    event.add("dtstart", briefing.date_of(day))
    event.add("transp", "TRANSPARENT")
    return event


def _timed_event(briefing: Briefing, day: int, summary: str, *, start: int, end: int) -> Any:
    date = briefing.date_of(day)
    assert date is not None
    midnight = dt.datetime.combine(date, dt.time())
    event = _event(summary, "CONFIRMED")
    event.add("dtstart", midnight + _as_timedelta(start))
    if _as_timedelta(end) > _as_timedelta(start):
        event.add("dtend", midnight + _as_timedelta(end))
    return event


def _event(summary: str, status: str) -> Any:
    """The status is always given, since an earlier calendar may have cancelled this event."""
    from icalendar import Event

    event = Event()
    event.add("summary", summary)
    event.add("status", status)
    return event


def _stop_event(briefing: Briefing, crew_day: CrewDay, stop: Stop, text: str) -> Any:
    """An occupation's event spans its session. A journey's spans the drive."""
    from icalendar.prop import vInline

    start = stop.leave if stop.session is None and stop.leave is not None else stop.start
    event = _timed_event(briefing, crew_day.day, _summary(briefing, crew_day, stop), start=start, end=stop.end)

    station = briefing.stations[stop.place]
    lines = [text, itinerary.coordinates(station), *note_lines(station)]
    event.add("location", stop.place)
    event.add("description", "\n".join(filter(None, lines)))
    if station.lat is not None and station.lon is not None:
        # Written as text, since icalendar would give a small number an exponent, which the format forbids.
        event["geo"] = vInline(f"{station.lat:.6f};{itinerary.signed_longitude(station.lon):.6f}")
        event.add("url", itinerary.map_link(station))
    _add_alarms(event, stop, _as_timedelta(start))
    return event


def _summary(briefing: Briefing, crew_day: CrewDay, stop: Stop) -> str:
    parts = []
    if briefing.is_travel_day(crew_day.day):
        parts.append("travel day")
    if stop.session is not None:
        parts.append(f"{stop.place} ({stop.session})")
    elif briefing.is_away(crew_day.day):
        parts.append(itinerary.night_in_words(briefing, crew_day.day))
    else:
        parts.append(f"back to {stop.place}")
    if stop.is_fresh_setup:
        parts.append("set up anew")
    return f"{crew_day.crew}: {', '.join(parts)}"


def _add_alarms(event: Any, stop: Stop, event_start: dt.timedelta) -> None:
    """One when the crew may leave, and one when it must. If those are the same time, only the second."""
    action = f"Set up anew on {stop.place}" if stop.is_fresh_setup else f"Leave for {stop.place}"
    alarms = {}
    if stop.leave is not None:
        alarms[_as_timedelta(stop.leave)] = action
    if stop.leave_by is not None:
        alarms[_as_timedelta(stop.leave_by)] = f"{action} now, at the latest"
    for time, description in alarms.items():
        event.add_component(_alarm(description, time - event_start))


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
