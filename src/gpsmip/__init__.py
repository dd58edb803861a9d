"""Plan static GNSS survey campaigns, and prove how good the plan is.

Only the names in `__all__` are public. Each is imported on first use, so that start-up is quick.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "1.1.0"

if TYPE_CHECKING:
    from gpsmip.compare import Comparison, compare
    from gpsmip.design.designer import Design, design
    from gpsmip.design.fleets import compare_receivers
    from gpsmip.generate import generate
    from gpsmip.io.examples import example
    from gpsmip.io.formats.export import export
    from gpsmip.io.importing.assemble import Draft, import_survey
    from gpsmip.io.reading import read, read_plan, save
    from gpsmip.model.check import Verdict, check
    from gpsmip.model.errors import InputError, UnsupportedError
    from gpsmip.model.plan import Plan
    from gpsmip.model.result import Progress, Result
    from gpsmip.model.survey import Survey
    from gpsmip.quality.audit import Audit, audit
    from gpsmip.report.outputs import plot_map, plot_timeline, plot_trace, report
    from gpsmip.solve import solve

__all__ = [
    "Audit",
    "Comparison",
    "Design",
    "Draft",
    "InputError",
    "Plan",
    "Progress",
    "Result",
    "Survey",
    "UnsupportedError",
    "Verdict",
]
__all__ += [
    "audit",
    "check",
    "compare",
    "compare_receivers",
    "design",
    "example",
    "export",
    "generate",
    "import_survey",
]
__all__ += ["plot_map", "plot_timeline", "plot_trace", "read", "read_plan", "report", "save", "solve"]

_HOMES = {
    "compare": ["Comparison", "compare"],
    "design.designer": ["Design", "design"],
    "design.fleets": ["compare_receivers"],
    "generate": ["generate"],
    "io.examples": ["example"],
    "io.formats.export": ["export"],
    "io.importing.assemble": ["Draft", "import_survey"],
    "io.reading": ["read", "read_plan", "save"],
    "model.check": ["Verdict", "check"],
    "model.errors": ["InputError", "UnsupportedError"],
    "model.plan": ["Plan"],
    "model.result": ["Progress", "Result"],
    "model.survey": ["Survey"],
    "quality.audit": ["Audit", "audit"],
    "report.outputs": ["plot_map", "plot_timeline", "plot_trace", "report"],
    "solve": ["solve"],
}


class _Package(ModuleType):
    def __getattr__(self, name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                setattr(self, name, value := getattr(import_module(f"gpsmip.{home}"), name))
                return value
        raise AttributeError(f"module 'gpsmip' has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module gpsmip.solve must not hide the function gpsmip.solve.
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*__all__, "__version__"]


sys.modules[__name__].__class__ = _Package
