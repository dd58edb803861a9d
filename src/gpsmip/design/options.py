"""The options of `design`, whose docstring explains them."""

import math
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from gpsmip.io.importing.options import ImportOptions
from gpsmip.model.overrides import NameList
from gpsmip.model.parts import Specification
from gpsmip.model.quantities import MILLI, to_milli
from gpsmip.model.records import Amount, Seed, whole
from gpsmip.quality.requirements import at_length, with_defaults

DEFAULT_DURATION = 60  # minutes
_MOST_REPEATS = 100


class DurationRules(NamedTuple):
    """Each is minutes, and minutes for each km of a session's longest baseline. The longer holds."""

    asked: tuple[float, float]
    required: tuple[float, float]  # rounded up to the minute

    @property
    def depend_on_length(self) -> bool:
        return any(per_km for _, per_km in self)

    def minutes(self, km: float) -> float:
        whole_minutes = math.ceil(to_milli(at_length(self.required, km)) / MILLI)
        return max(at_length(self.asked, km), whole_minutes)


class DesignOptions(ImportOptions):
    repeat: Annotated[int, BeforeValidator(lambda value: whole(value, most=_MOST_REPEATS))] = 1
    minutes_per_km: Amount = 0
    seed: Seed = 0
    hub: NameList = ()

    @property
    def required(self) -> Specification:
        """The requirements among these options, with their defaults."""
        return with_defaults(self.applied_to(None))

    @property
    def durations(self) -> DurationRules:
        """A least duration takes the place of the default one."""
        minutes = self.duration
        if minutes is None:
            minutes = 0 if self.min_duration else DEFAULT_DURATION
        return DurationRules(asked=(minutes, self.minutes_per_km), required=self.min_duration or (0, 0))


def sessions_a_mark(required: Specification) -> int:
    return max(required.occupations or 1, required.occupation_days or 1)
