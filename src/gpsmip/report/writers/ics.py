"""The crews' calendar: an event for each occupation and each journey to or from a hotel, with alarms for leaving."""

import datetime as dt
import hashlib
import uuid
from typing import Any

from gpsmip.model.quantities import MILLI
from gpsmip.report.content import words
from gpsmip.report.content.briefing import Briefing, CrewDay
from gpsmip.report.content.stops import Stop

_EPOCH = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)  # seconds since then fit a SEQUENCE until 2093


def format_calendar(briefing: Briefing) -> bytes:
    """Times are local, with no zone, as the plan's are."""
    from icalendar import Calendar

    assert briefing.dates is not None
    calendar, now, site = Calendar(), dt.datetime.now(dt.UTC), _site(briefing)
    calendar.add("prodid", "-//gpsmip//EN")
    calendar.add("version", "2.0")
    sessions = {session.id: sorted(session.stations) for session in briefing.campaign.sessions}
    for crew in briefing.outings:
        told, is_away = words.stops_in_words(briefing, crew), briefing.is_away(crew.day)
        if crew.stops[-1].session is None and not is_away:  # the way home is told with the last occupation
            told[-2:] = ["\n".join(told[-2:])]
        for stop, text in zip(crew.stops, told, strict=False):
            station = briefing.stations[stop.place]
            where = (
                [round(v, 3) for v in (station.lat, station.lon) if v],
                [round(v, -2) for v in (station.x, station.y) if v],
            )
            if stop.session is None:
                event = _event((site, "night", crew.day, crew.crew), now)
            else:
                event = _event((site, stop.session, sessions[stop.session], stop.place, where), now)
            _describe(event, briefing, crew, stop, text)
            calendar.add_component(event)
    if not calendar.subcomponents:  # a calendar must hold something
        event = _event((site, briefing.crew, sorted(sessions.items())), now)
        event.add("dtstart", briefing.dates.start)
        event.add("summary", f"{briefing.crew or briefing.title}: nothing to observe")
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())


def _site(briefing: Briefing) -> str:
    """What tells this survey from others, and outlasts replanning. With no name or coordinates, only travel can."""
    campaign = briefing.campaign
    if campaign.name or campaign.travel.minutes is None or any(station.located for station in campaign.stations):
        return campaign.name or ""
    return hashlib.sha256(campaign.travel.minutes.milli.astype("<i8").tobytes()).hexdigest()


def _event(identity: object, now: dt.datetime) -> Any:
    """An event with the same UID and a higher SEQUENCE replaces the old one when it is imported."""
    from icalendar import Event

    event = Event()
    event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, repr(identity))))
    event.add("sequence", max(0, int((now - _EPOCH).total_seconds())))
    event.add("dtstamp", now)
    event.add("last-modified", now)
    return event


def _describe(event: Any, briefing: Briefing, crew: CrewDay, stop: Stop, text: str) -> None:
    from icalendar import Alarm
    from icalendar.prop import vInline

    station = briefing.stations[stop.place]
    start = stop.leave if stop.session is None and stop.leave is not None else stop.start
    midnight = dt.datetime.combine(briefing.date_of(crew.day) or dt.date.min, dt.time())
    event.add("dtstart", midnight + _span(start))
    if _span(stop.end) > _span(start):
        event.add("dtend", midnight + _span(stop.end))
    what = f"{stop.place} ({stop.session})" if stop.session else words.night_in_words(briefing, crew.day)
    is_travel_day = not briefing.priced[crew.day].day.sessions
    event.add("summary", f"{crew.crew}: {'travel day, ' * is_travel_day}{what}{', set up anew' * stop.anew}")
    event.add("categories", [crew.crew])
    event.add("location", stop.place)
    event.add("description", "\n".join(filter(None, [text, words.coordinates(station)])))
    if station.lat is not None and station.lon is not None:
        event["geo"] = vInline(f"{station.lat:.6f};{(station.lon + 180) % 360 - 180:.6f}")  # never with an exponent
        event.add("url", words.map_link(station))
    call = f"Set up anew on {stop.place}" if stop.anew else f"Leave for {stop.place}"
    for time, description in {stop.leave: call, stop.latest: f"{call} now, at the latest"}.items():
        if time is not None:
            alarm = Alarm()
            alarm.add("action", "DISPLAY")
            alarm.add("description", description)
            alarm.add("trigger", _span(time - start))
            event.add_component(alarm)


def _span(time: int) -> dt.timedelta:
    return dt.timedelta(seconds=(time * 60 + MILLI // 2) // MILLI)
