"""Travel times as a file or a router gives them, gaps and all."""

from dataclasses import dataclass

from gpsmip.arrays import Floats


@dataclass
class ImportedTimes:
    """A row for each origin. NaN marks a pair that is not given, and infinity a leg that cannot be made."""

    source: str
    places: list[str]
    minutes: Floats
    cost: Floats | None = None
