"""From files to a designed survey, with a summary of what its network is like."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from gpsmip.design.from_baselines import group_baselines
from gpsmip.design.from_stations import bridges, design_network
from gpsmip.design.network import Baseline, Forest, Pieces, Site, stations_of
from gpsmip.io.importing.assemble import Draft, Ground
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions import SessionList, open_sessions, read_baselines
from gpsmip.io.notes import Notes
from gpsmip.io.tables.sources import Source
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, listed, shown
from gpsmip.model.geodesy import in_metres, metres_between
from gpsmip.model.parts import Session, Station
from gpsmip.model.records import Amount, Seed, whole

DEFAULT_DURATION, DEFAULT_OCCUPATIONS = 60, 2

_Few = Annotated[int, BeforeValidator(lambda value: whole(value, most=100))]


class DesignOptions(ImportOptions):
    repeat: _Few = 1
    minutes_per_km: Amount = 0
    seed: Seed = 0


@dataclass(frozen=True)
class Design(Draft):
    """A `Draft` whose sessions were designed. No grouping has fewer sessions than `lower_bound`."""

    lower_bound: int
    occupations: dict[str, int]


def design(stations: Source, baselines: Source | None = None, *, receivers: int, **options: Any) -> Design:
    """Design the sessions for some baselines, or for stations alone.

    The sources are files or DataFrames. The options are those of `gpsmip design` (docs/designing.md),
    with underscores for hyphens.
    """
    return next(designs(stations, baselines, [receivers], options))


def designs(
    stations: Source, baselines: Source | None, counts: Iterable[int], options: dict[str, Any]
) -> Iterator[Design]:
    """A design for each count of receivers. The files are read, and a router is asked, only once."""
    choices = [DesignOptions.checked(options | {"receivers": count}) for count in counts]
    if any(choice.receivers is None for choice in choices):
        raise InputError("receivers: say how many there are")
    designer = _Designer(stations, baselines, choices[0])
    return (designer.design(choice) for choice in choices)


class _Designer:
    def __init__(self, stations: Source, baselines: Source | None, options: DesignOptions) -> None:
        self.notes = notes = Notes()
        if baselines is not None and options.occupations:
            raise InputError("--occupations is for stations alone; with --baselines, use --repeat")
        tables = [] if baselines is None else open_sessions(baselines, "baselines", options, notes)
        self.ground = Ground(stations, options, tables, notes)
        known = {station.name: station for station in self.ground.stations}
        self.pairs = read_baselines(tables, self.ground.names, self.ground.told, notes) if tables else None
        self.ground.told.require_found()
        marks = [station.name for station in self.ground.stations if station not in self.ground.hotel_sites]
        names = marks if self.pairs is None else list(dict.fromkeys(name for pair in self.pairs for name in pair))
        self.stations = [known.get(name) or Station(name=name) for name in names]
        if self.pairs is None and self.ground.base:
            notes.understood.append(f"The base, {self.ground.base}, is observed like any other station")
        hotels = [hotel.place for hotel in self.ground.hotels]
        if self.pairs is None and (observed := [name for name in hotels if name in names]):
            notes.understood.append(f"Hotels among the stations are observed like any other: {listed(observed)}")
        reached = {*names, self.ground.base, *hotels}
        if unused := [name for name in known if name not in reached]:
            notes.warnings.append(f"no baseline reaches {listed(unused)}")
        lacking = [station.name for station in self.stations if not station.located]
        if lacking and (self.pairs is None or options.minutes_per_km):
            raise InputError(f"{listed(map(shown, lacking))} must have coordinates, to measure baselines by; add them")
        self.located = not lacking
        if options.duration is None:
            notes.understood.append(f"Duration: {DEFAULT_DURATION} minutes a session (assumed; see --duration)")
        if not limits.PLACES >= len(names) >= 2 or all(station.permanent for station in self.stations):
            raise InputError(
                f"a network needs 2 to {limits.PLACES:,} stations, not all of them permanent; there are {len(names):,}"
            )

    def design(self, options: DesignOptions) -> Design:
        points = in_metres(self.stations) if self.located else np.zeros((len(self.stations), 2))
        site = Site(points, np.array([not station.permanent for station in self.stations]), options.receivers or 0)
        forests, bound = (
            self._from_stations(site, options) if self.pairs is None else self._from_baselines(site, options)
        )
        forests = sorted(sorted(forest) for forest in forests)
        observed = Counter(baseline for forest in forests for baseline in forest)
        metres = {b: metres_between(*(self.stations[end] for end in b)) if self.located else 0 for b in observed}
        sessions, sharing = [], defaultdict(list)
        for number, forest in enumerate(forests, 1):
            minutes = DEFAULT_DURATION if options.duration is None else options.duration
            minutes += options.minutes_per_km * max(metres[baseline] for baseline in forest) / 1000
            pairs = tuple((self.stations[one].name, self.stations[other].name) for one, other in forest)
            sessions.append(
                Session(id=f"S{number}", stations=self._names(stations_of(forest)), duration=minutes, baselines=pairs)
            )
            for baseline in forest:
                sharing[baseline].append(f"S{number}")
        groups = [list(group) for group in dict.fromkeys(tuple(ids) for ids in sharing.values() if len(ids) > 1)]
        before = len(self.notes.understood)
        self.ground.options = options
        survey = self.ground.survey(SessionList(sessions, groups))
        occupations = Counter(name for session in sessions for name in session.stations)
        draft = Design(survey, tuple(self.notes.understood), tuple(self.notes.warnings), bound, dict(occupations))
        del self.notes.understood[before:]
        summary = _summary(draft, observed, metres if self.located else {}, self._names)
        return replace(draft, notes=(*draft.notes, *summary), warnings=(*draft.warnings, *self._weaknesses(observed)))

    def _names(self, stations: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.stations[station].name for station in stations)

    def _from_baselines(self, site: Site, options: DesignOptions) -> tuple[list[Forest], int]:
        number = {station.name: index for index, station in enumerate(self.stations)}
        ends = (sorted(number[name] for name in pair) for pair in self.pairs or ())
        baselines = [(one, other) for one, other in ends]
        for baseline in baselines:
            if site.crewed[list(baseline)].sum() > site.receivers:
                named = " to ".join(self._names(baseline))
                raise InputError(f"the baseline {named} needs two receivers; give --receivers 2 or more")
        _require_few_enough(len(baselines) * options.repeat / (site.receivers + int((~site.crewed).sum()) - 1))
        forests, bound = group_baselines(site, baselines * options.repeat, options.seed)
        if options.repeat > 1 and len(forests) > bound:  # doing one grouping over again can be better
            forests = min(forests, group_baselines(site, baselines, options.seed)[0] * options.repeat, key=len)
        return forests, bound

    def _from_stations(self, site: Site, options: DesignOptions) -> tuple[list[Forest], int]:
        if site.receivers == 1 and site.crewed.all():
            raise InputError(
                "one receiver cannot observe a baseline; give --receivers 2 or more, or name --permanent stations"
            )
        each = math.ceil((wanted := options.occupations or DEFAULT_OCCUPATIONS) / options.repeat)
        bound = max(wanted, math.ceil(wanted * int(site.crewed.sum()) / site.receivers))
        _require_few_enough(bound)
        return design_network(site, each) * options.repeat, bound

    def _weaknesses(self, observed: Counter[Baseline]) -> Iterator[str]:
        degree = Counter(end for baseline in observed for end in baseline)
        if hanging := self._names(station for station, count in sorted(degree.items()) if count == 1):
            yield f"hanging on a single baseline: {listed(hanging, 40)}"
        if inner := [b for b in bridges(observed) if min(degree[end] for end in b) > 1]:
            yield f"baselines that lie in no loop: {listed((' to '.join(self._names(b)) for b in inner), 20)}"
        pieces = Pieces(observed)
        if (count := len({pieces.of(station) for station in degree})) > 1:
            yield f"the baselines form {count} separate networks"


def _require_few_enough(sessions: float) -> None:
    if sessions > limits.SESSIONS:
        raise InputError(f"this needs more than the limit of {limits.SESSIONS:,} sessions; split the network")


def _summary(design: Design, observed: Counter[Baseline], metres: dict[Baseline, float], names: Any) -> Iterator[str]:
    count, bound = len(design.survey.sessions), design.lower_bound
    yield f"Design: {counted(count, 'session')}; the lower bound is {bound}" + ", so none has fewer" * (count == bound)
    repeated = sum(times > 1 for times in observed.values())
    yield (
        f"Baselines: {observed.total():,} independent observations of "
        f"{len(observed):,} baselines; {repeated:,} repeated"
    )
    if metres:
        longest = max(metres, key=lambda baseline: metres[baseline])
        yield f"Longest baseline: {metres[longest] / 1000:,.3f} km, {' to '.join(names(longest))}"
    by_count = defaultdict(list)
    for name, times in design.occupations.items():
        by_count[times].append(name)
    for times, stations in sorted(by_count.items()):
        yield f"Occupied {counted(times, 'time')}: {', '.join(sorted(stations))}"
    yield "This design is checked against no survey standard."
