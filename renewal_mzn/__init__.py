"""Plan railway renewals and the traffic they disturb, together.

The names in `__all__`, and the functions of `renewal_mzn.plots`, are the public interface. They are loaded
on first use, because solver processes import this package too and need none of them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from renewal_mzn.case.model import Case
    from renewal_mzn.case.reading.read import read_case
    from renewal_mzn.commands.calibrate import calibrate
    from renewal_mzn.commands.compare import compare
    from renewal_mzn.commands.doctor import doctor
    from renewal_mzn.commands.evaluate import evaluate
    from renewal_mzn.commands.export import export
    from renewal_mzn.commands.generate import generate
    from renewal_mzn.commands.import_gtfs import import_gtfs
    from renewal_mzn.commands.import_works import import_works
    from renewal_mzn.commands.new import new
    from renewal_mzn.commands.plan import plan
    from renewal_mzn.commands.reproduce import reproduce
    from renewal_mzn.commands.result import Result, load_result
    from renewal_mzn.commands.schedule import schedule
    from renewal_mzn.commands.sweep import sweep
    from renewal_mzn.commands.traffic import traffic
    from renewal_mzn.commands.validate import validate
    from renewal_mzn.errors import InputError, OutputError, RenewalError, SolverError

__all__ = [
    "Case",
    "InputError",
    "OutputError",
    "RenewalError",
    "Result",
    "SolverError",
    "calibrate",
    "compare",
    "doctor",
    "evaluate",
    "export",
    "generate",
    "import_gtfs",
    "import_works",
    "load_result",
    "new",
    "plan",
    "read_case",
    "reproduce",
    "schedule",
    "sweep",
    "traffic",
    "validate",
]

# A command's function is in the module of its name. These are elsewhere.
_HOMES = {
    "Case": "case.model",
    "InputError": "errors",
    "OutputError": "errors",
    "RenewalError": "errors",
    "Result": "commands.result",
    "SolverError": "errors",
    "load_result": "commands.result",
    "read_case": "case.reading.read",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("renewal-mzn")
    if name == "plots":
        return import_module(f"{__name__}.plots")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, f'commands.{name}')}"), name)


def __dir__() -> list[str]:
    return __all__
