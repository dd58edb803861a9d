"""What a survey observes: its baselines and, under a plan, its set-ups."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gpsmip.model.errors import InputError, listed, shown
from gpsmip.model.geodesy import metres_from
from gpsmip.model.parts import Session, Station
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey
from gpsmip.quality.connections import Pieces
from gpsmip.quality.requirements import marks_of


class Observation(NamedTuple):
    session: str
    origin: str
    target: str
    km: float


def located_marks(survey: Survey) -> dict[str, Station]:
    """Every mark, by name. All must have coordinates of one kind."""
    known = {station.name: station for station in survey.stations if station.located}
    names = marks_of(survey)
    if lost := [shown(name) for name in names if name not in known]:
        raise InputError(
            f"stations: no coordinates for {listed(lost)}, and the audit needs the length of each baseline; "
            "give lat and lon, or x and y (rough ones will do)"
        )
    if len(kinds := {known[name].lat is None: shown(name) for name in names}) > 1:
        raise InputError(f"stations: {listed(kinds.values())} mix lat, lon with x, y; use one kind for all")
    return {name: known[name] for name in names}


def observed_in(session: Session, marks: Mapping[str, Station]) -> list[Observation]:
    """Its baselines, or else the shortest tree that spans its stations."""

    def rays(origin: str, targets: tuple[str, ...]) -> list[Observation]:
        metres = metres_from(marks[origin], [marks[name] for name in targets]).tolist()
        return [Observation(session.id, origin, name, m / 1000) for name, m in zip(targets, metres, strict=True)]

    if session.baselines:
        return [ray for origin, target in session.baselines for ray in rays(origin, (target,))]
    names = session.stations
    pairs = [ray for number, name in enumerate(names[:-1]) for ray in rays(name, names[number + 1 :])]
    return tree_and_rest(sorted(pairs, key=lambda pair: int(pair.km * 1e6 + 0.5)))[0]


def tree_and_rest(observations: Iterable[Observation]) -> tuple[list[Observation], list[Observation]]:
    """Taken in turn: those that join something new, and those that close a loop."""
    pieces, tree, rest = Pieces[str](), list[Observation](), list[Observation]()
    for one in observations:
        (tree if pieces.join(one.origin, one.target) else rest).append(one)
    return tree, rest


def count_setups(survey: Survey, plan: Plan | None) -> Counter[str]:
    """The independent set-ups of each mark under a valid plan; with none, the most that any plan could have."""
    setups = Counter(name for session in survey.sessions for name in session.stations)
    if plan is not None and survey.travel.reset is None:
        for day in plan.days:
            standing: dict[str, str] = {}
            for visit in day.sessions:
                setups.subtract(name for receiver, name in visit.receivers.items() if standing.get(receiver) == name)
                standing |= visit.receivers
    return setups
