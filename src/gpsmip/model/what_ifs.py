"""The what-if options, declared once. It imports nothing heavy, since the command's flags are made from it."""

from typing import Literal, NamedTuple


class WhatIf(NamedTuple):
    name: str  # in Python and in a plan file; with hyphens, the flag
    key: str  # that it replaces in the survey
    kind: Literal["receivers", "count", "cost", "time", "names", "name", "objective", "idle"]
    help: str
    on_import: bool = True  # `import` and `design` have the flag too
    replans: bool = False  # it says that the campaign has moved on


WHAT_IFS = (
    WhatIf("receivers", "receivers", "receivers", "What if there were N receivers?", on_import=False),
    WhatIf("day_length", "days.length", "time", "Length of a working day: 600, 10h or 9:30."),
    WhatIf("day_cost", "days.cost", "cost", "Cost of each working day after the first."),
    WhatIf("max_days", "days.max", "count", "Most working days."),
    WhatIf("objective", "objective", "objective", "A change costs its longest leg, or all."),
    WhatIf("reset", "travel.reset", "time", "Time to set a receiver up anew where it stands, for each session."),
    WhatIf("idle", "idle", "idle", "With ahead, an idle crew travels while the others observe."),
    WhatIf("done", "sessions", "names", "Sessions already observed.", on_import=False, replans=True),
    WhatIf("first_day", "days.first", "count", "The first day that is left.", on_import=False, replans=True),
    WhatIf(
        "from_hotel", "days.from", "name", "Where the night before that day was spent.", on_import=False, replans=True
    ),
)
