"""The audit's findings that more baselines can mend, each with a size, so that a mend can be weighed."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from gpsmip.quality.assessment import Assessment, Mark, exceeds_relative, lacks_redundancy
from gpsmip.quality.requirements import at_length

_UNTIED = 3  # above 1, since the baseline that ties a mark is at first unchecked
_PER_EXCESS = 10  # a figure that is a tenth beyond its limit counts as one finding more


class Shortfall(NamedTuple):
    kind: str
    marks: tuple[str, ...]  # a mark, or the ends of a baseline in order


Sizes = dict[Shortfall, float]  # each is 1 or more


class Standard:
    """What the old survey met. The new one must meet that, and need meet no more."""

    def __init__(self, old: Assessment, destroyed: Collection[str]) -> None:
        self._marks = [mark for mark in old.marks if mark.name not in destroyed]
        self._required = old.required
        self._excused = set(dict(_weaknesses(old)))

    def shortfalls(self, assessment: Assessment) -> Sizes:
        sizes = {key: size for key, size in _weaknesses(assessment) if key not in self._excused}
        marks = {mark.name: mark for mark in assessment.marks}
        for old in self._marks:
            if lacking := self._visits_lacking(old, marks.get(old.name)):
                sizes[Shortfall("occupations", (old.name,))] = lacking
        return sizes

    def _visits_lacking(self, old: Mark, new: Mark | None) -> int:
        setups = min(old.setups or 0, self._required.occupations or 1)
        days = min(old.days or 0, self._required.occupation_days or 1)
        if new is None:  # it is in no session
            return _UNTIED + max(setups, days)
        return max(0, setups - (new.setups or 0), days - (new.days or 0))


def _weaknesses(assessment: Assessment) -> Iterator[tuple[Shortfall, float]]:
    required = assessment.required
    for mark in assessment.marks:
        if mark.horizontal_mm is None:
            yield Shortfall("untied", (mark.name,)), _UNTIED
        for kind, error, tolerance in (
            ("horizontal", mark.horizontal_mm, required.accuracy_h),
            ("vertical", mark.vertical_mm, required.accuracy_v),
        ):
            if error and tolerance and error > tolerance:
                yield Shortfall(kind, (mark.name,)), _size(error / tolerance - 1)

    least = required.min_redundancy or 0
    for baseline in assessment.baselines:
        marks = tuple(sorted((baseline.origin, baseline.target)))
        if baseline.redundancy == 0:
            yield Shortfall("unchecked", marks), 1
        if baseline.redundancy is not None and lacks_redundancy(baseline, least):
            yield Shortfall("redundancy", marks), _size(least - baseline.redundancy)
        if required.relative and baseline.relative_mm and exceeds_relative(baseline, required.relative):
            allowed = at_length(required.relative, baseline.km)
            yield Shortfall("relative", marks), _size(1 - allowed / baseline.relative_mm)


def _size(excess: float) -> float:
    return 1 + _PER_EXCESS * excess
