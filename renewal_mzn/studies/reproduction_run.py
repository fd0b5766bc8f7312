"""Rerun the report's experiments, one solve after another."""

from pathlib import Path
from typing import Any

from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.results.record import Record
from renewal_mzn.solving.clock import Clock
from renewal_mzn.studies.experiments import FLOW_MODELS, NOT_RUN, TIMED_OUT, outcome_of, with_one_train
from renewal_mzn.studies.nesting import Solve, nested_in
from renewal_mzn.studies.output import Say
from renewal_mzn.studies.published import PERIODS, cells
from renewal_mzn.studies.reproduction import Log, Reproduction

_FULL_SECONDS = 1800.0  # the report's longest solve took 1,773
_QUICK_SECONDS = {"default": 60.0, "report": 15.0}
_QUICK_SECONDS_IN_ALL = 170.0


def run_reproduction(
    schedule: Solve,
    traffic: Solve,
    options: dict[str, Any],
    out: str | Path | None,
    resume: bool,
    clock: Clock,
    say: Say,
) -> Reproduction:
    chosen = [
        cell
        for cell in cells()
        if cell.objective in options["tables"]
        and cell.periods in options["periods"]
        and (options["full"] or cell.formulation == "default" or cell.periods == min(PERIODS))
    ]
    is_quick = not options["full"] and options["time_limit"] is None
    solving = clock.within(_QUICK_SECONDS_IN_ALL) if is_quick else clock
    log = Log(out, chosen, FLOW_MODELS if "flow" in options["tables"] else (), options, resume)
    log.save()
    _run_flows(traffic, log, solving, say)
    _run_cells(schedule, log, options, solving, say)
    return log.save(interrupted=clock.stopped)


def _run_flows(traffic: Solve, log: Log, clock: Clock, say: Say) -> None:
    case = read_case(EXAMPLES / "report")
    for model, rows in log.flows.items():
        if rows[0]["value"] is None and not clock.expired:
            with nested_in(clock):
                verdict = log.add_flow(model, traffic(with_one_train(case), model=model))
            log.save()
            say(f"free flow, {model} model: agrees: {verdict}")


def _run_cells(schedule: Solve, log: Log, options: dict[str, Any], clock: Clock, say: Say) -> None:
    solved: dict[str, Record] = {}  # some specific bounds are the general ones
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
