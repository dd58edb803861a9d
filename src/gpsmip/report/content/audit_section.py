"""The audit's section of the page, the PDF and the workbook: a verdict, and two tables with the weakest rows first."""

from dataclasses import dataclass
from functools import cached_property

from gpsmip.model.errors import InputError, counted
from gpsmip.model.parts import Specification, Station
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey
from gpsmip.quality.assessment import Baseline, Mark, exceeds_relative, lacks_redundancy, least_checked_first
from gpsmip.quality.audit import Audit, audit_as_stored
from gpsmip.quality.requirements import at_length, stated
from gpsmip.report.content.rewording import for_a_client
from gpsmip.report.content.tables import ReportTable

AUDIT_TITLE = "Audit of the network"

# A mark's role is one of these, or else "station", which needs no remark.
ROLE_REMARKS = {"control": "control", "over_tolerance": "over tolerance", "untied": "no path to control"}
_ROLES_WORST_FIRST = ("untied", "over_tolerance", "station", "control")

_BASELINES_LEGEND = (
    "The least checked come first. Redundancy is the share of a blunder that would show, from 0 to 1. "
    "Relative is the horizontal error between the two ends, at 95%. "
    "Detectable is the least blunder that testing would find four times in five."
)
_CAVEAT = (
    "This is a prediction, not a measurement, and it is checked against no standard. "
    "Baselines and their components are taken as uncorrelated."
)


@dataclass(frozen=True, kw_only=True)
class AuditSection:
    audit: Audit
    stations: dict[str, Station]
    specification: Specification

    @property
    def verdict(self) -> str:
        return f"The audit has {self.findings_counted}."

    @property
    def findings_counted(self) -> str:
        if not self.audit.findings:
            return "no findings"
        return counted(len(self.audit.findings), "finding")

    @cached_property
    def findings(self) -> list[str]:
        return [for_a_client(finding) for finding in self.audit.findings]

    @property
    def largest_errors(self) -> list[str]:
        """A sentence on each figure at its worst, with what is required of it."""
        horizontal = {mark.name: mark.horizontal_mm or 0 for mark in self.audit.stations}
        vertical = {mark.name: mark.vertical_mm or 0 for mark in self.audit.stations}
        sentences = [
            _largest_error("horizontal", horizontal, self.specification.accuracy_h),
            _largest_error("vertical", vertical, self.specification.accuracy_v),
            self._largest_relative_error(),
            self._least_redundancy(),
        ]
        return [sentence for sentence in sentences if sentence is not None]

    def _largest_relative_error(self) -> str | None:
        """With a tolerance, the worst baseline is the one that uses most of its own."""
        rule = self.specification.relative
        errors_mm = {baseline: baseline.relative_mm for baseline in self.audit.baselines if baseline.relative_mm}
        if not errors_mm:
            return None
        if rule is None:
            worst = max(errors_mm, key=lambda baseline: errors_mm[baseline])
            tolerance = "no tolerance is set"
        else:
            worst = min(errors_mm, key=lambda baseline: at_length(rule, baseline.km) / errors_mm[baseline])
            tolerance = f"the tolerance there is {at_length(rule, worst.km):.1f} mm"
        where = f"from {worst.origin} to {worst.target}"
        return f"Worst relative error at 95%: {errors_mm[worst]:.1f} mm, {where}; {tolerance}."

    def _least_redundancy(self) -> str | None:
        tied = [baseline for baseline in self.audit.baselines if baseline.redundancy is not None]
        if not tied:
            return None
        worst = min(tied, key=least_checked_first)
        least = self.specification.min_redundancy
        required = f"{least:g} is required" if least else "no least value is set"
        return f"Least redundancy: {worst.redundancy:.2f}, from {worst.origin} to {worst.target}; {required}."

    @property
    def assumptions(self) -> list[str]:
        sentences = [_CAVEAT]
        specified = "; ".join(stated(self.specification))
        if specified:
            sentences.append(f"Specified: {specified}.")
        sentences += [f"{for_a_client(note)}." for note in self.audit.notes]
        return sentences

    @cached_property
    def roles(self) -> dict[str, str]:
        """For each mark: control, over_tolerance, untied or station."""
        return {mark.name: self._role(mark) for mark in self.audit.stations}

    def _role(self, mark: Mark) -> str:
        if mark.horizontal_mm is None or mark.vertical_mm is None:
            return "untied"
        if _exceeds(mark.horizontal_mm, self.specification.accuracy_h):
            return "over_tolerance"
        if _exceeds(mark.vertical_mm, self.specification.accuracy_v):
            return "over_tolerance"
        return "control" if mark.control else "station"

    @cached_property
    def unchecked(self) -> set[tuple[str, str]]:
        """The ends of each baseline in which a blunder could not be seen."""
        return {(baseline.origin, baseline.target) for baseline in self.audit.baselines if baseline.redundancy == 0}

    @property
    def tables(self) -> list[ReportTable]:
        return [self._marks_table(), self._baselines_table()]

    def _marks_table(self) -> ReportTable:
        def worst_first(mark: Mark) -> tuple[int, float]:
            return _ROLES_WORST_FIRST.index(self.roles[mark.name]), -(mark.horizontal_mm or 0)

        rows: list[list[object]] = []
        for mark in sorted(self.audit.stations, key=worst_first):
            remark = ROLE_REMARKS.get(self.roles[mark.name])
            rows.append([mark.name, mark.setups, mark.days, mark.horizontal_mm, mark.vertical_mm, remark])
        return ReportTable(
            title="Marks",
            legend="The worst come first. Days are those on which a mark is occupied. Errors are predicted at 95%.",
            header=("Mark", "Set-ups", "Days", "Horizontal mm", "Vertical mm", "Remark"),
            decimals={1: 0, 2: 0, 3: 1, 4: 1},
            rows=rows,
        )

    def _baselines_table(self) -> ReportTable:
        rows: list[list[object]] = []
        for baseline in sorted(self.audit.baselines, key=least_checked_first):
            figures = [baseline.km, baseline.redundancy, baseline.relative_mm, baseline.detectable_mm]
            rows.append([baseline.session, baseline.origin, baseline.target, *figures, self._baseline_remark(baseline)])
        return ReportTable(
            title="Baselines",
            legend=_BASELINES_LEGEND,
            header=("Session", "From", "To", "km", "Redundancy", "Relative mm", "Detectable mm", "Remark"),
            decimals={3: 2, 4: 2, 5: 1, 6: 0},
            rows=rows,
        )

    def _baseline_remark(self, baseline: Baseline) -> str | None:
        if baseline.redundancy is None:
            return ROLE_REMARKS["untied"]
        if (baseline.origin, baseline.target) in self.unchecked:
            return "unchecked"
        if exceeds_relative(baseline, self.specification.relative):
            return ROLE_REMARKS["over_tolerance"]
        if lacks_redundancy(baseline, self.specification.min_redundancy):
            return "weakly checked"
        return None


def audit_section_of(survey: Survey, plan: Plan | None) -> AuditSection | None:
    """None if a mark has no coordinates, or there are no baselines."""
    try:
        outcome = audit_as_stored(survey, plan)
    except InputError:
        return None
    if not outcome.baselines:
        return None
    return AuditSection(
        audit=outcome,
        stations={station.name: station for station in survey.stations},
        specification=survey.specification or Specification(),
    )


def _exceeds(error_mm: float, tolerance_mm: float | None) -> bool:
    return tolerance_mm is not None and error_mm > tolerance_mm


def _largest_error(direction: str, errors_mm: dict[str, float], tolerance_mm: float | None) -> str | None:
    """None if no mark has an error: each is control, or has no path to it."""
    worst = max(errors_mm, key=lambda name: errors_mm[name])
    if errors_mm[worst] == 0:
        return None
    tolerance = "no tolerance is set" if tolerance_mm is None else f"the tolerance is {tolerance_mm:g} mm"
    return f"Largest {direction} error at 95%: {errors_mm[worst]:.1f} mm, at {worst}; {tolerance}."
