"""Import PuLP without highspy, whose HiGHS clashes with the one inside OR-Tools."""

import sys

_hide = "highspy" not in sys.modules
if _hide:
    sys.modules["highspy"] = None  # type: ignore[assignment]
try:
    import pulp
finally:
    if _hide:
        del sys.modules["highspy"]

__all__ = ["pulp"]
