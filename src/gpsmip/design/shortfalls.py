"""The warnings of a design: where its network is weak, and which requirements it does not meet, and why."""

from collections import Counter
from collections.abc import Iterator

from gpsmip.design.network import bridges
from gpsmip.design.summary import MOST_NAMED, observed_baselines
from gpsmip.model.errors import listed
from gpsmip.model.parts import Specification
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit
from gpsmip.quality.connections import component_labels
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import marks_of, with_defaults


def weaknesses(survey: Survey, *, radial: bool) -> Iterator[str]:
    """Those that show in the graph alone. A radial network is meant to have no loops."""
    names = marks_of(survey)
    baselines_at = _baselines_at(survey)
    hanging = [name for name in names if baselines_at[name] == 1]
    if hanging:
        yield f"hanging on a single baseline: {listed(hanging, MOST_NAMED)}"
    if radial:
        return

    observed = observed_baselines(survey)
    unchecked = []
    for origin, target in bridges(observed):
        if baselines_at[names[origin]] > 1 and baselines_at[names[target]] > 1:  # the others were named above
            unchecked.append(f"{names[origin]} to {names[target]}")
    if unchecked:
        yield f"baselines that lie in no loop: {listed(unchecked, MOST_NAMED // 2)}"

    network_of = component_labels(len(names), observed)
    networks = {network_of[origin] for origin, _ in observed}
    if len(networks) > 1:
        yield f"the baselines form {len(networks)} separate networks"


def unmet_requirements(survey: Survey, audit: Audit | None) -> Iterator[str]:
    """There is no audit if some mark has no coordinates. The search itself warns of the repeat gap."""
    required = with_defaults(survey.specification)
    yield from _too_few_occupations(survey, required)
    if audit is not None:
        yield from _untied_marks(audit)
        yield from _inaccurate_marks(audit, required)
        yield from _long_baselines(audit, required)


def _baselines_at(survey: Survey) -> Counter[str]:
    """The observations that end at each mark."""
    counts = Counter[str]()
    for session in survey.sessions:
        for baseline in session.baselines:
            counts.update(baseline)
    return counts


def _too_few_occupations(survey: Survey, required: Specification) -> Iterator[str]:
    least = required.occupations or 0
    permanent = {station.name for station in survey.stations if station.permanent}
    setups = count_setups(survey, plan=None)
    short = [name for name in marks_of(survey) if setups[name] < least and name not in permanent]

    baselines_at = _baselines_at(survey)
    impossible = [name for name in short if baselines_at[name] < least]
    if impossible:
        yield (
            f"--occupations {least} cannot be met at {listed(impossible, MOST_NAMED)}, with fewer baselines than that; "
            "add baselines there, or use --repeat"
        )
    missed = [name for name in short if baselines_at[name] >= least]
    if missed:
        yield (
            f"--occupations {least} is not met at {listed(missed, MOST_NAMED)}: "
            "the search found no plan for such sessions"
        )


def _untied_marks(audit: Audit) -> Iterator[str]:
    untied = [mark.name for mark in audit.stations if mark.horizontal_mm is None]
    if untied:
        yield f"no baselines tie {listed(untied)} to control; add some, or name a mark there with --control"


def _inaccurate_marks(audit: Audit, required: Specification) -> Iterator[str]:
    horizontal = {mark.name: mark.horizontal_mm for mark in audit.stations}
    vertical = {mark.name: mark.vertical_mm for mark in audit.stations}
    for suffix, tolerance, errors in (("h", required.accuracy_h, horizontal), ("v", required.accuracy_v, vertical)):
        if not tolerance:
            continue
        beyond = [name for name, error in errors.items() if error is not None and error > tolerance]
        if beyond:
            yield (
                f"--accuracy-{suffix} {tolerance} cannot be met at {listed(beyond)}, even with many more baselines; "
                f"it needs nearer control (--control or --permanent), or better baselines (--sigma-{suffix})"
            )


def _long_baselines(audit: Audit, required: Specification) -> Iterator[str]:
    max_km = required.max_baseline
    if not max_km:
        return
    too_long = [baseline for baseline in audit.baselines if baseline.km > max_km]
    if too_long:
        names = dict.fromkeys(f"{baseline.origin} to {baseline.target} ({baseline.km:.1f} km)" for baseline in too_long)
        yield (
            f"--max-baseline {max_km} cannot be met, since a network in one piece needs {listed(names)}; "
            "add marks in between, or design the parts apart if each has its own control"
        )
