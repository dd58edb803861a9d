"""What a crew's sheet says beside its times: the lines at its head, and the notes on each station."""

from gpsmip.model.errors import printable
from gpsmip.model.parts import Station
from gpsmip.model.quantities import DAY
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.itinerary import journey_in_words
from gpsmip.report.content.words import PAST_MIDNIGHT

SHEET_HEADINGS = ("Leave at", "Go to", "Start", "Stop", "Session", "Antenna height, notes")
NOTE_LABELS = ("Description", "Access", "Contact")


def station_notes(station: Station) -> dict[str, str]:
    """Those that it has, by label, each as one line."""
    notes = {}
    for label, text in zip(NOTE_LABELS, (station.description, station.access, station.contact), strict=True):
        words = (text or "").split()
        if words:
            notes[label] = printable(" ".join(words))
    return notes


def note_lines(station: Station) -> list[str]:
    return [f"{label}: {text}" for label, text in station_notes(station).items()]


def notes_by_stop(briefing: Briefing, crew_day: CrewDay) -> list[dict[str, str]]:
    """A station's notes go with the crew's first stop there that day."""
    seen = set()
    notes = []
    for stop in crew_day.stops:
        notes.append({} if stop.place in seen else station_notes(briefing.stations[stop.place]))
        seen.add(stop.place)
    return notes


def head_lines(briefing: Briefing, crew_day: CrewDay) -> list[str]:
    lines = [journey_in_words(briefing, crew_day.day, crew_day)]
    if crew_day.end >= DAY:
        lines.append(PAST_MIDNIGHT)
    return [line for line in lines if line]
