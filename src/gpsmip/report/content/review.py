"""The audit as the page, the PDF and the workbook tell it: a verdict, and two tables with the weakest rows first."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from gpsmip.model.errors import InputError, counted
from gpsmip.model.parts import Specification, Station
from gpsmip.model.plan import Plan
from gpsmip.model.survey import Survey
from gpsmip.quality.audit import Audit, audit
from gpsmip.quality.requirements import stated

TITLE = "Audit of the network"
_CAVEAT = (
    "This is a prediction, not a measurement, and it is checked against no standard. "
    "Baselines and their components are taken as uncorrelated."
)
MOST_ROWS = 200  # of a list or a table, on the page and in the PDF
MARK_KEY = {"control": "control", "over": "over tolerance", "adrift": "no path to control"}


class AuditTable(NamedTuple):
    title: str
    legend: str
    header: tuple[str, ...]
    decimals: dict[int, int]  # of each column that holds numbers
    rows: list[list[object]]

    @property
    def printed(self) -> list[list[str]]:
        def text(column: int, value: object) -> str:
            if column not in self.decimals:
                return str(value or "")
            return "\u2013" if value is None else f"{value:.{self.decimals[column]}f}"

        return [[text(*cell) for cell in enumerate(row)] for row in self.rows[:MOST_ROWS]]


@dataclass(frozen=True)
class Review:
    audit: Audit
    places: dict[str, Station]
    given: Specification

    @property
    def verdict(self) -> str:
        return f"The audit has {self.count}."

    @property
    def count(self) -> str:
        return counted(len(self.audit.findings), "finding") if self.audit.findings else "no findings"

    @property
    def accuracy(self) -> list[str]:
        """The worst mark each way, beside the tolerance."""
        lines = []
        for way, errors, limit in (
            ("horizontal", {mark.name: mark.horizontal_mm or 0 for mark in self.audit.stations}, self.given.accuracy_h),
            ("vertical", {mark.name: mark.vertical_mm or 0 for mark in self.audit.stations}, self.given.accuracy_v),
        ):
            if errors[worst := max(errors, key=errors.__getitem__)]:
                allowed = "no tolerance is set" if limit is None else f"the tolerance is {limit:g} mm"
                lines.append(f"Largest {way} error at 95%: {errors[worst]:.1f} mm, at {worst}; {allowed}.")
        return lines

    @property
    def assumed(self) -> list[str]:
        given = "; ".join(stated(self.given))
        return [_CAVEAT, *[f"Specified: {given}."] * bool(given), *(f"{note}." for note in self.audit.notes)]

    @cached_property
    def roles(self) -> dict[str, str]:
        """For each mark, a key of `MARK_KEY`, or station."""
        roles = {}
        for mark in self.audit.stations:
            if mark.horizontal_mm is None or mark.vertical_mm is None:
                roles[mark.name] = "adrift"
            elif mark.horizontal_mm > (self.given.accuracy_h or math.inf) or mark.vertical_mm > (
                self.given.accuracy_v or math.inf
            ):
                roles[mark.name] = "over"
            else:
                roles[mark.name] = "control" if mark.control else "station"
        return roles

    @cached_property
    def unchecked(self) -> set[tuple[str, str]]:
        lines = self.audit.baselines
        return {(b.origin, b.target) for b in lines if b.redundancy == 0}

    @property
    def tables(self) -> list[AuditTable]:
        rank = {"adrift": 0, "over": 1, "station": 2, "control": 3}
        marks = sorted(self.audit.stations, key=lambda m: (rank[self.roles[m.name]], -(m.horizontal_mm or 0)))
        lines = sorted(self.audit.baselines, key=lambda b: -1 if b.redundancy is None else round(b.redundancy, 9))
        remarks = dict.fromkeys(self.unchecked, "unchecked")
        return [
            AuditTable(
                "Marks",
                "The worst come first. Errors are predicted at 95%.",
                ("Mark", "Set-ups", "Horizontal mm", "Vertical mm", "Remark"),
                {1: 0, 2: 1, 3: 1},
                [[m.name, m.setups, m.horizontal_mm, m.vertical_mm, MARK_KEY.get(self.roles[m.name])] for m in marks],
            ),
            AuditTable(
                "Baselines",
                "The least checked come first. Redundancy is the share of a blunder that would show, from 0 to 1.",
                ("Session", "From", "To", "km", "Redundancy", "Remark"),
                {3: 2, 4: 2},
                [
                    [b.session, b.origin, b.target, b.km, b.redundancy, remark]
                    for b in lines
                    for remark in [MARK_KEY["adrift"] if b.redundancy is None else remarks.get((b.origin, b.target))]
                ],
            ),
        ]


def left_out(count: int) -> str:
    """What to say under a list of that many rows."""
    return f"And {count - MOST_ROWS:,} more, which the workbook and gpsmip audit --json give." * (count > MOST_ROWS)


def review_of(survey: Survey, plan: Plan) -> Review | None:
    """None if there are no baselines, or a mark has no coordinates."""
    try:
        found = audit(survey, plan)
    except InputError:
        return None
    places = {station.name: station for station in survey.stations}
    return Review(found, places, survey.specification or Specification()) if found.baselines else None
