"""What a reader has to say besides its result."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    """`understood` says what was read and which defaults were taken. `warnings` deserve a second look."""

    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
