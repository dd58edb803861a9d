"""What a design is like, and which requirements it does not meet."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from gpsmip.design.from_stations import bridges
from gpsmip.model.errors import counted, listed
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit
from gpsmip.quality.connections import Pieces
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import marks_of, requirements

_MOST_NAMED = 40


def _observed(survey: Survey) -> tuple[list[str], Counter[tuple[int, int]]]:
    number = {name: index for index, name in enumerate(marks_of(survey))}
    pairs = ((number[one], number[other]) for session in survey.sessions for one, other in session.baselines)
    return list(number), Counter((min(pair), max(pair)) for pair in pairs)


def summary(survey: Survey, bound: int, audit: Audit | None) -> Iterator[str]:
    count, observed = len(survey.sessions), _observed(survey)[1]
    yield f"Design: {counted(count, 'session')}; the lower bound is {bound}" + ", so none has fewer" * (count == bound)
    repeated = sum(times > 1 for times in observed.values())
    yield (
        f"Baselines: {observed.total():,} independent observations of "
        f"{len(observed):,} baselines; {repeated:,} repeated"
    )
    if audit is not None:
        longest = max(audit.baselines, key=lambda baseline: baseline.km)
        yield f"Longest baseline: {longest.km:,.3f} km, {longest.origin} to {longest.target}"
        worst = max(audit.stations, key=lambda mark: mark.horizontal_mm or 0)
        yield (
            f"Worst mark: {worst.name}, predicted at {worst.horizontal_mm:.1f} mm horizontally and "
            f"{worst.vertical_mm:.1f} mm vertically, at 95% (see gpsmip audit)"
            if worst.horizontal_mm
            else "Accuracy: no mark is free and tied to control"
        )
    by_count = defaultdict(list)
    for name, times in count_setups(survey, None).items():
        by_count[times].append(name)
    for times, stations in sorted(by_count.items()):
        yield f"Occupied {counted(times, 'time')}: {listed(sorted(stations), _MOST_NAMED)}"
    yield "This design is checked against no survey standard."


def weaknesses(survey: Survey, *, radial: bool) -> Iterator[str]:
    names, observed = _observed(survey)
    degree = Counter(end for baseline in observed.elements() for end in baseline)
    if hanging := [names[mark] for mark, count in sorted(degree.items()) if count == 1]:
        yield f"hanging on a single baseline: {listed(hanging, 40)}"
    if radial:
        return
    if inner := [b for b in bridges(observed) if min(degree[end] for end in b) > 1]:
        yield f"baselines that lie in no loop: {listed((' to '.join(names[end] for end in b) for b in inner), 20)}"
    pieces = Pieces(observed)
    if (count := len({pieces.of(mark) for mark in degree})) > 1:
        yield f"the baselines form {count} separate networks"


def unmet(survey: Survey, audit: Audit | None) -> Iterator[str]:
    wanted, (names, observed) = requirements(survey), _observed(survey)
    permanent, setups = {station.name for station in survey.stations if station.permanent}, count_setups(survey, None)
    degree, least = Counter(names[end] for baseline in observed.elements() for end in baseline), wanted.occupations or 0
    short = [name for name in names if setups[name] < least and name not in permanent]
    if few := [name for name in short if degree[name] < least]:
        yield (
            f"--occupations {least} cannot be met at {listed(few, 40)}, with fewer baselines than that; "
            "add baselines there, or use --repeat"
        )
    if others := [name for name in short if name not in few]:
        yield f"--occupations {least} is not met at {listed(others, 40)}: the search found no plan for such sessions"
    if audit is None:
        return
    if loose := [mark.name for mark in audit.stations if mark.horizontal_mm is None]:
        yield f"no baselines tie {listed(loose)} to control; add some, or name a mark there with --control"
    for way, most in (("horizontal", wanted.accuracy_h), ("vertical", wanted.accuracy_v)):
        if most and (beyond := [m.name for m in audit.stations if (getattr(m, f"{way}_mm") or 0) > most]):
            yield (
                f"--accuracy-{way[0]} {most} cannot be met at {listed(beyond)}, even with many more baselines; "
                f"it needs nearer control (--control or --permanent), or better baselines (--sigma-{way[0]})"
            )
    if (km := wanted.max_baseline) and (long := [b for b in audit.baselines if b.km > km]):
        named = listed(dict.fromkeys(f"{b.origin} to {b.target} ({b.km:.1f} km)" for b in long))
        mend = "add marks in between, or design the parts apart if each has its own control"
        yield f"--max-baseline {km} cannot be met, since a network in one piece needs {named}; {mend}"
