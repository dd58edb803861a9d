"""The warnings of a design: where its network is weak, and which requirements it does not meet, and why."""

from collections import Counter
from collections.abc import Iterator

from gpsmip.design.accuracy import MARGIN
from gpsmip.design.network import bridges
from gpsmip.design.summary import count_networks, is_tied, observed_baselines
from gpsmip.model.errors import listed
from gpsmip.model.parts import Specification
from gpsmip.model.survey import Survey
from gpsmip.quality.assessment import Baseline, exceeds_relative, lacks_redundancy
from gpsmip.quality.audit import Audit
from gpsmip.quality.observations import count_setups
from gpsmip.quality.requirements import HORIZONTAL_95, VERTICAL_95, marks_of, with_defaults

_MOST_NAMED = 40  # marks in one sentence


def flag(required: Specification, key: str) -> str:
    """A requirement as it is typed, such as "--relative 10,2"."""
    value = getattr(required, key)
    figures = value if isinstance(value, tuple) else (value,)
    return f"--{key.replace('_', '-')} {','.join(map(str, figures))}"


def weaknesses(survey: Survey, audit: Audit | None, *, radial: bool) -> Iterator[str]:
    """Those that show in the graph alone. A radial network is meant to have no loops."""
    names = marks_of(survey)
    baselines_at = _baselines_at(survey)
    hanging = [name for name in names if baselines_at[name] == 1]
    if hanging:
        yield f"hanging on a single baseline: {listed(hanging, _MOST_NAMED)}"
    if radial:
        return

    observed = observed_baselines(survey)
    unchecked = []
    for origin, target in bridges(observed):
        if baselines_at[names[origin]] > 1 and baselines_at[names[target]] > 1:  # the others were named above
            unchecked.append(f"{names[origin]} to {names[target]}")
    if unchecked:
        yield f"baselines that lie in no loop: {listed(unchecked, _MOST_NAMED // 2)}"

    networks = count_networks(survey)
    if networks > 1 and not is_tied(audit):
        yield f"the baselines form {networks} separate networks"


def unmet_requirements(survey: Survey, audit: Audit | None) -> Iterator[str]:
    """There is no audit if some mark has no coordinates. The search itself warns of what only a plan can show."""
    required = with_defaults(survey.specification)
    yield from _too_few_sessions(survey, required, "occupations")
    yield from _too_few_sessions(survey, required, "occupation_days")
    if audit is not None:
        yield from _untied_marks(audit)
        yield from _inaccurate_marks(audit, required)
        yield from _inaccurate_baselines(audit, required)
        yield from _little_checked_baselines(audit, required)
        yield from _long_baselines(audit, required)


def _baselines_at(survey: Survey) -> Counter[str]:
    """The observations that end at each mark."""
    counts = Counter[str]()
    for session in survey.sessions:
        for baseline in session.baselines:
            counts.update(baseline)
    return counts


def _too_few_sessions(survey: Survey, required: Specification, key: str) -> Iterator[str]:
    least = getattr(required, key) or 0
    permanent = {station.name for station in survey.stations if station.permanent}
    setups = count_setups(survey, plan=None)
    short = [name for name in marks_of(survey) if setups[name] < least and name not in permanent]

    baselines_at = _baselines_at(survey)
    impossible = [name for name in short if baselines_at[name] < least]
    if impossible:
        yield (
            f"{flag(required, key)} cannot be met at {listed(impossible, _MOST_NAMED)}, "
            "with fewer baselines than that; add baselines there, or use --repeat"
        )
    missed = [name for name in short if baselines_at[name] >= least]
    if missed:
        yield (
            f"{flag(required, key)} is not met at {listed(missed, _MOST_NAMED)}: "
            "no grouping of the baselines was found that does; add baselines there, or use --repeat"
        )


def _untied_marks(audit: Audit) -> Iterator[str]:
    untied = [mark.name for mark in audit.stations if mark.horizontal_mm is None]
    if untied:
        yield f"no baselines tie {listed(untied)} to control; add some, or name a mark there with --control"


def _inaccurate_marks(audit: Audit, required: Specification) -> Iterator[str]:
    horizontal = {mark.name: mark.horizontal_mm for mark in audit.stations}
    vertical = {mark.name: mark.vertical_mm for mark in audit.stations}
    control_h, control_v = required.control_sigma or (0, 0)
    for suffix, tolerance, errors, error_of_control in (
        ("h", required.accuracy_h, horizontal, HORIZONTAL_95 * control_h),
        ("v", required.accuracy_v, vertical, VERTICAL_95 * control_v),
    ):
        if not tolerance:
            continue
        beyond = [name for name, error in errors.items() if error is not None and error > tolerance]
        if beyond and error_of_control >= MARGIN * tolerance:
            yield (
                f"--accuracy-{suffix} {tolerance} cannot be met, since control's own error is "
                f"{error_of_control:.1f} mm at 95% (--control-sigma); it needs better control"
            )
        elif beyond:
            yield (
                f"--accuracy-{suffix} {tolerance} cannot be met at {listed(beyond)}, even with many more baselines; "
                "it needs nearer control (--control or --permanent), "
                f"or better baselines (--calibrate or --sigma-{suffix})"
            )


def _inaccurate_baselines(audit: Audit, required: Specification) -> Iterator[str]:
    beyond = [baseline for baseline in audit.baselines if exceeds_relative(baseline, required.relative)]
    if beyond:
        yield (
            f"{flag(required, 'relative')} cannot be met on {named_baselines(beyond)}, even with many more baselines; "
            "it needs better baselines (--calibrate or --sigma-h), or more rounds (--repeat)"
        )


def _little_checked_baselines(audit: Audit, required: Specification) -> Iterator[str]:
    weak = [baseline for baseline in audit.baselines if lacks_redundancy(baseline, required.min_redundancy)]
    if weak:
        yield (
            f"{flag(required, 'min_redundancy')} cannot be met on {named_baselines(weak)}, "
            "even with many more baselines; ask for less, or for more rounds (--repeat)"
        )


def named_baselines(baselines: list[Baseline]) -> str:
    return listed(dict.fromkeys(f"{baseline.origin} to {baseline.target}" for baseline in baselines))


def _long_baselines(audit: Audit, required: Specification) -> Iterator[str]:
    max_km = required.max_baseline
    if not max_km:
        return
    too_long = [baseline for baseline in audit.baselines if baseline.km > max_km]
    if too_long:
        names = dict.fromkeys(f"{baseline.origin} to {baseline.target} ({baseline.km:.1f} km)" for baseline in too_long)
        yield (
            f"--max-baseline {max_km} cannot be met, since a network in one piece needs {listed(names)}; "
            "add marks in between, or give each part its own control (--control)"
        )
