"""The what-if options, declared once. It imports nothing heavy, since the command's flags are made from it."""

from typing import Literal, NamedTuple


class WhatIf(NamedTuple):
    name: str  # in Python and in a plan file; with hyphens, the flag
    key: str  # that it replaces in the survey
    kind: Literal["receivers", "count", "cost", "time", "names", "name", "objective", "idle"]  # of value
    help: str
    on_import: bool = True  # `import` and `design` have the flag too
    replans: bool = False  # it says that the campaign has moved on


WHAT_IFS = (
    WhatIf(
        name="receivers", key="receivers", kind="receivers", help="What if there were N receivers?", on_import=False
    ),
    WhatIf(name="day_length", key="days.length", kind="time", help="Length of a working day: 600, 10h or 9:30."),
    WhatIf(name="day_cost", key="days.cost", kind="cost", help="Cost of each working day after the first."),
    WhatIf(name="max_days", key="days.max", kind="count", help="Most working days."),
    WhatIf(name="objective", key="objective", kind="objective", help="A change costs its longest leg, or all."),
    WhatIf(
        name="reset",
        key="travel.reset",
        kind="time",
        help="Time to set a receiver up anew where it stands, for each session.",
    ),
    WhatIf(name="idle", key="idle", kind="idle", help="With ahead, an idle crew travels while the others observe."),
    WhatIf(name="done", key="sessions", kind="names", help="Sessions already observed.", on_import=False, replans=True),
    WhatIf(
        name="first_day",
        key="days.first",
        kind="count",
        help="The first day that is left.",
        on_import=False,
        replans=True,
    ),
    WhatIf(
        name="from_hotel",
        key="days.from",
        kind="name",
        help="Where the night before that day was spent.",
        on_import=False,
        replans=True,
    ),
    WhatIf(
        name="change_penalty",
        key="change_penalty",
        kind="cost",
        help="Cost of each session that leaves its promised day.  [with --keep: half a mean change]",
        on_import=False,
    ),
)
