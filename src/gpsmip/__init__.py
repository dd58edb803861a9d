"""Plan static GNSS survey campaigns, and prove how good the plan is.

Only the names in `__all__` are public. Each is imported on first use, so that start-up is quick.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

__version__ = "1.2.0"

# Each public name, and the module that defines it.
_MODULE_OF = {
    "Audit": "gpsmip.quality.audit",
    "Comparison": "gpsmip.compare",
    "Design": "gpsmip.design.designer",
    "Draft": "gpsmip.io.importing.assemble",
    "InputError": "gpsmip.model.errors",
    "Plan": "gpsmip.model.plan",
    "Progress": "gpsmip.model.result",
    "Result": "gpsmip.model.result",
    "Survey": "gpsmip.model.survey",
    "UnsupportedError": "gpsmip.model.errors",
    "Verdict": "gpsmip.model.check",
    "audit": "gpsmip.audit",
    "check": "gpsmip.model.check",
    "compare": "gpsmip.compare",
    "compare_receivers": "gpsmip.design.fleets",
    "design": "gpsmip.design.designer",
    "example": "gpsmip.io.examples",
    "export": "gpsmip.io.formats.export",
    "generate": "gpsmip.generate",
    "import_survey": "gpsmip.io.importing.assemble",
    "plot_map": "gpsmip.report.outputs",
    "plot_timeline": "gpsmip.report.outputs",
    "plot_trace": "gpsmip.report.outputs",
    "read": "gpsmip.io.reading",
    "read_plan": "gpsmip.io.reading",
    "record": "gpsmip.record.recorder",
    "report": "gpsmip.report.outputs",
    "save": "gpsmip.io.saving",
    "solve": "gpsmip.solve",
}

if TYPE_CHECKING:
    # The same for type checkers and editors, which cannot follow a lazy import. To them, `x as x` exports x.
    # tests/test_help.py checks that the two lists agree.
    from gpsmip.audit import audit as audit
    from gpsmip.compare import Comparison as Comparison
    from gpsmip.compare import compare as compare
    from gpsmip.design.designer import Design as Design
    from gpsmip.design.designer import design as design
    from gpsmip.design.fleets import compare_receivers as compare_receivers
    from gpsmip.generate import generate as generate
    from gpsmip.io.examples import example as example
    from gpsmip.io.formats.export import export as export
    from gpsmip.io.importing.assemble import Draft as Draft
    from gpsmip.io.importing.assemble import import_survey as import_survey
    from gpsmip.io.reading import read as read
    from gpsmip.io.reading import read_plan as read_plan
    from gpsmip.io.saving import save as save
    from gpsmip.model.check import Verdict as Verdict
    from gpsmip.model.check import check as check
    from gpsmip.model.errors import InputError as InputError
    from gpsmip.model.errors import UnsupportedError as UnsupportedError
    from gpsmip.model.plan import Plan as Plan
    from gpsmip.model.result import Progress as Progress
    from gpsmip.model.result import Result as Result
    from gpsmip.model.survey import Survey as Survey
    from gpsmip.quality.audit import Audit as Audit
    from gpsmip.record.recorder import record as record
    from gpsmip.report.outputs import plot_map as plot_map
    from gpsmip.report.outputs import plot_timeline as plot_timeline
    from gpsmip.report.outputs import plot_trace as plot_trace
    from gpsmip.report.outputs import report as report
    from gpsmip.solve import solve as solve
else:
    __all__ = list(_MODULE_OF)


class _LazyPackage(ModuleType):
    """A module's own `__getattr__` would give lazy imports, but only a class can have the `__setattr__`."""

    def __getattr__(self, name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'gpsmip' has no attribute {name!r}")
        value = getattr(import_module(_MODULE_OF[name]), name)
        setattr(self, name, value)
        return value

    def __setattr__(self, name: str, value: object) -> None:
        # Importing the module gpsmip.solve must not hide the function gpsmip.solve.
        if name in _MODULE_OF and isinstance(value, ModuleType):
            return
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*_MODULE_OF, "__version__"]


sys.modules[__name__].__class__ = _LazyPackage
