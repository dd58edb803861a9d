"""From files to a designed survey, with a summary of what its network is like."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from gpsmip import jit
from gpsmip.arrays import Bools
from gpsmip.design.accuracy import MARGIN, components, covariance_of, strengthening
from gpsmip.design.from_baselines import group_baselines
from gpsmip.design.from_stations import design_network
from gpsmip.design.joint.chain import Aims, Freedom
from gpsmip.design.joint.search import DesignSearch
from gpsmip.design.layout import Brief, Layout, Windows
from gpsmip.design.network import Baseline, Forest, Site, stations_of
from gpsmip.design.radial import radial_network
from gpsmip.design.summary import summary, unmet, weaknesses
from gpsmip.io.importing.assemble import Draft, Ground
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import SessionList, open_sessions, read_baselines
from gpsmip.io.notes import Notes
from gpsmip.io.tables.sources import Source
from gpsmip.model import limits
from gpsmip.model.errors import InputError, counted, listed, shown, within
from gpsmip.model.geodesy import in_metres
from gpsmip.model.overrides import NameList
from gpsmip.model.parts import Station
from gpsmip.model.records import Amount, Seed, whole
from gpsmip.model.result import Progress
from gpsmip.options import Options
from gpsmip.quality.audit import audit
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import with_defaults
from gpsmip.solvers.run import Timer

DEFAULT_DURATION, SECONDS = 60, 60
_WORST_LOSS, _MEAN_LOSS = 1.06, 1.15  # of accuracy, that cheaper baselines may bring where no tolerance is given
_MOST_FREE = 200  # marks; with more, following their covariances would take all the time

_Few = Annotated[int, BeforeValidator(lambda value: whole(value, most=100))]


class DesignOptions(ImportOptions):
    repeat: _Few = 1
    minutes_per_km: Amount = 0
    seed: Seed = 0
    hub: NameList = ()


@dataclass(frozen=True)
class Design(Draft):
    """A `Draft` whose sessions were designed. No grouping has fewer sessions than `lower_bound`."""

    lower_bound: int
    occupations: dict[str, int]
    interrupted: bool = False


def design(
    stations: Source,
    baselines: Source | None = None,
    *,
    receivers: int,
    time_limit: float | None = None,
    progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Design:
    """Design the sessions for some baselines, or for stations alone.

    The sources are files or DataFrames. The options are those of `gpsmip design` (docs/designing.md),
    with underscores for hyphens.
    """
    return next(designs(stations, baselines, [receivers], options, time_limit, progress))


def designs(
    stations: Source,
    baselines: Source | None,
    counts: Iterable[int],
    options: dict[str, Any],
    time_limit: float | None,
    progress: Callable[[Progress], object] | None,
) -> Iterator[Design]:
    """A design for each count of receivers. The files are read, and a router is asked, only once."""
    choices = [DesignOptions.checked(options | {"receivers": count}) for count in counts]
    if any(choice.receivers is None for choice in choices):
        raise InputError("receivers: say how many there are")
    seconds = SECONDS if time_limit is None else Options.checked(time_limit=time_limit).seconds
    designer = _Designer(stations, baselines, choices[0])
    return (designer.design(choice, Timer(seconds), progress or bool) for choice in choices)


class _Designer:
    def __init__(self, stations: Source, baselines: Source | None, options: DesignOptions) -> None:
        self.notes = notes = Notes()
        if baselines is not None and options.hub:
            raise InputError("--hub makes its own baselines; drop it or --baselines")
        tables = [] if baselines is None else open_sessions(baselines, "baselines", options, notes)
        self.ground = Ground(stations, options, tables, notes)
        known = {station.name: station for station in self.ground.stations}
        self.pairs = read_baselines(tables, self.ground.names, self.ground.mapping, notes) if tables else None
        self.ground.mapping.require_found()
        marks = [station.name for station in self.ground.stations if station not in self.ground.hotel_sites]
        names = marks if self.pairs is None else list(dict.fromkeys(name for pair in self.pairs for name in pair))
        with within("--hub"):
            self.hubs = list(dict.fromkeys(map(self.ground.names.require, options.hub)))
        if self.hubs:  # the first mark is the datum, if there is no other
            names = [
                *self.hubs,
                *(n for n in names if n not in self.hubs and (known[n].control or not known[n].permanent)),
            ]
        names += [station.name for station in known.values() if station.control and station.name not in names]
        self.stations = [known.get(name) or Station(name=name) for name in names]
        if self.pairs is None and self.ground.base:
            notes.understood.append(f"The base, {self.ground.base}, is observed like any other station")
        hotels = [hotel.place for hotel in self.ground.hotels]
        if self.pairs is None and (observed := [name for name in hotels if name in names]):
            notes.understood.append(f"Hotels among the stations are observed like any other: {listed(observed)}")
        reached = {*names, self.ground.base, *hotels}
        if unused := [name for name in known if name not in reached and not self.hubs]:
            notes.warnings.append(f"no baseline reaches {listed(unused)}")
        lacking = [station.name for station in self.stations if not station.located]
        by_length = options.minutes_per_km, options.accuracy_h, options.accuracy_v, options.max_baseline
        if lacking and (self.pairs is None or any(by_length)):
            raise InputError(f"{listed(map(shown, lacking))} must have coordinates, to measure baselines by; add them")
        self.located = not lacking
        if options.duration is None:
            notes.understood.append(f"Duration: {DEFAULT_DURATION} minutes a session (assumed; see --duration)")
        if not limits.PLACES >= len(names) >= 2 or all(station.permanent for station in self.stations):
            raise InputError(
                f"a network needs 2 to {limits.PLACES:,} stations, not all of them permanent; there are {len(names):,}"
            )

    @jit.patiently()  # so that a seed gives the same design on a first run
    def design(self, options: DesignOptions, clock: Timer, progress: Callable[[Progress], object]) -> Design:
        started = time.monotonic()
        options = options.model_copy(update={"reset": options.setup or 0} if options.reset is None else {})
        self.ground.options, self.options, self.clock = options, options, clock
        self.wanted = wanted = with_defaults(options.over(None))
        points = in_metres(self.stations) if self.located else np.zeros((len(self.stations), 2))
        crewed = np.array([not station.permanent for station in self.stations])
        self.site = Site(points, crewed, options.receivers or 0, 1000 * MARGIN * (wanted.max_baseline or math.inf))
        forests, copies, bound = self._from_stations() if self.pairs is None else self._from_baselines()
        baselines = [baseline for forest in forests for baseline in forest]
        longest = min(self.site.longest, max(float(np.linalg.norm(points[a] - points[b])) for a, b in baselines))
        duration = DEFAULT_DURATION if options.duration is None else options.duration
        brief = Brief(self.stations, self.site, duration, options.minutes_per_km, longest)

        manned = [forest for forest in forests if crewed[stations_of(forest)].any()]
        unmanned = [forest for forest in forests if not crewed[stations_of(forest)].any()]
        first = self._draft(brief, forests * copies, {})
        search = DesignSearch(
            brief, self._aims(baselines, copies, longest), first.survey, clock, options.seed, progress
        )
        search.run(Layout(manned), copies)
        best = search.best
        windows = best.windows if best else search.windows(search.start) or {}
        draft = self._draft(brief, (best.layout if best else search.start).forests + unmanned * copies, windows)

        survey, notes, warnings = draft.survey, list(draft.notes), list(draft.warnings)
        report = audit(survey) if self.located else None
        asked = len(self.pairs or ()) * options.repeat
        if self.pairs and (more := sum(len(session.baselines) for session in survey.sessions) - asked) > 0:
            notes.append(
                f"Added: {counted(more, 'baseline')}, for accuracy, for control or for crews that would be idle"
            )
        notes += [*search.outcome(), *summary(survey, bound, report)]
        warnings += [*weaknesses(survey, radial=bool(self.hubs)), *unmet(survey, report), *search.doubts(windows)]
        warnings += jit.slowdowns(started)
        return Design(
            survey, tuple(notes), tuple(warnings), bound, dict(count_setups(survey, None)), search.interrupted
        )

    def _draft(self, brief: Brief, forests: list[Forest], windows: Windows) -> Draft:
        """Sessions are sorted, so that the first mark stays the datum that `audit` assumes."""
        order = sorted(range(len(forests)), key=lambda number: sorted(forests[number]))
        windows = {new: windows[old] for new, old in enumerate(order) if old in windows}
        notes, before = self.notes, len(self.notes.understood)
        survey = self.ground.survey(SessionList(*brief.sessions(Layout([forests[n] for n in order]), windows)))
        draft = Draft(survey, tuple(notes.understood), tuple(dict.fromkeys(notes.warnings)))
        del notes.understood[before:]
        return draft

    def _aims(self, baselines: list[Baseline], copies: int, longest: float) -> Aims:
        site, least = self.site, self.wanted.occupations or 0
        chosen = self.pairs is None and not self.hubs
        need = np.minimum(least, np.bincount(np.ravel(baselines * copies), minlength=len(site.points))) * (
            site.crewed | chosen
        )
        freedom = None
        if chosen and len(site.points) <= _MOST_FREE and len(set(baselines)) == len(baselines):
            freedom = Freedom(self._fixed(), [], [], longest)
            for part in components(self.wanted, copies):
                variance = covariance_of(site.points, baselines, freedom.fixed, part).diagonal()
                told = variance.max() <= part.limit < math.inf
                freedom.components.append(part if told else part._replace(limit=variance.max() * _WORST_LOSS**2))
                freedom.sums.append(math.inf if told else variance.sum() * _MEAN_LOSS**2)
        return Aims(need, self.wanted.repeat_gap or 0, freedom)

    def _fixed(self) -> Bools:
        choices = np.array([s.control for s in self.stations]), ~self.site.crewed, np.arange(len(self.stations)) == 0
        return next(fixed for fixed in choices if fixed.any())

    def _grouped(self, baselines: list[Baseline]) -> tuple[list[Forest], int]:
        site = self.site
        for baseline in baselines:
            if site.crewed[list(baseline)].sum() > site.receivers:
                named = " to ".join(self.stations[end].name for end in baseline)
                raise InputError(f"the baseline {named} needs two receivers; give --receivers 2 or more")
        _require_few_enough(len(baselines) / (site.receivers + int((~site.crewed).sum()) - 1))
        return group_baselines(site, baselines, self.options.seed, lambda: self.clock.left() < self.clock.limit / 2)

    def _strengthening(self, baselines: list[Baseline]) -> list[Baseline]:
        return strengthening(self.site, baselines, self._fixed(), components(self.wanted, self.options.repeat))

    def _from_baselines(self) -> tuple[list[Forest], int, int]:
        """The sessions, how often to repeat them, and the lower bound."""
        number, repeat = {station.name: index for index, station in enumerate(self.stations)}, self.options.repeat
        ends = (sorted(number[name] for name in pair) for pair in self.pairs or ())
        baselines = [(one, other) for one, other in ends]
        marks, points = stations_of(baselines), self.site.points
        for control in range(len(marks), len(number)):  # those that the list leaves out come last
            nearest = sorted(marks, key=lambda mark: float(np.linalg.norm(points[mark] - points[control])))
            baselines += [(mark, control) for mark in nearest[: max(2, self.wanted.occupations or 0)]]
        baselines += self._strengthening(baselines)
        forests, bound = self._grouped(baselines * repeat)
        if repeat > 1:  # a grouping that is done over again is quicker to search, and its repeats are easily kept apart
            once = self._grouped(baselines)[0]
            if self.wanted.repeat_gap or len(once) * repeat <= len(forests):
                return once, repeat, bound
        return forests, 1, bound

    def _from_stations(self) -> tuple[list[Forest], int, int]:
        site, repeat, wanted = self.site, self.options.repeat, self.wanted.occupations or 1
        if site.receivers == 1 and site.crewed.all():
            raise InputError(
                "one receiver cannot observe a baseline; give --receivers 2 or more, or name --permanent stations"
            )
        if len(self.hubs) == len(self.stations):
            raise InputError("--hub: every station is a hub; leave some to be fixed from them")
        each, bound = (
            math.ceil(wanted / repeat),
            max(wanted, math.ceil(wanted * int(site.crewed.sum()) / site.receivers)),
        )
        _require_few_enough(bound)
        if self.hubs:
            rounds = radial_network(site, list(range(len(self.hubs))), each)
            forests = [forest for baselines in rounds for forest in self._grouped(baselines)[0]]
        else:
            forests = design_network(site, each)
        if more := self._strengthening([baseline for forest in forests for baseline in forest]):
            forests += self._grouped(more)[0]
        return forests, repeat, bound


def _require_few_enough(sessions: float) -> None:
    if sessions > limits.SESSIONS:
        raise InputError(f"this needs more than the limit of {limits.SESSIONS:,} sessions; split the network")
