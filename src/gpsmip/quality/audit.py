"""Whether a survey, observed as planned, will meet its specification."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.errors import InputError, counted, listed, shown, suggestion, within
from gpsmip.model.overrides import overridden
from gpsmip.model.parts import Specification
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock, to_milli
from gpsmip.model.records import explained
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.quality.observations import Observation, count_setups, located_marks, observed_in, tree_and_rest
from gpsmip.quality.pre_analysis import Network
from gpsmip.quality.requirements import (
    HORIZONTAL_95,
    VERTICAL_95,
    QualityOptions,
    control_of,
    marks_of,
    requirements,
    stated,
)


@dataclass(frozen=True)
class Mark:
    """Errors are at 95%, and None with no path to control. `setups` is None for a permanent station."""

    name: str
    setups: int | None
    horizontal_mm: float | None
    vertical_mm: float | None
    control: bool


@dataclass(frozen=True)
class Baseline:
    """`redundancy` is the share of a blunder that shows in the residual, and None with no path to control."""

    session: str
    origin: str
    target: str
    km: float
    redundancy: float | None


@dataclass(frozen=True)
class Audit:
    """The outcome of `audit`. It is true when there are no findings. `notes` say what was assumed or left unchecked."""

    stations: tuple[Mark, ...]
    baselines: tuple[Baseline, ...]
    findings: list[str]
    notes: tuple[str, ...]

    @property
    def holds(self) -> bool:
        return not self.findings

    def __bool__(self) -> bool:
        return self.holds

    def to_dict(self) -> dict[str, Any]:
        """What `gpsmip audit --json` prints."""
        return {
            "holds": self.holds,
            "stations": [asdict(mark) for mark in self.stations],
            "baselines": [
                {"session": b.session, "from": b.origin, "to": b.target, "km": b.km, "redundancy": b.redundancy}
                for b in self.baselines
            ],
            "findings": list(self.findings),
            "notes": list(self.notes),
        }


def audit(survey: Survey, plan: Plan | Mapping[str, Any] | None = None, **options: Any) -> Audit:
    """Predict the accuracy of each mark, and list where the survey falls short of its specification.

    The options are those of `gpsmip audit` (docs/audit.md), with underscores for hyphens. They replace what the
    survey stores. With a plan, set-ups and repeats are checked too, under the overrides that it records.
    """
    survey = _specified(as_survey(survey), options)
    marks, wanted, control = located_marks(survey), requirements(survey), set(control_of(survey))
    findings, notes = list[str](), list(_assumptions(survey))
    if plan is not None:
        plan = as_plan(plan)
        with within("overrides"):
            survey = overridden(survey, plan.overrides)
        verdict = judge(campaign_of(survey), plan)
        plan = verdict.plan if verdict else None
        if not verdict:
            findings.append(
                f"The plan is not valid, so it was left out ({verdict.violations[0]}): "
                "solve again, or mend what gpsmip check lists"
            )
    if plan is None:
        notes.append("Set-ups: with no plan, each session counts as one, which is only an upper limit")

    by_session = [observed_in(session, marks) for session in survey.sessions]
    lines = [line for own in by_session for line in own]
    number = {name: index for index, name in enumerate(marks)}
    ends = [(number[line.origin], number[line.target]) for line in lines]
    network = Network([name in control for name in marks], ends, [line.km for line in lines])
    assert wanted.sigma_h and wanted.sigma_v
    level, height, setups = network.predict(wanted.sigma_h), network.predict(wanted.sigma_v), count_setups(survey, plan)
    errors = zip(marks.values(), HORIZONTAL_95 * level.deviation, VERTICAL_95 * height.deviation, strict=True)
    stations = tuple(
        Mark(s.name, None if s.permanent else setups[s.name], _known(h), _known(v), s.name in control)
        for s, h, v in errors
    )
    baselines = tuple(Baseline(*line, _known(share)) for line, share in zip(lines, level.redundancy, strict=True))

    findings += [*_inaccurate(stations, wanted), *_few_setups(stations, survey, wanted), *_weak(baselines, wanted)]
    findings += _loops(by_session)
    if wanted.repeat_gap:
        findings += _close_repeats(lines, plan, wanted.repeat_gap, notes)
    if same := list(dict.fromkeys(f"{line.origin} to {line.target}" for line in lines if line.km < 1e-6)):
        notes.append(f"Check the coordinates: there is no distance from {listed(same)}")
    return Audit(stations, baselines, findings, tuple(notes))


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _specified(survey: Survey, values: dict[str, Any]) -> Survey:
    """The survey as it would be with these options stored."""
    with explained(QualityOptions, values):
        options = QualityOptions(**{key: value for key, value in values.items() if value is not None})
    marks, stations = marks_of(survey), survey.stations
    for name in options.control:
        if name not in marks:
            raise InputError(f"control: {shown(name)} is not a station of any session; {suggestion(name, marks)}")
    if options.control:
        stations = tuple(s.model_copy(update={"control": s.name in options.control}) for s in stations)
    return survey.replace(stations=stations, specification=options.over(survey.specification))


def _assumptions(survey: Survey) -> Iterator[str]:
    control, flagged = control_of(survey), [station.name for station in survey.stations if station.control]
    if control and not flagged:
        permanent = any(station.permanent and station.name == control[0] for station in survey.stations)
        why = "permanent stations are held fixed" if permanent else "it is the first station of the first session"
        yield f"Control: {listed(control)} assumed, since {why} (see --control)"
    if unused := [name for name in flagged if name not in control]:
        yield f"Control: no session observes {listed(unused)}, so nothing is tied there"
    given, wanted = survey.specification or Specification(), requirements(survey)
    for key, value in wanted:
        if value != getattr(given, key):
            yield f"Assumed: {next(stated(Specification(**{key: value})))} (see --{key.replace('_', '-')})"
    if not (wanted.accuracy_h or wanted.accuracy_v):
        yield "Accuracy: predicted, but unchecked, since no tolerance is given (see --accuracy-h and --accuracy-v)"
    if bare := sum(not session.baselines and len(session.stations) > 1 for session in survey.sessions):
        yield f"Baselines: the shortest tree is assumed for {counted(bare, 'session')} with none listed"


def _above(value: float, limit: float) -> str:
    """With enough decimals to show that it is above the limit."""
    return next((text for digits in range(1, 7) if float(text := f"{value:.{digits}f}") > limit), str(value))


def _inaccurate(stations: tuple[Mark, ...], wanted: Specification) -> Iterator[str]:
    for mark in stations:
        if mark.horizontal_mm is None:
            yield (
                f"{mark.name} is not tied to control, so it cannot be fixed: "
                "add baselines that join it to a control mark, or name one in its part of the network (--control)"
            )
        errors = (
            ("horizontal", mark.horizontal_mm, wanted.accuracy_h),
            ("vertical", mark.vertical_mm, wanted.accuracy_v),
        )
        for way, error, most in errors:
            if error and most and error > most:
                yield (
                    f"{mark.name} has a predicted {way} error of {_above(error, most)} mm at 95%, and {most} mm is "
                    "allowed: hold a nearer mark fixed, or add baselines to it, best from a control mark"
                )


def _few_setups(stations: tuple[Mark, ...], survey: Survey, wanted: Specification) -> Iterator[str]:
    sessions, least = count_setups(survey, None), wanted.occupations or 0
    for mark in stations:
        if mark.setups is not None and mark.setups < least:
            mends = []
            if (short := least - sessions[mark.name]) > 0:
                mends.append(f"observe it in {counted(short, 'more session')}")
            if mark.setups < sessions[mark.name]:
                mends.append("solve with --reset, so that a receiver that stays on it is set up anew")
            yield f"{mark.name} has {counted(mark.setups, 'set-up')}, and {least} are required: {', and '.join(mends)}"


def _weak(baselines: tuple[Baseline, ...], wanted: Specification) -> Iterator[str]:
    for line in baselines:
        name = f"Baseline {line.origin} to {line.target} (session {line.session})"
        if line.redundancy == 0:
            yield (
                f"{name} is unchecked, so a blunder in it cannot be seen: "
                "observe it again, or close a loop through it in another session"
            )
        if (most := wanted.max_baseline) and line.km > most:
            yield (
                f"{name} is {_above(line.km, most)} km long, and {most} km is allowed: "
                "replace it with shorter ones, through a mark in between"
            )


def _loops(by_session: list[list[Observation]]) -> Iterator[str]:
    for tree, rest in map(tree_and_rest, by_session):
        if rest:
            yield (
                f"The baselines of session {rest[0].session} form a loop, so only {len(tree)} of its "
                f"{len(tree) + len(rest)} can be independent, and the predictions flatter it: "
                f"remove {listed(f'{line.origin} to {line.target}' for line in rest)}, or use another session"
            )


def _close_repeats(lines: list[Observation], plan: Plan | None, gap: float, notes: list[str]) -> Iterator[str]:
    """The findings. Repeats that cannot be compared are added to the notes."""
    starts = {v.id: parse_clock(v.start) % DAY for day in (plan.days if plan else ()) for v in day.sessions}
    repeats, unchecked = defaultdict(list), []
    for line in lines:
        repeats[frozenset((line.origin, line.target))].append(line)
    for own in repeats.values():
        name = f"{own[0].origin} to {own[0].target}"
        planned = [line.session for line in own if line.session in starts]
        if len(planned) < 2:
            unchecked += [name] * (len(own) > 1)
            continue
        apart = max(min(d := abs(starts[a] - starts[b]), DAY - d) for a, b in combinations(planned, 2))
        if apart < to_milli(gap):
            times = listed(f"{format_clock(starts[session])} (session {session})" for session in planned)
            mend = "give these sessions windows that keep them apart, and solve again"
            if to_milli(gap) > DAY // 2:
                mend = "ask for less, since no two times of day are more than 12 hours apart"
            yield (
                f"Baseline {name} is observed at {times}, at most {apart / MILLI:g} minutes apart on the clock, "
                f"and {gap} are required: {mend}"
            )
    if unchecked:
        why = "with no plan" if plan is None else "with fewer than two planned observations"
        notes.append(f"Repeat gap: unchecked, {why}, for {listed(unchecked)}")
    elif all(len(own) == 1 for own in repeats.values()):
        notes.append("Repeat gap: unchecked, since no baseline is observed twice")
