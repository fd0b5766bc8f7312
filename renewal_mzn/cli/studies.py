"""sweep, calibrate and reproduce."""

import sys
from pathlib import Path
from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, add_command
from renewal_mzn.errors import bad_input
from renewal_mzn.files import lock_note
from renewal_mzn.phrases import counted

_MOST_ROWS = 60
_NOTHING_WRITTEN = "Nothing was written. Add --out DIR to keep the results."


def add_commands(commands: Commands) -> None:
    sweep = add_command(
        commands,
        "sweep",
        "solve a case over a grid of settings, resource limits or budgets",
        _sweep,
        "case --out --set --time-limit --solver --threads --seed --iterations --start --resume "
        "--cluster --quiet",
        winds_up=True,
    )
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="NAME=V1,V2,...",
        help="a setting, a resource (or available:NAME), budget, budget:YEAR or budget:rowN; may be repeated",
    )
    # `command` is the parser's own name for the function to run.
    sweep.add_argument("--command", dest="each", metavar="COMMAND", help="plan (default) or schedule")
    sweep.add_argument("--method", help="as for that command")
    sweep.add_argument("--objective", help="as for schedule")
    sweep.add_argument(
        "--point-time-limit",
        type=float,
        metavar="SECONDS",
        help="for each point (default: a share of --time-limit, or the command's own default)",
    )

    calibrate = add_command(
        commands,
        "calibrate",
        "fit the estimate's disruption_cost and coordination to the true traffic cost",
        _calibrate,
        "case --out --set --time-limit --threads --seed --cluster --quiet",
        winds_up=True,
    )
    calibrate.add_argument("--samples", type=int, metavar="N", help="schedules to cost (default: 90)")

    reproduce = add_command(
        commands,
        "reproduce",
        "rerun the report's tables and Gantt charts beside the published values",
        _reproduce,
        "--out --threads --resume --quiet",
        winds_up=True,
    )
    reproduce.add_argument(
        "--full", action="store_true", help="run the report's formulation in every cell, which takes hours"
    )
    reproduce.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="for each solve (default with --full: 1800)"
    )
    reproduce.add_argument("--solver", help="for the report's formulation (default: cbc)")
    reproduce.add_argument("--tables", metavar="NAME,...", help="some of blocking, resources, combined, flow")
    reproduce.add_argument("--periods", metavar="N,...", help="some of 35, 40, 45, 50")


def _sweep(vary: list[str], each: str = "plan", **options: Any) -> int:
    varied: dict[str, str] = {}
    for text in vary:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if not name:
            raise bad_input(f"--vary takes NAME=V1,V2,..., not {text!r}", "write it like periods=35,40,45")
        if name in varied:
            raise bad_input(f"--vary names {name} twice", "give all its values at once, with commas")
        varied[name] = values
    sweep = renewal_mzn.sweep(vary=varied, command=each, **options)
    summary, out = sweep.summary, options.get("out")
    table = sweep.table.iloc[:, : 1 + len(varied)].copy()
    for name in ("status", "cost", "bound"):
        table[sweep.column(name).name] = sweep.column(name)
    lines = [table.to_string(index=False, na_rep="-", max_rows=_MOST_ROWS, float_format="{:.10g}".format)]
    if left := summary["points"] - summary["finished"]:
        again = " Add --resume to carry on." if out else ""
        verb = "is" if left == 1 else "are"
        lines.append(f"{left} of {counted(summary['points'], 'point')} {verb} unfinished.{again}")
    lines.append(_where(out, "sweep.csv", "sweep.png"))
    has_answer = set(summary["statuses"]) - {"unknown", "unfinished"}
    return _report(lines, 0 if has_answer else 4, options)


def _calibrate(**options: Any) -> int:
    calibration = renewal_mzn.calibrate(**options)
    summary = calibration.summary
    notes = [f"Note: {note}" for note in summary["notes"]]
    if not calibration.settings:
        return _report(
            ["Nothing was fitted.", *notes], 3 if summary["status"] == "infeasible" else 4, options
        )
    lines = [
        f"Fitted to {summary['samples'] - summary['held_out']} schedules, and scored on "
        f"{summary['held_out']} others:",
        calibration.scores.to_string(index=False, na_rep="-", float_format="{:.4f}".format),
        *notes,
        f"To use the fit, add: {summary['flags']}",
        _where(options.get("out"), "calibration.png", "samples.csv"),
    ]
    return _report(lines, 0, options)


def _reproduce(**options: Any) -> int:
    from renewal_mzn.studies.reproduction_page import headline

    reproduction = renewal_mzn.reproduce(**options)
    counts, out = reproduction.summary["counts"], options.get("out")
    lines = [headline(reproduction.summary) if out else reproduction.page, _where(out, "reproduction.md")]
    # The published optima are proved, so a disagreement is a fault of the installation or a solver.
    return _report(lines, 1 if counts["disagree"] else 0 if counts["agree"] else 4, options)


def _where(out: str | None, *names: str) -> str:
    if out is None:
        return _NOTHING_WRITTEN
    paths = [Path(out, name) for name in names if Path(out, name).exists()]
    return f"See {' and '.join(str(path) for path in paths if not lock_note(path)) or out}."


def _report(lines: list[str], code: int, options: dict[str, Any]) -> int:
    if code or not options["quiet"]:
        print(*lines, sep="\n", file=sys.stderr if code else sys.stdout)
    return code
