"""`reproduce`: rerun the report's experiments, and put the results beside the published ones."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import check_choice, check_number, interruptible
from renewal_mzn.commands.schedule import schedule
from renewal_mzn.commands.traffic import traffic
from renewal_mzn.errors import bad_input
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.solvers import find_solver
from renewal_mzn.studies.experiments import FLOW_MODELS, NOT_RUN, TIMED_OUT, outcome_of, with_one_train
from renewal_mzn.studies.nesting import nested_in
from renewal_mzn.studies.output import progress
from renewal_mzn.studies.published import OBJECTIVES, PERIODS, cells
from renewal_mzn.studies.reproduction import Log, Reproduction

TABLES = (*OBJECTIVES, "flow")
_FULL_SECONDS = 1800.0  # the report's longest solve took 1,773
_QUICK_SECONDS = {"default": 60.0, "report": 15.0}
_QUICK_SECONDS_IN_ALL = 170.0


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
    chosen = [
        cell
        for cell in cells()
        if cell.objective in tables
        and cell.periods in periods
        and (full or cell.formulation == "default" or cell.periods == min(PERIODS))
    ]
    options = {
        "full": bool(full),
        "time_limit": None if time_limit is None else float(time_limit),
        "solver": solver,
        "tables": tables,
        "periods": periods,
        "threads": None if threads is None else int(threads),
    }
    say = progress(quiet)
    with interruptible(None) as whole_clock:
        clock = whole_clock if full or time_limit is not None else whole_clock.within(_QUICK_SECONDS_IN_ALL)
        log = Log(out, chosen, FLOW_MODELS if "flow" in tables else (), options, resume)
        log.save()
        _run_flows(log, clock, say)
        _run_cells(log, options, clock, say)
        return log.save(interrupted=whole_clock.stopped)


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


def _run_flows(log: Log, clock: Clock, say: Callable[[str], None]) -> None:
    case = read_case(EXAMPLES / "report")
    for model, rows in log.flows.items():
        if rows[0]["value"] is None and not clock.expired:
            with nested_in(clock):
                verdict = log.add_flow(model, traffic(with_one_train(case), model=model))
            log.save()
            say(f"free flow, {model} model: agrees: {verdict}")


def _run_cells(log: Log, options: dict[str, Any], clock: Clock, say: Callable[[str], None]) -> None:
    solved: dict[str, Result] = {}  # some specific bounds are the general ones
    for number, cell in enumerate(log.rows, 1):
        if log.rows[cell]["outcome"] != NOT_RUN:
            continue
        limit = options["time_limit"]
        if limit is None:
            limit = _FULL_SECONDS if options["full"] else _QUICK_SECONDS[cell.formulation]
        has_its_time = clock.remaining >= limit
        if (key := repr(cell.arguments)) not in solved:
            with nested_in(clock):
                solved[key] = schedule(
                    EXAMPLES / "report",
                    solver=options["solver"] if cell.formulation == "report" else None,
                    time_limit=limit,
                    threads=options["threads"],
                    **cell.arguments,
                )
        if clock.stopped or (not has_its_time and outcome_of(solved[key]) == TIMED_OUT):
            return  # a solve that was cut short is no measurement
        row = log.add_cell(cell, solved[key])
        log.save()
        bounds = f", bounds: {cell.bounds}" if cell.formulation == "report" else ""
        say(
            f"{number}/{len(log.rows)}  {cell.objective} at {cell.periods}, {cell.formulation} formulation"
            f"{bounds}: {row['outcome']} ({solved[key].summary['seconds']:.1f} s); agrees: {row['agrees']}"
        )
