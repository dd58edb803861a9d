"""What a design starts from: the marks to observe, any baselines or hubs that are given, and the travel."""

import math

import numpy as np

from gpsmip.arrays import Bools
from gpsmip.design.accuracy import MARGIN
from gpsmip.design.network import Baseline, DesignSpace, baseline_between
from gpsmip.design.options import DEFAULT_DURATION, DesignOptions
from gpsmip.io.importing.assemble import Draft
from gpsmip.io.importing.builder import SurveyBuilder
from gpsmip.io.importing.sessions.reading import SessionList, open_sessions, read_baselines
from gpsmip.io.notes import Notes
from gpsmip.io.tables.sources import Source
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.geodesy import in_metres
from gpsmip.model.parts import Station


class DesignInputs:
    """The files, read and checked once for every count of receivers.

    Marks are numbered by their place in `stations`. Any hubs come first. Control marks that the given baselines
    leave out come last.
    """

    def __init__(self, stations: Source, baselines: Source | None, options: DesignOptions) -> None:
        if baselines is not None and options.hub:
            raise InputError("--hub makes its own baselines; drop it or --baselines")
        self._notes = Notes()
        tables = [] if baselines is None else open_sessions(baselines, "baselines", options, self._notes)
        self._ground = ground = SurveyBuilder(stations, options, tables, self._notes)
        self._pairs = read_baselines(tables, ground.names, ground.mapping, self._notes) if tables else None
        ground.mapping.require_found()
        self.calibration = ground.calibration
        with within("--hub"):
            self._hub_names = list(dict.fromkeys(ground.names.require(name) for name in options.hub))

        self._known = {station.name: station for station in ground.stations}
        names = self._mark_names()
        self.stations = [self._known.get(name) or Station(name=name) for name in names]
        self.located = all(station.located for station in self.stations)
        self.hubs = list(range(len(self._hub_names)))
        self.baselines = self._numbered_baselines(names)  # None if the design is to make its own
        self._check(options)
        self._note_assumptions(names, options)

    @property
    def is_free(self) -> bool:
        """Whether the design may choose any baselines."""
        return self.baselines is None and not self.hubs

    def space(self, options: DesignOptions) -> DesignSpace:
        return DesignSpace(
            points=in_metres(self.stations) if self.located else np.zeros((len(self.stations), 2)),
            crewed=np.array([not station.permanent for station in self.stations]),
            fixed=self._fixed(),
            receivers=options.receivers or 0,
            max_metres=1000 * MARGIN * (options.max_baseline or math.inf),
        )

    def draft(self, sessions: SessionList, options: DesignOptions) -> Draft:
        """The survey of some sessions, with the notes on the files and on that survey."""
        notes = self._notes
        notes_on_files = len(notes.understood)
        self._ground.options = options
        survey = self._ground.survey(sessions)
        draft = Draft(survey=survey, notes=tuple(notes.understood), warnings=tuple(dict.fromkeys(notes.warnings)))
        del notes.understood[notes_on_files:]  # the next draft describes its own survey
        return draft

    def _mark_names(self) -> list[str]:
        if self._pairs is None:
            names = [station.name for station in self._ground.stations if station not in self._ground.hotel_sites]
        else:
            names = list(dict.fromkeys(name for pair in self._pairs for name in pair))
        if self._hub_names:
            needless = {name for name, station in self._known.items() if station.permanent and not station.control}
            others = [name for name in names if name not in self._hub_names and name not in needless]
            names = self._hub_names + others  # so that the first hub is the datum, if there is no other
        left_out = [name for name, station in self._known.items() if station.control and name not in names]
        return names + left_out

    def _numbered_baselines(self, names: list[str]) -> list[Baseline] | None:
        if self._pairs is None:
            return None
        number_of = {name: number for number, name in enumerate(names)}
        return [baseline_between(number_of[origin], number_of[target]) for origin, target in self._pairs]

    def _fixed(self) -> Bools:
        """The marks that the audit will hold fixed (see `control_of`)."""
        control = np.array([station.control for station in self.stations])
        if control.any():
            return control
        permanent = np.array([station.permanent for station in self.stations])
        if permanent.any():
            return permanent
        return np.arange(len(self.stations)) == 0

    def _check(self, options: DesignOptions) -> None:
        limits_given = options.accuracy_h, options.accuracy_v, options.relative, options.min_redundancy
        needs_lengths = self.baselines is None or any(limits_given)
        needs_lengths |= options.durations.depend_on_length or options.max_baseline is not None
        if needs_lengths and not self.located:
            unlocated = listed(shown(station.name) for station in self.stations if not station.located)
            raise InputError(f"{unlocated} must have coordinates, to measure baselines by; add them")
        count = len(self.stations)
        if not 2 <= count <= limits.PLACES or all(station.permanent for station in self.stations):
            raise InputError(
                f"a network needs 2 to {limits.PLACES:,} stations, not all of them permanent; there are {count:,}"
            )

    def _note_assumptions(self, names: list[str], options: DesignOptions) -> None:
        notes = self._notes
        base = self._ground.base
        hotels = [hotel.place for hotel in self._ground.hotels]
        if self.baselines is None:
            if base:
                notes.understood.append(f"The base, {base}, is observed like any other station")
            observed = [name for name in hotels if name in names]
            if observed:
                notes.understood.append(f"Hotels among the stations are observed like any other: {listed(observed)}")
        used = {*names, base, *hotels}
        unused = [name for name in self._known if name not in used]
        if unused and not self.hubs:
            notes.warnings.append(f"no baseline reaches {listed(unused)}")
        if options.duration is None and not options.min_duration:
            notes.understood.append(f"Duration: {DEFAULT_DURATION} minutes a session (assumed; see --duration)")
