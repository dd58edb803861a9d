"""The options of `design`, whose docstring explains them."""

from typing import Annotated

from pydantic import BeforeValidator

from gpsmip.io.importing.options import ImportOptions
from gpsmip.model.overrides import NameList
from gpsmip.model.parts import Specification
from gpsmip.model.records import Amount, Seed, whole
from gpsmip.quality.requirements import with_defaults

DEFAULT_DURATION = 60  # minutes
_MOST_REPEATS = 100


class DesignOptions(ImportOptions):
    repeat: Annotated[int, BeforeValidator(lambda value: whole(value, most=_MOST_REPEATS))] = 1
    minutes_per_km: Amount = 0
    seed: Seed = 0
    hub: NameList = ()

    @property
    def required(self) -> Specification:
        """The requirements among these options, with their defaults."""
        return with_defaults(self.applied_to(None))
