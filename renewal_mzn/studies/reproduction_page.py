"""reproduction.md: the rerun in the order and shape of the report's tables."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from renewal_mzn.phrases import counted
from renewal_mzn.studies.experiments import AGREES, DISAGREES, NOT_RUN, TIMED_OUT, UNDECIDED, Row
from renewal_mzn.studies.published import DRAWN, FREE_FLOW

_TITLES = {
    "blocking": "Traffic disruption cost (section 3.1)",
    "resources": "Resource usage (section 3.2)",
    "combined": "Combined cost (section 3.3)",
}
_READING = """\
- A row agrees if the published cost is proved optimal. After a time-out it is undecided, unless the run
  refutes that cost. `proved, given the bounds` rests on the report's bounds, which are supplied unproved.
- Times are seconds to the best solution : seconds to the proof, with compilation. The report's are from
  CBC 2.10.5 on a 1.6 GHz laptop, so compare their pattern and not their size.
- Size is variables x constraints after compilation, so what MiniZinc can fix in advance is not counted.
- Figures in brackets are not in the objective, so any optimal schedule may have others.
- The report does not state its resource limits. Its B^LB of 66 needs R1 ≤ 2. The case has that,
  and R2 ≤ 30."""
_BOUNDS = {
    "blocking": "`general B` supplies B^LB ≥ 66.",
    "resources": "`simple Res` bounds each peak by the largest need of a task. The report's bracketed B^LB "
    "values are slack variables, not its schedules' values, so they are left out.",
    "combined": "The general bounds are B^LB ≥ 66, R1 ≥ 1 and R2 ≥ 10. The specific ones are the two optima "
    "above at the same horizon. Where both are the same, one solve fills both rows. The report's charts at "
    "40 and 45 periods break its own rest limits, so they cannot match these.",
}


def gantt_name(objective: str, periods: int) -> str:
    return f"gantt-{objective}-{periods}.png"


def headline(summary: dict[str, Any]) -> str:
    counts = summary["counts"]
    agree, disagree = (counted(counts[verb], f"{verb}s", verb) for verb in ("agree", "disagree"))
    parts = [f"{agree} with the report", disagree]
    parts += [f"{counts[key]} {key.replace('_', ' ')}" for key in ("timed_out", "not_run") if counts[key]]
    return f"Of {counted(sum(counts.values()), 'result')}, {', '.join(parts)}."


def page(summary: dict[str, Any], rows: Sequence[Row], flows: Sequence[Row], charts: Collection[str]) -> str:
    options = summary["options"]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items() if version)
    mode = (
        "Full mode: every cell of the report's tables."
        if options["full"]
        else "Quick mode: the report's formulation runs at 35 periods only. `--full` runs every cell."
    )
    setting = f"{mode} Versions: {versions}." if versions else mode
    parts = ["# The report, reproduced", f"**{headline(summary)}**", setting, _READING]
    for objective, title in _TITLES.items():
        own = [row for row in rows if row["objective"] == objective]
        if not own:
            continue
        parts += [f"## {title}", "The default formulation:"]
        parts.append(_optima([row for row in own if row["formulation"] == "default"]))
        if as_published := [row for row in own if row["formulation"] == "report"]:
            parts += [f"The report's formulation on {options['solver']}. {_BOUNDS[objective]}"]
            parts.append(_times(as_published))
        names = {periods: gantt_name(objective, periods) for periods in DRAWN[objective]}
        parts += [f"![{objective}, {n} periods]({name})" for n, name in names.items() if name in charts]
    if flows:
        parts += [
            "## Free flow (Appendix B)",
            "One passenger train leaves B for H in a period. These are its shares in that period, "
            "compared to as many decimals as the report prints. "
            "The rest of the report's flow tables depends on departures and weights that it does not state.",
            _flows(flows),
        ]
    return "\n\n".join(parts) + "\n"


def _optima(rows: Sequence[Row]) -> str:
    def figures(row: Row, prefix: str) -> str:
        if row[f"{prefix}cost"] is None:
            return "-"
        texts = []
        for names in (["blocking_lower"], ["disruption_cost"], ["peak_R1", "peak_R2"]):
            text = "+".join(_number(row[prefix + name]) for name in names)
            is_free = row[f"published_{names[0]}"] is None
            texts.append(text if not is_free else "-" if prefix else f"({text})")
        return ", ".join(texts)

    header = ["periods", "size", "time", "outcome", "B^LB, disruption, R1+R2", "published", "agrees"]
    body = (
        [r["periods"], _size(r), _time(r), r["outcome"], figures(r, ""), figures(r, "published_"), _agrees(r)]
        for r in rows
    )
    return _table(header, body)


def _times(rows: Sequence[Row]) -> str:
    header = ["periods", "bounds", "size", "published", "time", "published", "outcome", "cost", "published"]
    body = (
        [
            row["periods"],
            row["bounds"],
            _size(row),
            row["published_size"],
            _time(row),
            f"{row['published_seconds_to_best']:g} : {row['published_seconds_to_proof']:g}",
            row["outcome"],
            _number(row["cost"]),
            _number(row["published_cost"]),
            _agrees(row),
        ]
        for row in rows
    )
    return _table([*header, "agrees"], body)


def _flows(rows: Sequence[Row]) -> str:
    body: list[list[str]] = [["published", *map(_number, FREE_FLOW.values()), ""]]
    for model in dict.fromkeys(row["model"] for row in rows):
        own = [row for row in rows if row["model"] == model]
        body.append([model, *(_number(row["value"]) for row in own), joint_verdict(own)])
    return _table(["model", *FREE_FLOW, "agrees"], body)


def joint_verdict(rows: Sequence[Row]) -> str:
    verdicts = {row["agrees"] for row in rows}
    return DISAGREES if DISAGREES in verdicts else UNDECIDED if UNDECIDED in verdicts else AGREES


def _agrees(row: Row) -> str:
    return "-" if row["outcome"] == NOT_RUN else "**no**" if row["agrees"] == DISAGREES else row["agrees"]


def _size(row: Row) -> str:
    if row["variables"] is None or row["constraints"] is None:
        return "-"
    return " x ".join(
        str(count) if count < 1000 else f"{count / 1000:.1f}k"
        for count in (row["variables"], row["constraints"])
    )


def _time(row: Row) -> str:
    if row["seconds"] is None:
        return "-"
    best = "-" if row["seconds_to_best"] is None else f"{row['seconds_to_best']:.1f}"
    return f"{best} : {'over ' if row['outcome'] == TIMED_OUT else ''}{row['seconds']:.1f}"


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:g}"


def _table(header: Sequence[str], body: Iterable[Sequence[object]]) -> str:
    """Padded, so that it reads in a terminal too."""
    rows = [list(header), *([str(cell) for cell in row] for row in body)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = (" | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) for row in rows)
    return "\n".join(f"| {line} |" for line in lines)
