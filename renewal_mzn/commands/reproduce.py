"""`reproduce`: rerun the report's experiments, and put the results beside the published ones."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from renewal_mzn.commands.run import check_choice, check_number, interruptible
from renewal_mzn.commands.schedule import schedule
from renewal_mzn.commands.traffic import traffic
from renewal_mzn.errors import bad_input
from renewal_mzn.solving.solvers import find_solver
from renewal_mzn.studies.output import progress
from renewal_mzn.studies.published import OBJECTIVES, PERIODS
from renewal_mzn.studies.reproduction import Reproduction
from renewal_mzn.studies.reproduction_run import run_reproduction

TABLES = (*OBJECTIVES, "flow")


def reproduce(
    out: str | Path | None = None,
    *,
    full: bool = False,
    time_limit: float | None = None,
    solver: str = "cbc",
    tables: Iterable[str] | None = None,
    periods: Iterable[int] | None = None,
    resume: bool = False,
    threads: int | None = None,
    quiet: bool = True,
) -> Reproduction:
    """Prove the twelve optima, time the report's formulation on `solver`, and route its free flow.

    That formulation runs at 35 periods only, or with `full` in every cell. `time_limit` is for each solve.
    `tables` and `periods` select a part. With `out`, the files there are rewritten after every solve.
    """
    check_number("time_limit", time_limit, least=0, whole=False)
    check_number("threads", threads, least=1, most=1024)
    tables, periods = _selection("table", tables, TABLES), _selection("horizon", periods, PERIODS)
    find_solver(solver)
    options = {
        "full": bool(full),
        "time_limit": None if time_limit is None else float(time_limit),
        "solver": solver,
        "tables": tables,
        "periods": periods,
        "threads": None if threads is None else int(threads),
    }
    with interruptible(None) as clock:
        return run_reproduction(schedule, traffic, options, out, resume, clock, progress(quiet))


def _selection(kind: str, given: Iterable[Any] | None, choices: Sequence[Any]) -> list[Any]:
    if given is None:
        return list(choices)
    names = [str(name).strip() for name in (given if isinstance(given, Iterable) else [given])]
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else names
    if not names:
        raise bad_input(f"no {kind} is selected", f"use some of {', '.join(map(str, choices))}")
    for name in names:
        check_choice(kind, name, [str(choice) for choice in choices])
    return [choice for choice in choices if str(choice) in names]
