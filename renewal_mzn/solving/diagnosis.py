"""What is installed and really runs, and how to mend the rest."""

import importlib
import re
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Literal, NamedTuple

from renewal_mzn.bundle import MODELS
from renewal_mzn.errors import RenewalError, SolverError
from renewal_mzn.solving import driver, solvers
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.solvers import BRIDGES, CP_SAT, HIGHS, INSTALL_HELP, Solver

_REINSTALL = "Install renewal-mzn again, with pip's --force-reinstall."
_SECONDS_PER_PROBE = 60


class _Probe(NamedTuple):
    model: str
    x: float  # in the only optimum


_INTEGERS = _Probe(
    "var 0..9: x; var 0..9: y; constraint 2*x + 3*y >= 13 /\\ x - y <= 1; solve minimize 3*x + 5*y;", 2
)
_FLOATS = _Probe(
    "var 0.0..1.0: x; var 0.0..1.0: y; constraint x + y = 1.0 /\\ x - y = 0.5; solve minimize x;", 0.75
)


@dataclass(frozen=True)
class Check:
    name: str
    state: Literal["ok", "absent", "broken"]
    detail: str
    fix: str = ""
    needed: bool = False  # the product cannot work without it


@dataclass(frozen=True, repr=False)
class Diagnosis:
    checks: tuple[Check, ...]

    @property
    def works(self) -> bool:
        return all(check.state == "ok" for check in self.checks if check.needed)

    def __repr__(self) -> str:
        width = max(len(check.name) for check in self.checks)
        lines = []
        for check in self.checks:
            lines.append(f"{check.state:7} {check.name:{width}}  {check.detail}")
            if check.fix:
                lines.append(f"{'':7} {'':{width}}  {'Fix' if check.needed else 'Optional'}: {check.fix}")
        lacking = ", ".join(check.name for check in self.checks if check.needed and check.state != "ok")
        verdict = "renewal-mzn is ready." if self.works else f"renewal-mzn cannot work without: {lacking}."
        return "\n".join([*lines, "", verdict])


def checks() -> Iterator[Check]:
    yield from _minizinc_and_solvers()
    yield _models()
    yield Check("Python", "ok", f"{sys.version.split()[0]}, {sys.executable}")
    yield from _packages()


def _minizinc_and_solvers() -> list[Check]:
    try:
        found = f"{solvers.minizinc_version()}, {solvers.minizinc_executable()}"
        listed = solvers.listed_solvers()
    except ImportError:
        return [Check("MiniZinc", "absent", "the Python package that drives it is missing", _REINSTALL, True)]
    except SolverError as error:
        problem = str(error).removesuffix(INSTALL_HELP).strip()
        return [
            Check("MiniZinc", "absent" if "not found" in problem else "broken", problem, INSTALL_HELP, True)
        ]

    installed, absent = list(BRIDGES.values()), []
    for entry in listed:
        name = solvers.name_of(entry)
        if solvers.is_installed(entry):
            installed.append(solvers.find_solver(name))
        else:
            fix = f"install {entry['name']} where MiniZinc can find it."
            absent.append(
                Check(f"solver {name}", "absent", "MiniZinc lists it, but it is not installed", fix)
            )
    with ThreadPoolExecutor(2) as pool:
        return [Check("MiniZinc", "ok", found, needed=True), *pool.map(_try_solver, installed), *absent]


def _try_solver(solver: Solver) -> Check:
    name, needed = f"solver {solver.name}", solver in (HIGHS, CP_SAT)
    if failure := _failure(solver, _INTEGERS):
        package = "highspy" if solver == HIGHS else "ortools"
        fix = f"pip install --force-reinstall {package}" if solver.bridge else "install it again."
        return Check(name, "broken", failure, fix, needed)
    if not solver.floats:
        return Check(name, "ok", "takes integers only: for `schedule`", needed=needed)
    if failure := _failure(solver, _FLOATS):
        return Check(name, "broken", f"takes integers, but on floats: {failure}", "install it again.", needed)
    if solver.linear:
        return Check(name, "ok", "takes integers and floats: for every command", needed=needed)
    return Check(name, "ok", "takes integers and floats, but is no LP solver: for `schedule`", needed=needed)


def _failure(solver: Solver, probe: _Probe) -> str | None:
    try:
        with tempfile.TemporaryDirectory(prefix="renewal-mzn-") as folder:
            model = Path(folder, "probe.mzn")
            model.write_text(probe.model, encoding="utf-8")
            answer = driver.solve(model, [], solver, Clock.limited(_SECONDS_PER_PROBE))
    except (RenewalError, OSError) as error:
        return str(error).partition(" Run `renewal-mzn doctor`")[0]
    if answer.values is None:
        return f"it answered `{answer.status}` to a model that has a solution"
    x = answer.values.get("x")
    if not isinstance(x, int | float) or abs(x - probe.x) > 1e-4:
        return f"it answered {x} where {probe.x} is right"
    return None


def _models() -> Check:
    if all(any((MODELS / level).glob("*.mzn")) for level in ("schedule", "traffic", "plan")):
        return Check("models", "ok", str(MODELS), needed=True)
    return Check("models", "absent", f"they are not in {MODELS}", _REINSTALL, needed=True)


def _packages() -> Iterator[Check]:
    try:
        requirements = metadata.requires("renewal-mzn") or []
    except metadata.PackageNotFoundError:
        yield Check("package renewal-mzn", "absent", "it runs uninstalled", "in its folder, pip install .")
        return
    for requirement in requirements:
        if "extra ==" not in requirement:
            name = re.split(r"[^\w.-]", requirement)[0]
            yield _package(name, f"pip install --force-reinstall {name}", needed=True)
    yield _package("distributed", "for --cluster, install renewal-mzn with its extra, [cluster].")


def _package(name: str, fix: str, *, needed: bool = False) -> Check:
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        return Check(f"package {name}", "absent", "not installed", fix, needed)
    try:
        importlib.import_module(name.replace("-", "_"))
    except Exception as error:  # a damaged package can raise anything
        return Check(f"package {name}", "broken", f"{version} does not load: {error}", fix, needed)
    return Check(f"package {name}", "ok", version, needed=needed)
