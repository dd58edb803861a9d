"""The crews' calendar: an event for each occupation, with an alarm when it is time to leave."""

import datetime as dt
import uuid

from gpsmip.model.quantities import MILLI
from gpsmip.report import words
from gpsmip.report.briefing import Briefing


def format_calendar(briefing: Briefing) -> bytes:
    """Times are local, with no zone, as the plan's are."""
    from icalendar import Alarm, Calendar, Event

    assert briefing.dates is not None
    calendar, now = Calendar(), dt.datetime.now(dt.UTC)
    calendar.add("prodid", "-//gpsmip//EN")
    calendar.add("version", "2.0")
    for crew in briefing.outings:
        midnight = dt.datetime.combine(briefing.dates.of(crew.day), dt.time())
        way_back = [stop for stop in crew.stops if stop.session is None]
        occupations = crew.stops[: len(crew.stops) - len(way_back)]
        for stop in occupations:
            event, station = Event(), briefing.stations[stop.place]
            start, end = (midnight + _span(time) for time in (stop.start, stop.end))
            # The same on every run, so that importing a new plan moves events instead of doubling them.
            event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, repr((briefing.title, stop.session, stop.place)))))
            event.add("dtstamp", now)
            event.add("dtstart", start)
            if end > start:
                event.add("dtend", end)
            event.add("summary", f"{crew.crew}: {stop.place} ({stop.session})")
            event.add("categories", [crew.crew])
            event.add("location", stop.place)
            lines = [words.stop_in_words(told) for told in [stop, *(way_back if stop is occupations[-1] else ())]]
            event.add("description", "\n".join(filter(None, [*lines, words.coordinates(station)])))
            if station.lat is not None:
                event.add("geo", (station.lat, station.lon))
                event.add("url", words.map_link(station))
            if stop.leave is not None:
                alarm = Alarm()
                alarm.add("action", "DISPLAY")
                alarm.add("description", f"Leave for {stop.place}")
                alarm.add("trigger", _span(stop.leave - stop.start))
                event.add_component(alarm)
            calendar.add_component(event)
    return bytes(calendar.to_ical())


def _span(time: int) -> dt.timedelta:
    return dt.timedelta(seconds=(time * 60 + MILLI // 2) // MILLI)
