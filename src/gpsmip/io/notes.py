"""What a reader has to say besides its result."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ColumnUse:
    """What one column of a station list was taken for."""

    number: int  # from 1
    heading: str  # empty if it has none
    title: str  # what --columns calls it: its heading, or else its number
    role: str  # as --columns spells it
    examples: tuple[str, ...]  # its first values
    follows_heading: bool  # if not, its role came from --columns or from its values


@dataclass
class Notes:
    """`understood` says what was read and which defaults were taken. `warnings` deserve a second look."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    columns: list[ColumnUse] = field(default_factory=list)  # of the stations
