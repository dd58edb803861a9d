"""Put stations, sessions and travel together as a survey, and say what was understood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.files import as_path
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import SessionList, odd_duration, open_sessions, read_sessions, wanted_by
from gpsmip.io.importing.stations.checks import SHOWN_FIRST
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.importing.travel.completion import Filler, by_shortest_paths, completed
from gpsmip.io.importing.travel.routing_replies import read_reply
from gpsmip.io.importing.travel.table import Times, read_travel_table
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.sources import Source, open_table
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.geodesy import metres_between
from gpsmip.model.overrides import Overrides, overridden
from gpsmip.model.parts import Hotel, Station
from gpsmip.model.quantities import DAY
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.travel import DEFAULT_DETOUR, Travel
from gpsmip.quality.requirements import marks_of, stated

DEFAULT_SPEED = 50
_FEWEST_DAYS = 1000  # a day cost above any likely change
_FAR_HOTEL = 300  # km from the nearest station


@dataclass(frozen=True)
class Draft:
    """A survey made from other files. `notes` say what was understood and assumed; `warnings` need a look."""

    survey: Survey
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def import_survey(stations: Source | None, sessions: Source, **options: Any) -> Draft:
    """Make a survey from files or DataFrames.

    The options are those of `gpsmip import` (docs/importing.md), with underscores for hyphens.
    `stations` may be None if `travel` is a table that names them.
    """
    settings, notes = ImportOptions.checked(options), Notes()
    tables = open_sessions(sessions, "sessions", settings, notes)
    ground = Ground(stations, settings, tables, notes)
    listing = read_sessions(tables, ground.names, ground.mapping, notes)
    ground.mapping.require_found()
    survey = ground.survey(listing)
    return Draft(survey, tuple(notes.understood), tuple(notes.warnings))


class Ground:
    """The stations and the travel between them: all of a survey but its sessions."""

    def __init__(self, source: Source | None, options: ImportOptions, sessions: Sequence[Table], notes: Notes) -> None:
        self.options, self.notes, self.mapping = options, notes, ColumnMapping.of(options.columns)
        if source is None and options.travel is None:
            raise InputError("give the stations (--stations), or a travel table that names them (--travel)")
        wanted = wanted_by(sessions, self.mapping, [options.base or "", *options.permanent, *options.control])
        self.stations = [] if source is None else read_stations(source, options, self.mapping, wanted, notes)
        with within("--hotel"):
            self.hotel_sites = self._hotel_sites()
        self.stations += self.hotel_sites
        self.times: Times | None = None
        if options.travel is not None and not options.has_reply:
            tables = open_table(options.travel, "travel", notes, options.encoding, options.delimiter)
            self.times = read_travel_table(tables, [station.name for station in self.stations], self.mapping, notes)
        self.names = Names([*(s.name for s in self.stations), *(self.times.places if self.times else ())])
        with within("--base"):
            self.base = None if options.base is None else self.names.require(options.base)
        with within("--permanent"):
            known = {station.name: station for station in self.stations}
            for name in options.permanent if self.stations else ():
                name = self.names.require(name)
                known[name] = known.get(name, Station(name=name)).model_copy(update={"permanent": True})
            self.stations = list(known.values()) or [
                Station(name=n, permanent=True) for n in dict.fromkeys(options.permanent)
            ]
        self.names = Names([*(s.name for s in self.stations), *(self.times.places if self.times else ())])
        with within("--control"):
            known = {station.name: station for station in self.stations}
            for name in map(self.names.require, options.control):
                known[name] = known.get(name, Station(name=name)).model_copy(update={"control": True})
            self.stations = list(known.values())
        with within("--hotel"):
            self.hotels = self._hotels()
        if options.has_reply:
            self.times = read_reply(as_path(options.travel), self.stations, options, notes)
        pause = options.break_
        lengths = {
            "--duration": options.duration,
            "--day-length": options.day_length,
            "--break": pause and pause.minutes,
            "--repeat-gap": options.repeat_gap,
        }
        for flag, minutes in lengths.items():
            if minutes and (minutes <= 24 if flag == "--day-length" else odd_duration(minutes)):
                notes.warnings.append(f"check {flag}: it was read as {minutes} minutes; write hours like 2h or 1:30")
        if pause and pause.span()[1] - pause.span()[0] > DAY / 2:
            notes.warnings.append(
                f"check --break: its window was read as {' to '.join(pause.window)}; write 2 pm as 14:00"
            )

    def _hotel_sites(self) -> list[Station]:
        """The places that only --hotel gives."""
        sites = [hotel.site for hotel in self.options.hotel if hotel.site]
        marks = [station for station in self.stations if station.lat is not None]
        for site in sites:
            if Names(station.name for station in self.stations).find(site.name):
                raise InputError(f"{shown(site.name)} is among the stations already; drop its @LAT,LON")
            if not marks:
                raise InputError(
                    f"the stations have no latitude and longitude, so {shown(site.name)} cannot; drop its @LAT,LON, "
                    "and put it in the stations or the travel table"
                )
            if (km := min(metres_between(site, mark) for mark in marks) / 1000) > _FAR_HOTEL:
                self.notes.warnings.append(
                    f"check --hotel: {shown(site.name)} lies {km:,.0f} km from every station; latitude comes first"
                )
        return sites

    def _hotels(self) -> list[Hotel]:
        hotels: dict[str, Hotel] = {}
        for given in self.options.hotel:
            try:
                place = self.names.require(given.place)
            except InputError as fault:
                raise InputError(f"{fault}\nfor a place that is in no file, write NAME=COST@LAT,LON") from None
            if place == self.base or place in hotels:
                what = "the base, where a night is free already" if place == self.base else "given twice"
                raise InputError(f"{shown(place)} is {what}; remove it")
            hotels[place] = Hotel(place=place, cost=given.cost)
        return list(hotels.values())

    def survey(self, listing: SessionList) -> Survey:
        options, sessions = self.options, listing.sessions
        if options.duration is not None:
            given = {"duration": options.duration}
            sessions = [s if "duration" in s.model_fields_set else s.model_copy(update=given) for s in sessions]
        permanent = {station.name for station in self.stations if station.permanent}
        needed = [name for session in sessions for name in session.stations if name not in permanent]
        needed += filter(None, [self.base, *(hotel.place for hotel in self.hotels)])
        survey = Survey(
            name=options.name,
            base=self.base,
            stations=self.stations,
            sessions=sessions,
            different_days=listing.different_days,
            travel=self._travel(list(dict.fromkeys(needed))),
            hotels=self.hotels,
            days={} if self.hotels else None,
            specification=options.over(None),
        )
        changes = options.model_dump(include=set(Overrides.model_fields), exclude_defaults=True, mode="json")
        several_days = options.day_length or listing.different_days or any(s.days is not None for s in sessions)
        if several_days and not (self.base or options.max_days or options.day_cost):
            changes["day_cost"] = _FEWEST_DAYS
            self.notes.understood.append(
                f"Day cost: {_FEWEST_DAYS} assumed, since with no base more days would be free (see --day-cost)"
            )
        elif several_days:
            changes.setdefault("day_cost", 0)
        survey = overridden(survey, changes)
        if clock := {key: value for key, value in (("start", options.day_start), ("break", options.break_)) if value}:
            survey = survey.replace(days=campaign_of(survey).calendar.model_dump() | clock)
        self._describe(survey)
        return survey

    def _travel(self, needed: list[str]) -> dict[str, Any]:
        options, notes = self.options, self.notes
        setup = {"setup": options.setup or 0}
        speed: dict[str, Any] = {
            "speed_kmh": options.speed or DEFAULT_SPEED,
            "detour": options.detour or DEFAULT_DETOUR,
        }
        if options.fill == "coordinates" or not (self.times or options.osrm):
            assumed = "" if options.speed else " (assumed; see --speed)"
            notes.understood.append(
                f"Travel: straight lines times {speed['detour']}, at {speed['speed_kmh']} km/h{assumed}"
            )
        by_name = {station.name: station for station in self.stations}
        if options.osrm and self.times is None:
            from gpsmip.io.importing.travel import osrm

            self.times = osrm.road_times(options.osrm, [by_name[name] for name in needed], options, notes)
        if self.times is None:
            return speed | setup

        def by_coordinates(places: list[str], known: Floats) -> Floats:
            located = np.array([name in by_name and by_name[name].located for name in places])
            marks = [by_name[name] for name, has in zip(places, located, strict=True) if has]
            minutes = np.full(known.shape, np.nan)
            minutes[np.ix_(located, located)] = Travel(**speed).legs(marks).minutes / 1000
            return minutes

        fillers: dict[str | None, Filler] = {"paths": by_shortest_paths, "coordinates": by_coordinates}
        return completed(self.times, needed, fillers.get(options.fill), notes) | setup

    def _describe(self, survey: Survey) -> None:
        options, rules = self.options, campaign_of(survey).calendar
        sizes = {len(session.stations) for session in survey.sessions}
        span = " to ".join(map(str, sorted({min(sizes), max(sizes)})))
        lines = [f"Sessions: {len(survey.sessions):,}, each of {span} stations"]
        for session in survey.sessions[:SHOWN_FIRST]:
            window = f", between {' and '.join(session.window)}" if session.window else ""
            lines.append(f"  {session.id}: {listed(session.stations, 12)}; {session.duration} minutes{window}")
        if untimed := sum("duration" not in session.model_fields_set for session in survey.sessions):
            lines.append(f"Durations: {untimed:,} sessions have none, so 0 minutes are assumed (see --duration)")
        assumed = "" if options.receivers else ", assumed: the most that a session needs"
        lines.append(f"Receivers: {len(campaign_of(survey).fleet)}{assumed}")
        if permanent := [station.name for station in survey.stations if station.permanent]:
            lines.append(f"Permanent: {listed(permanent, 12)}")
        lines.append(f"Base: {survey.base or 'none, so travel from and to home is not counted (see --base)'}")
        assumed = " (assumed; see --setup)" if options.setup is None else ""
        lines.append(f"Set-up: {survey.travel.setup} minutes a leg{assumed}")
        if rules.length is not None:
            lines.append(f"Days: {rules.length} minutes from {rules.start}; each after the first costs {rules.cost}")
        else:
            lines.append(
                f"Days: {'one, of' if rules.last == rules.first else 'of'} any length (assumed; see --day-length)"
            )
        self.notes.understood += [*lines, *_camp_rules(survey)]
        if control := [station.name for station in survey.stations if station.control]:
            self.notes.understood.append(f"Control: {listed(control, 12)}")
            if unused := sorted(set(control) - set(marks_of(survey))):
                self.notes.warnings.append(f"check --control: no session observes {listed(unused)}")
        if survey.specification:
            self.notes.understood.append(f"Specification: {'; '.join(stated(survey.specification))}")


def _camp_rules(survey: Survey) -> Iterator[str]:
    if survey.travel.reset is not None:
        yield f"Reset: {survey.travel.reset} minutes to set a receiver up anew where it stands"
    if survey.idle == "ahead":
        yield "Idle crews: they travel while the others observe"
    if survey.hotels:
        yield f"Hotels, with the cost of a night: {listed((f'{h.place} ({h.cost})' for h in survey.hotels), 12)}"
    if pause := campaign_of(survey).calendar.pause:
        during = (
            "never during a session" if pause.during is None else f"it may fall in a session of {pause.during} or more"
        )
        yield f"Break: {pause.minutes} minutes between {' and '.join(pause.window)}; {during}"
