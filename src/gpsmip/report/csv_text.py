"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

# What a spreadsheet would take for a formula, with any apostrophes that already guard it.
FORMULA = re.compile(r"'*[\s]*[=+\-@\t\r]")


def format_csv(rows: Iterable[Sequence[object]]) -> str:
    """Text that starts like a formula gets an apostrophe before it, which our readers take off."""
    out = io.StringIO()
    guarded = (["'" + c if isinstance(c, str) and FORMULA.match(c) else c for c in row] for row in rows)
    csv.writer(out).writerows(guarded)
    return out.getvalue()
