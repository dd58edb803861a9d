"""Import PuLP without highspy, whose HiGHS clashes with the one inside OR-Tools."""

import sys

_hiding_highspy = "highspy" not in sys.modules
if _hiding_highspy:
    sys.modules["highspy"] = None  # type: ignore[assignment]  # so that importing it fails
try:
    import pulp
finally:
    if _hiding_highspy:
        del sys.modules["highspy"]

__all__ = ["pulp"]
