"""Run the speed targets through the command line, and print a Markdown table.

    python benchmarks/run.py [CASES] [--only GROUP ...]

CASES is the folder with swiss-year, swiss-year-baseline.csv, arc-outages and the job shops. Without it,
the groups that need them are skipped. Run it on an idle machine: all groups take about 25 minutes.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import Measured, local_cluster, machine, measure

import renewal_mzn
from renewal_mzn.bundle import EXAMPLES

REPORT = EXAMPLES / "report"
OPTIMA = {
    "blocking": (11.525, 11.45, 11.45, 11.45),
    "resources": (20, 13, 11, 11),
    "combined": (31.675, 26.625, 25.075, 25.075),
}


@dataclass
class Row:
    what: str
    target: str
    figure: str
    is_met: bool | None = None


def proof(what: str, optimum: float, seconds: float | None, *arguments: object) -> Row:
    run = measure(*arguments)
    is_proved = run.status == "optimal" and math.isclose(run.cost, optimum, abs_tol=1e-4)
    target = f"{optimum:,.7g} proved" + (f" in {seconds:g} s" if seconds else "")
    return Row(
        what,
        target,
        f"{run.status} {round(run.cost, 4):,.7g}, {run.seconds:.1f} s",
        is_proved and run.seconds <= (seconds or math.inf),
    )


def small(_: Path) -> Iterator[Row]:
    for objective, optima in OPTIMA.items():
        for periods, optimum in zip((35, 40, 45, 50), optima, strict=True):
            arguments = "schedule", REPORT, "--objective", objective, "--set", f"periods={periods}"
            yield proof(f"report, {objective}, {periods} periods", optimum, 5, *arguments)
    yield proof("report, `plan` (`make demo`)", 80.7107, 30, "plan", REPORT)
    yield proof("two-way-week, `plan`", 100.9544, None, "plan", EXAMPLES / "two-way-week")


def baseline(_: Path) -> Iterator[Row]:
    """The baseline only has to run for long enough to show that it is over 100 times slower."""
    arguments = "schedule", REPORT, "--set", "periods=50"
    ours = measure(*arguments)
    theirs = measure(
        *arguments, "--formulation", "report", "--solver", "cbc", "--time-limit", round(120 * ours.seconds)
    )
    ratio = theirs.seconds / ours.seconds
    outcome, about = ("a proof", "") if theirs.status == "optimal" else ("no proof", "over ")
    figure = f"{ours.seconds:.1f} s against {outcome} in {theirs.seconds:.0f} s: {about}{ratio:.0f}×"
    yield Row(
        "report, combined, 50 periods, against the report's formulation on CBC",
        "100× sooner",
        figure,
        ours.status == "optimal" and ratio >= 100,
    )


def published(cases: Path) -> Iterator[Row]:
    for name, makespan in (("jobshop-ft06", 55), ("jobshop-la01", 666)):
        for periods, optimum in ((makespan, 0), (makespan - 1, 1)):
            yield proof(
                f"{name}, {periods} periods",
                optimum,
                10,
                "schedule",
                cases / name,
                "--set",
                f"periods={periods}",
            )
    yield proof("arc-outages, `plan`", 312_792, 90, "plan", cases / "arc-outages")


def cost_and_time(run: Measured) -> str:
    return f"{run.cost:,.0f} (bound {run.summary['bound']:,.0f}), {run.seconds:.0f} s"


def evaluation(cases: Path, *flags: object) -> Measured:
    return measure("evaluate", cases / "swiss-year", cases / "swiss-year-baseline.csv", *flags)


def national(cases: Path) -> Iterator[Row]:
    run = evaluation(cases)
    is_met = math.isclose(run.cost, 410_913, rel_tol=1e-3) and run.seconds <= 90
    yield Row(
        "swiss-year, `evaluate` of the baseline",
        "410,913 ± 0.1% in 90 s",
        f"{run.cost:,.1f}, {run.seconds:.0f} s",
        is_met,
    )
    run = measure("schedule", cases / "swiss-year", "--time-limit", 60)
    figure = cost_and_time(run)
    yield Row(
        "swiss-year, `schedule --time-limit 60`",
        "under 130,000",
        figure,
        run.cost < 130_000 and run.seconds <= 60,
    )


def national_plan(cases: Path) -> Iterator[Row]:
    run = measure("plan", cases / "swiss-year", "--time-limit", 600)
    first = run.summary["seconds_to_first_schedule"]
    figure = f"{cost_and_time(run)}; first schedule in {first:.1f} s; {run.gigabytes:.1f} GB"
    is_met = run.cost <= 395_000 and run.seconds <= 600 and first <= 60 and run.gigabytes < 4
    yield Row("swiss-year, `plan --time-limit 600`", "395,000; first schedule in 60 s; 4 GB", figure, is_met)


def scaling(_: Path) -> Iterator[Row]:
    """Time and memory for a first valid schedule. Linear growth would be 10 times."""
    runs = []
    for label, sizes in (
        ("", {}),
        (", 10× the projects", {"projects": 1000}),
        (", 10× the horizon", {"periods": 14_600}),
    ):
        with tempfile.TemporaryDirectory() as folder:
            renewal_mzn.generate(Path(folder, "case"), size="national", **sizes)
            runs.append(run := measure("schedule", Path(folder, "case"), "--iterations", 0, "--threads", 1))
        first, usual = (each.summary["seconds_to_first_schedule"] for each in (run, runs[0]))
        is_linear = (
            run.status == "feasible" and first <= 12 * usual and run.gigabytes <= 12 * runs[0].gigabytes
        )
        figure = f"first in {first:.1f} s, written in {run.seconds:.1f} s; {run.gigabytes:.2f} GB"
        yield Row(
            f"generated national{label}",
            "about linear" if label else "",
            figure,
            is_linear if label else None,
        )


def cluster(cases: Path) -> Iterator[Row]:
    alone = evaluation(cases, "--threads", 1)
    yield Row("swiss-year, `evaluate --threads 1`", "", f"{alone.cost:,.1f}, {alone.seconds:.0f} s")
    with local_cluster(workers=2) as address:
        run = evaluation(cases, "--cluster", address)
    figure = f"{run.cost:,.1f}, {run.seconds:.0f} s: {alone.seconds / run.seconds:.1f}× sooner"
    yield Row(
        "the same on two Dask workers on loopback",
        "the same cost",
        figure,
        math.isclose(run.cost, alone.cost),
    )


OWN_CASES = (small, baseline, scaling)
GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    group.__name__: group for group in (small, baseline, published, national, national_plan, scaling, cluster)
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("cases", nargs="?", type=Path)
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS))
    options = parser.parse_args()
    print(machine(), "", "| case | target | measured | met |", "|---|---|---|---|", sep="\n", flush=True)
    missed = False
    for name in options.only:
        if options.cases is None and GROUPS[name] not in OWN_CASES:
            print(f"Skipping {name}, which needs the folder of outside cases.", file=sys.stderr)
            continue
        for row in GROUPS[name](options.cases):
            verdict = {True: "yes", False: "**no**", None: ""}[row.is_met]
            print(f"| {row.what} | {row.target} | {row.figure} | {verdict} |", flush=True)
            missed |= row.is_met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
