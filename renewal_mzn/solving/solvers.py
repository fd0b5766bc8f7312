"""Find MiniZinc and its solvers, and register the bridges with it."""

import json
import os
import subprocess
import warnings
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from renewal_mzn.errors import SolverError, bad_input
from renewal_mzn.solving.processes import python_command

INSTALL_HELP = (
    "Install MiniZinc 2.6 or later and put it on the PATH: `sudo apt install minizinc` on Debian or Ubuntu, "
    "`brew install minizinc` on macOS, or the bundle from https://www.minizinc.org on Windows."
)


@dataclass(frozen=True)
class Solver:
    name: str  # as the user gives it
    identifier: str  # as MiniZinc knows it
    linear: bool
    floats: bool
    bridge: str | None = None
    gap_flags: tuple[str, ...] = ()  # to be set to 0, so that "optimal" is a proof

    @property
    def largest_integer(self) -> int:
        """Gecode and most other constraint solvers count in 32 bits."""
        return 10**12 if self.linear or self.bridge else 10**9


BRIDGES = {
    "highs": Solver("highs", "renewal.bridge-highs", linear=True, floats=True, bridge="highs"),
    "cbc": Solver("cbc", "renewal.bridge-cbc", linear=True, floats=True, bridge="cbc"),
    "cp-sat": Solver("cp-sat", "renewal.bridge-cpsat", linear=False, floats=False, bridge="cpsat"),
}
HIGHS, CP_SAT = BRIDGES["highs"], BRIDGES["cp-sat"]


OWN = "minizinc:"  # before a name, it means MiniZinc's solver and not our bridge
_GAP_FLAGS = ("--relGap", "--absGap")
_TOOLS = ("org.minizinc.findmus", "org.minizinc.globalizer")  # listed as solvers, but they solve nothing


def minizinc_executable() -> Path:
    return _executable_on(os.environ.get("PATH"))


@cache
def _executable_on(path: str | None) -> Path:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the package warns on import of what is raised below
        import minizinc
    try:
        driver = minizinc.Driver.find()
    except (minizinc.ConfigurationError, AssertionError, OSError) as error:
        raise SolverError(f"The MiniZinc found is too old or does not run. {INSTALL_HELP}") from error
    if driver is None:
        raise SolverError(f"MiniZinc was not found. {INSTALL_HELP}")
    return driver.executable


@cache
def minizinc_version() -> str:
    return _ask_minizinc("--version").partition("version")[2].split()[0].rstrip(",")


def listed_solvers() -> list[dict[str, Any]]:
    """The configurations that the user's MiniZinc lists. Not all of them need be installed."""
    try:
        listed = json.loads(_ask_minizinc("--solvers-json"))
    except ValueError as error:
        raise SolverError(f"MiniZinc does not list its solvers. {INSTALL_HELP}") from error
    return [entry for entry in listed if not entry.get("isGUIApplication") and entry["id"] not in _TOOLS]


def find_solver(name: str) -> Solver:
    """One of the bridges, or an installed solver of the user's MiniZinc by id, by its last part or by tag."""
    wanted = str(name).lower()
    if wanted in BRIDGES:
        return BRIDGES[wanted]
    if wanted in ("mip", "float"):
        return HIGHS  # a commercial solver can be installed and still lack its licence
    listed, wanted = listed_solvers(), wanted.removeprefix(OWN)
    named = [entry for entry in listed if wanted in (entry["id"].lower(), entry["id"].lower().split(".")[-1])]
    tagged = [entry for entry in listed if wanted in entry.get("tags", [])]
    for entry in filter(is_installed, named or tagged):
        tags = entry.get("tags", [])
        is_linear = "mip" in tags
        # MiniZinc's built-in MIP solvers all take the flags, and none of them lists them.
        is_built_in = is_linear and "executable" not in entry
        declared = [flag[0] for flag in entry.get("extraFlags", [])]
        gap_flags = tuple(flag for flag in _GAP_FLAGS if is_built_in or flag in declared)
        return Solver(name, entry["id"], is_linear, is_linear or "float" in tags, gap_flags=gap_flags)
    known = ", ".join(dict.fromkeys([*BRIDGES, *map(name_of, filter(is_installed, listed))]))
    if named or tagged:
        raise SolverError(f"MiniZinc lists the solver {name}, but it is not installed. Use one of {known}.")
    raise bad_input(f"there is no solver {name!r}", f"use one of {known}")


def name_of(entry: dict[str, Any]) -> str:
    """What --solver takes for a solver that MiniZinc lists."""
    short = entry["id"].split(".")[-1]
    return OWN + short if short.lower() in BRIDGES else short


def is_installed(entry: dict[str, Any]) -> bool:
    """MiniZinc also lists solvers whose library or program it has not found."""
    lacks_program = "executable" in entry and not entry.get("extraInfo", {}).get("executable")
    return entry.get("version") != "<unknown version>" and not lacks_program


def linear_solver(name: str | None, model: str) -> Solver | None:
    """The named solver, provided that it can take `model`, a linear one with fractional variables."""
    solver = None if name is None else find_solver(name)
    if solver is not None and not solver.linear:
        raise bad_input(
            f"{solver.name} cannot prove a linear program optimal, and {model} is one"
            if solver.floats
            else f"{solver.name} takes integers only, and {model} has fractional (float) variables",
            "use --solver highs or cbc, or another MIP solver of your MiniZinc",
        )
    return solver


def register(solver: Solver, folder: Path) -> str:
    """Write a bridge's configuration into `folder`. Returns what `minizinc --solver` takes."""
    if solver.bridge is None:
        return solver.identifier
    library = Path(__file__).resolve().parent / "bridges" / "cpsat_library"
    configuration = {
        "id": solver.identifier,
        "name": f"{solver.name} (renewal-mzn)",
        "version": "1.0",
        "executable": [*python_command("renewal_mzn.solving.bridges"), solver.bridge],
        "mznlib": "-Glinear" if solver.linear else library.as_posix(),
        "tags": ["mip", "int", "float"] if solver.linear else ["cp", "int"],
        "stdFlags": ["-a", "-i", "-f", "-p", "-r", "-s", "-t"],
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    path = folder / f"{solver.name}.msc"
    path.write_text(json.dumps(configuration, indent=2, ensure_ascii=False), encoding="utf-8")
    return str(path)


def _ask_minizinc(flag: str) -> str:
    command = [str(minizinc_executable()), flag]
    try:
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=60, check=True).stdout
    except (subprocess.SubprocessError, OSError) as error:
        raise SolverError(f"`minizinc {flag}` failed. {INSTALL_HELP}") from error
