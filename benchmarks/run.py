"""Run the speed targets through the command line, and print a Markdown table.

    python benchmarks/run.py [CASES] [--only GROUP ...]

CASES is the folder with the outside cases that docs/benchmarks.md lists. Without it,
the groups that need them are skipped. Run it on an idle machine: all groups take over an hour.
"""

import argparse
import math
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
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
    yield proof("report, `plan` (`make demo`)", 80.7107, 5, "plan", REPORT)
    yield proof("two-way-week, `plan`", 100.9544, None, "plan", EXAMPLES / "two-way-week")
    booked = "plan", EXAMPLES / "booked-fortnight"
    yield proof("booked-fortnight, `plan`", 445.112, 15, *booked)
    yield proof("the same with `cycle_days=7`", 432.6251, None, *booked, "--set", "cycle_days=7")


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
    yield proof("arc-outages, `plan`", 312_792, 12, "plan", cases / "arc-outages")
    run = measure("plan", cases / "arc-outages-hard", "--time-limit", 120)
    is_met = 233_688 - 1e-3 <= run.cost <= 1.01 * 233_688
    yield Row("arc-outages-hard, `plan`, 120 s", "within 1% of 233,688", cost_and_time(run), is_met)


def generated(_: Path) -> Iterator[Row]:
    for size, gap in (("medium", 0.05), ("regional", 0.3)):
        with tempfile.TemporaryDirectory() as folder:
            renewal_mzn.generate(Path(folder, "case"), size=size, seed=3)
            run = measure("plan", Path(folder, "case"), "--time-limit", 120)
        what = f"`generate --size {size} --seed 3`, `plan`, 120 s"
        yield Row(what, f"gap {gap:.0%}", cost_and_time(run), run.summary["gap"] <= gap)


def cost_and_time(run: Measured) -> str:
    bound, gap = run.summary["bound"], run.summary["gap"] or 0
    return f"{run.cost:,.0f}, bound {bound:,.0f}, gap {gap:.1%}; {run.seconds:.0f} s, {run.gigabytes:.1f} GB"


def evaluation(cases: Path, *flags: object, cache: Path | None = None) -> Measured:
    return measure("evaluate", cases / "swiss-year", cases / "swiss-year-baseline.csv", *flags, cache=cache)


def costing(cases: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        cache, moved = Path(folder, "cache"), Path(folder, "moved.csv")
        run = evaluation(cases, cache=cache)
        is_met = math.isclose(run.cost, 410_913, rel_tol=1e-3) and run.seconds <= 22
        figure = f"{run.cost:,.1f}, {run.seconds:.1f} s"
        yield Row("swiss-year, `evaluate` of the baseline", "410,913 ± 0.1% in 22 s", figure, is_met)
        schedule = pd.read_csv(cases / "swiss-year-baseline.csv")
        schedule.loc[schedule["project"] == schedule["project"].iloc[0], "start"] += 4
        schedule.to_csv(moved, index=False)
        again = measure("evaluate", cases / "swiss-year", moved, cache=cache)
    yield Row(
        "the same again, with its first project a day later",
        "7 s",
        f"{again.seconds:.1f} s",
        again.seconds <= 7,
    )
    explained = evaluation(cases, "--explain")
    ratio = explained.seconds / run.seconds
    yield Row(
        "the same with `--explain`", "5× the time", f"{explained.seconds:.0f} s: {ratio:.1f}×", ratio <= 5
    )


def diversions(cases: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        case = shutil.copytree(cases / "swiss-year", Path(folder, "case"), ignore=lambda *_: ["routes.csv"])
        arguments = "evaluate", case, cases / "swiss-year-baseline.csv"
        runs = measure(*arguments), measure(*arguments, "--set", "diversions=0")
    cancelled = [run.summary["trains_cancelled"] for run in runs]
    yield Row(
        "swiss-year without routes.csv, `evaluate`, against `diversions=0`",
        "fewer cancelled, in 3× the time",
        " against ".join(f"{n:,.0f} in {run.seconds:.0f} s" for n, run in zip(cancelled, runs, strict=True)),
        cancelled[0] < cancelled[1] and runs[0].seconds <= 3 * runs[1].seconds,
    )


def national_plan(cases: Path, seconds: int, cost: float, bound: float = 0) -> Row:
    run = measure("plan", cases / "swiss-year", "--time-limit", seconds)
    is_met = (
        run.cost <= cost and run.summary["bound"] >= bound and run.seconds <= seconds and run.gigabytes < 4
    )
    target = f"{cost:,.0f}" + (f", bound {bound:,.0f}" if bound else "") + "; 4 GB"
    return Row(f"swiss-year, `plan`, {seconds} s", target, cost_and_time(run), is_met)


def national_quick(cases: Path) -> Iterator[Row]:
    run = measure("schedule", cases / "swiss-year", "--time-limit", 60)
    yield Row(
        "swiss-year, `schedule`, 60 s",
        "130,000",
        cost_and_time(run),
        run.cost < 130_000 and run.seconds <= 60,
    )
    yield national_plan(cases, 60, 400_000)
    yield national_plan(cases, 120, 325_000)


def national(cases: Path) -> Iterator[Row]:
    yield national_plan(cases, 600, 310_000, 190_000)


def real_list(cases: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        case, published = Path(folder, "sbb"), Path(folder, "sbb-published.csv")
        listed = cases.parent / "works" / "sbb-construction-sites.csv"
        renewal_mzn.import_works(listed, "sbb", case, into=cases / "swiss-2024", movable_days=28)
        before = measure("evaluate", case, published)
        figure, is_met = (
            f"{before.cost:,.1f}, {before.seconds:.0f} s",
            math.isclose(before.cost, 168_030, rel_tol=1e-3),
        )
        yield Row("SBB's list in swiss-2024, `evaluate` as published", "168,030 ± 0.1%", figure, is_met)
        planning, cache = ("plan", case, "--start", published), Path(folder, "cache")
        run = measure(*planning, "--time-limit", 600, cache=cache)
        again = measure(*planning, "--time-limit", 300, cache=cache)
    saving = 1 - run.cost / before.cost
    figure, is_met = f"{saving:.1%}: {cost_and_time(run)}", saving >= 0.12 and run.gigabytes < 4
    yield Row("the same, `plan` from those dates, 600 s", "saves 12%; 4 GB", figure, is_met)
    most = 1 - again.summary["bound"] / before.cost
    yield Row("the same again, 300 s", "", f"no plan saves over {most:.1%}: {cost_and_time(again)}")


def real_year(cases: Path) -> Iterator[Row]:
    run = measure("plan", cases / "swiss-2024", "--time-limit", 600)
    yield Row("swiss-2024, `plan`, 600 s", "gap 50%", cost_and_time(run), run.summary["gap"] <= 0.5)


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


OWN_CASES = (small, baseline, generated, scaling)
OUTSIDE_CASES = (published, costing, diversions, national_quick, national, real_list, real_year, cluster)
GROUPS: dict[str, Callable[[Path], Iterator[Row]]] = {
    group.__name__: group for group in OWN_CASES + OUTSIDE_CASES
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
