"""plan, schedule, evaluate and traffic."""

import argparse
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, Pairs, add_command
from renewal_mzn.reporting.painter import painter_in_waiting
from renewal_mzn.solving.processes import usable_cores

EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_OPTIMISING = "case --out --set --time-limit --solver --threads --seed --iterations --start --resume --quiet"


def add_commands(commands: Commands) -> None:
    plan = add_command(
        commands,
        "plan",
        "find the schedule of least true cost",
        _solve("plan"),
        f"{_OPTIMISING} --explain --cluster",
        winds_up=True,
    )
    plan.add_argument("--method", help="auto (default), bilevel, columns or search")

    schedule = add_command(
        commands,
        "schedule",
        "find the schedule of least estimate: the upper level alone",
        _solve("schedule"),
        _OPTIMISING,
        winds_up=True,
    )
    schedule.add_argument(
        "--method", help="auto (default), exact or search; naming a formulation or bounds means exact"
    )
    add_model_flags(schedule)
    schedule.add_argument(
        "--bounds",
        help="lower bounds to inject: none, simple or specific (default: simple; for `report`, none)",
    )
    schedule.add_argument(
        "--blocking-bound", type=float, metavar="VALUE", help="your own lower bound on B^LB"
    )
    schedule.add_argument(
        "--resource-bound",
        dest="resource_bounds",
        action=Pairs,
        const=float,
        metavar="RESOURCE=VALUE",
        help="your own lower bound on a peak; may be repeated",
    )

    shared = "case --out --set --time-limit --solver --threads --seed --start --explain --cluster --quiet"
    evaluate = add_command(
        commands, "evaluate", "check and cost anyone's schedule", _solve("evaluate"), shared, winds_up=True
    )
    evaluate.add_argument(
        "schedule", metavar="SCHEDULE", help="a CSV file or workbook with project, task and start"
    )

    shared = "case --out --set --time-limit --solver --threads --seed --quiet"
    traffic = add_command(
        commands, "traffic", "route one day: the lower level alone", _solve("traffic"), shared, winds_up=True
    )
    add_day_flags(traffic)


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--objective",
        help="combined (default); blocking drops the resource cost, resources the disruption cost",
    )
    parser.add_argument("--formulation", help="steps, starts or report (default: by the case's structure)")
    for flag, meaning in (
        ("--min-rest-constraints", "the report's equation (6) (default: off)"),
        ("--max-rest-constraints", "the report's equation (7) (default: off)"),
        ("--event-separation", "the report's equations (14) and (15) (default: on)"),
    ):
        parser.add_argument(flag, action=argparse.BooleanOptionalAction, help=meaning)


def add_day_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--day", help="the day to route: its number or its date (default: 1)")
    parser.add_argument("--schedule", metavar="SCHEDULE", help="the works that take capacity (default: none)")
    parser.add_argument("--model", help="route (default), or the report's train-type or relation")
    parser.add_argument(
        "--cyclic",
        action=argparse.BooleanOptionalAction,
        help="let trains run past midnight (default: on; the route model is always cyclic)",
    )


def _solve(name: str) -> Callable[..., int]:
    def run(**options: Any) -> int:
        has_a_core_to_spare = min(options.get("threads", 2), usable_cores()) > 1
        with painter_in_waiting() if "out" in options and has_a_core_to_spare else nullcontext():
            from renewal_mzn.cli.summary import (
                summary_text,
            )  # it needs pandas, which --help need not wait for

            result = getattr(renewal_mzn, name)(**options)
        code = EXIT_CODES[result.status]
        if code or not options["quiet"]:
            print(summary_text(result, options.get("out")), file=sys.stderr if code else sys.stdout)
        return code

    return run
