"""What a survey observes: its baselines, its marks' set-ups and days, and the times of its sessions and repeats."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpsmip.model.errors import InputError, listed, shown
from gpsmip.model.geodesy import metres_from
from gpsmip.model.parts import Session, Station
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.survey import Survey
from gpsmip.quality.connections import closes_loop
from gpsmip.quality.requirements import marks_of
from gpsmip.quality.standing import left_standing


class Observation(NamedTuple):
    """A baseline, as one session observes it."""

    session: str
    origin: str
    target: str
    km: float

    @property
    def name(self) -> str:
        return f"{self.origin} to {self.target}"


class SessionStart(NamedTuple):
    session: str
    time_of_day: int  # in thousandths of a minute


class RepeatedBaseline(NamedTuple):
    name: str
    starts: list[SessionStart]  # of those of its observations whose start is known
    all_done: bool


def located_marks(survey: Survey) -> dict[str, Station]:
    """Every mark, by name. All must have coordinates of one kind."""
    located = {station.name: station for station in survey.stations if station.located}
    names = marks_of(survey)
    unlocated = [shown(name) for name in names if name not in located]
    if unlocated:
        raise InputError(
            f"stations: no coordinates for {listed(unlocated)}, and the audit needs the length of each baseline; "
            "give lat and lon, or x and y (rough ones will do)"
        )
    example_of_kind = {}
    for name in names:
        kind = "grid" if located[name].lat is None else "geographic"
        example_of_kind[kind] = shown(name)
    if len(example_of_kind) > 1:
        raise InputError(f"stations: {listed(example_of_kind.values())} mix lat, lon with x, y; use one kind for all")
    return {name: located[name] for name in names}


def observed_in(session: Session, marks: Mapping[str, Station]) -> list[Observation]:
    """Its baselines, or else the shortest tree that spans its stations."""

    def observations_from(origin: str, targets: Sequence[str]) -> list[Observation]:
        lengths = metres_from(marks[origin], [marks[name] for name in targets]).tolist()
        return [
            Observation(session=session.id, origin=origin, target=target, km=metres / 1000)
            for target, metres in zip(targets, lengths, strict=True)
        ]

    observations = []
    if session.baselines:
        for origin, target in session.baselines:
            observations += observations_from(origin, [target])
        return observations

    for position, origin in enumerate(session.stations[:-1]):
        observations += observations_from(origin, session.stations[position + 1 :])
    observations.sort(key=_whole_millimetres)  # a stable sort, so ties stay in the order of the stations
    tree, _ = split_by_independence(observations)
    return tree


def _whole_millimetres(observation: Observation) -> int:
    return int(observation.km * 1e6 + 0.5)


def split_by_independence(observations: Sequence[Observation]) -> tuple[list[Observation], list[Observation]]:
    """Of one session's baselines, taken in turn: the independent ones, and the trivial ones, which close a loop."""
    is_trivial = closes_loop((observation.origin, observation.target) for observation in observations)
    independent = []
    trivial = []
    for observation, closes in zip(observations, is_trivial, strict=True):
        if closes:
            trivial.append(observation)
        else:
            independent.append(observation)
    return independent, trivial


def count_setups(survey: Survey, plan: Plan | None) -> Counter[str]:
    """The independent set-ups of each mark under a valid plan; with none, the most that any plan could have."""
    setups = Counter(name for session in survey.sessions for name in session.stations)
    setups.subtract(left_standing(survey, plan))
    return setups


def count_days(survey: Survey, plan: Plan | None) -> Counter[str]:
    """The different days on which each mark is occupied. A session whose day is not known has a day of its own."""
    day_of = {session.id: session.observed.day for session in survey.sessions if session.observed}
    if plan is not None:
        day_of |= {visit.id: day.day for day in plan.days for visit in day.sessions}
    occupied = {(name, day_of.get(session.id, session.id)) for session in survey.sessions for name in session.stations}
    return Counter(name for name, _day in occupied)


def minutes_of(session: Session) -> float:
    """How long it lasted, where its start and end are on record; or else how long it is meant to."""
    minutes = session.observed.minutes() if session.observed else None
    return session.duration if minutes is None else minutes


def repeated_baselines(
    survey: Survey, observations: Sequence[Observation], plan: Plan | None
) -> list[RepeatedBaseline]:
    """Those that are observed more than once, in either direction."""
    done = {session.id for session in survey.sessions if session.done}
    start_of = {}
    for session in survey.sessions:
        if session.observed and (start := session.observed.started()) is not None:
            start_of[session.id] = SessionStart(session=session.id, time_of_day=start % DAY)
    if plan is not None:
        for day in plan.days:
            for visit in day.sessions:
                start_of[visit.id] = SessionStart(session=visit.id, time_of_day=parse_clock(visit.start) % DAY)

    by_ends = defaultdict(list)
    for observation in observations:
        by_ends[frozenset((observation.origin, observation.target))].append(observation)

    repeated = []
    for repeats in by_ends.values():
        if len(repeats) > 1:
            starts = [start_of[repeat.session] for repeat in repeats if repeat.session in start_of]
            all_done = all(repeat.session in done for repeat in repeats)
            repeated.append(RepeatedBaseline(name=repeats[0].name, starts=starts, all_done=all_done))
    return repeated
