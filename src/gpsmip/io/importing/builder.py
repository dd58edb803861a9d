"""Put a survey together from its stations, travel times and options, and sessions that were read or designed."""

from collections.abc import Sequence
from typing import Any

from gpsmip.io.files import as_path
from gpsmip.io.importing.calibration.reading import read_calibration
from gpsmip.io.importing.carry_over import warn_of_record_left_behind, with_record_of
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.hotels import hotel_sites, resolved_hotels
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import SessionList, wanted_by
from gpsmip.io.importing.station_flags import flagged
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.importing.summary import summarise, warn_of_unlikely_times
from gpsmip.io.importing.travel.completion import BY_SHORTEST_PATHS, by_coordinates, completed, needed_places
from gpsmip.io.importing.travel.routing_replies import read_reply
from gpsmip.io.importing.travel.speeds import warn_of_absurd_times
from gpsmip.io.importing.travel.table import read_travel_table
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.sources import Source, open_table
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, within
from gpsmip.model.overrides import Overrides, overridden
from gpsmip.model.parts import Session, Station
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.model.travel import DEFAULT_DETOUR

_DEFAULT_SPEED_KMH = 50  # on country roads
_DAY_COST_WITHOUT_BASE = 1000  # above the cost of any likely change, so that the fewest days come first


class SurveyBuilder:
    """Builds a survey. It reads everything but the sessions once; `survey` then adds sessions, read or designed.

    The tables of sessions that it is given serve only to tell which column holds the names of the stations.
    `under_way` is the survey whose workbook those tables are from, if it has a record of its campaign.
    """

    def __init__(
        self,
        source: Source | None,
        options: ImportOptions,
        sessions: Sequence[Table],
        notes: Notes,
        under_way: Survey | None = None,
    ) -> None:
        self.under_way = under_way
        self.options = options
        self.notes = notes
        self.mapping = ColumnMapping.of(options.columns)
        if source is None and options.travel is None:
            raise InputError("give the stations (--stations), or a travel table that names them (--travel)")

        self.stations = self._read_stations(source, sessions)
        if under_way is None:
            warn_of_record_left_behind(source, notes)
        with within("--hotel"):
            self.hotel_sites = hotel_sites(options.hotel, self.stations, notes)
        self.stations += self.hotel_sites
        self.times = self._read_travel_table()
        self.names = self._place_names()

        with within("--base"):
            self.base = None if options.base is None else self.names.require(options.base)
        with within("--permanent"):
            if self.stations:
                self.stations = flagged(self.stations, map(self.names.require, options.permanent), "permanent")
            else:  # a permanent station needs no travel, so the travel table need not name it
                self.stations = [Station(name=name, permanent=True) for name in dict.fromkeys(options.permanent)]
        self.names = self._place_names()
        with within("--control"):
            self.stations = flagged(self.stations, map(self.names.require, options.control), "control")
        with within("--hotel"):
            self.hotels = resolved_hotels(options.hotel, self.names, self.base)

        if options.has_reply:  # only now, since a reply may leave out the permanent stations
            self.times = read_reply(as_path(options.travel), self.stations, options, notes)
        if self.times is not None:
            warn_of_absurd_times(self.times, self.stations, notes)
        warn_of_unlikely_times(options, notes)

        self.calibration = None
        if options.calibrate is not None:
            self.calibration = read_calibration(
                options.calibrate, self.stations, notes, options.encoding, options.delimiter
            )
        self.options = options.with_sigmas_of(self.calibration)

    def survey(self, session_list: SessionList) -> Survey:
        """The survey with these sessions. Its summary is added to the notes."""
        sessions = [self._with_default_duration(session) for session in session_list.sessions]
        overrides = self._overrides(session_list)
        needs_days_at_once = self.hotels or any(session.promised for session in sessions)
        days = {"cost": overrides.get("day_cost", 0), "max": overrides.get("max_days")}
        survey = Survey(
            name=self.options.name,
            base=self.base,
            stations=self.stations,
            sessions=sessions,
            different_days=session_list.different_days,
            travel=self._travel(needed_places(sessions, self.stations, self.base, self.hotels)),
            hotels=self.hotels,
            days=days if needs_days_at_once else None,
            specification=self.options.applied_to(None),
        )
        survey = overridden(survey, overrides)
        survey = self._with_start_and_break(survey)
        if self.under_way is not None:
            survey = with_record_of(self.under_way, survey, self.options, self.notes)
        summarise(survey, self.options, self.notes)
        return survey

    def _read_stations(self, source: Source | None, sessions: Sequence[Table]) -> list[Station]:
        if source is None:
            return []
        options = self.options
        wanted = wanted_by(sessions, self.mapping, [options.base or "", *options.permanent, *options.control])
        return read_stations(source, options, self.mapping, wanted, self.notes)

    def _read_travel_table(self) -> ImportedTimes | None:
        options = self.options
        if options.travel is None or options.has_reply:
            return None
        tables = open_table(options.travel, "travel", self.notes, options.encoding, options.delimiter)
        return read_travel_table(tables, [station.name for station in self.stations], self.mapping, self.notes)

    def _place_names(self) -> Names:
        names = [station.name for station in self.stations]
        if self.times is not None:
            names += self.times.places
        return Names(names)

    def _with_default_duration(self, session: Session) -> Session:
        if self.options.duration is None or "duration" in session.model_fields_set:
            return session
        return session.model_copy(update={"duration": self.options.duration})

    def _travel(self, needed: list[str]) -> dict[str, Any]:
        """The survey's `travel`: the times of a file or a server, completed for the needed places, or else a speed."""
        options = self.options
        setup = options.setup or 0
        speed = options.speed or _DEFAULT_SPEED_KMH
        detour = options.detour or DEFAULT_DETOUR
        if options.osrm and self.times is None:  # the server is asked once, however many surveys are built
            self.times = self._ask_osrm(options.osrm, needed)
        if self.times is None or options.fill == "coordinates":
            assumed = "" if options.speed else " (assumed; see --speed)"
            self.notes.understood.append(f"Travel: straight lines times {detour}, at {speed} km/h{assumed}")
        if self.times is None:
            return {"speed_kmh": speed, "detour": detour, "setup": setup}

        filler = None
        if options.fill == "paths":
            filler = BY_SHORTEST_PATHS
        elif options.fill == "coordinates":
            filler = by_coordinates(self.stations, speed, detour)
        return completed(self.times, needed, filler, self.notes) | {"setup": setup}

    def _ask_osrm(self, url: str, needed: list[str]) -> ImportedTimes:
        from gpsmip.io.importing.travel import osrm

        by_name = {station.name: station for station in self.stations}
        return osrm.road_times(url, [by_name[name] for name in needed], self.options, self.notes)

    def _overrides(self, session_list: SessionList) -> dict[str, Any]:
        """The what-if options that were given. A day cost is added where the survey must have several days."""
        options = self.options
        overrides = options.model_dump(include=set(Overrides.model_fields), exclude_defaults=True, mode="json")
        names_days = any(session.days is not None or session.promised for session in session_list.sessions)
        has_record_of_days = self.under_way is not None and self.under_way.days is not None
        if not (options.day_length or session_list.different_days or names_days or has_record_of_days):
            return overrides
        if self.base or options.max_days or options.day_cost:
            overrides.setdefault("day_cost", 0)  # any key of `days` allows more than one
        else:
            overrides["day_cost"] = _DAY_COST_WITHOUT_BASE
            self.notes.understood.append(
                f"Day cost: {_DAY_COST_WITHOUT_BASE} assumed, "
                "since with no base more days would be free (see --day-cost)"
            )
        return overrides

    def _with_start_and_break(self, survey: Survey) -> Survey:
        """These are put in the calendar that the survey has, so that a survey of one day stays one day."""
        changes: dict[str, Any] = {}
        if self.options.day_start:
            changes["start"] = self.options.day_start
        if self.options.break_:
            changes["break"] = self.options.break_
        if not changes:
            return survey
        return survey.replace(days=campaign_of(survey).calendar.model_dump() | changes)
