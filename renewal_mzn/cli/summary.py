"""A result in a few lines of text."""

from pathlib import Path

import pandas as pd

from renewal_mzn.commands.result import Result
from renewal_mzn.results import wording
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.timeline import moment_text, settings_of, span_text

_MOST_LINES = 30


def summary_text(result: Result, out: str | None) -> str:
    summary = result.summary
    lines = [_headline(result), *_cost_parts(result)]
    if summary.get("trains_cancelled") is not None:
        lines.append(
            f"Trains: {summary['trains_cancelled']:.1f} cancelled, {summary['trains_rerouted']:.1f} rerouted."
        )
    if summary["resource_peaks"]:
        lines.append(
            "Peaks: "
            + ", ".join(f"{name} {peak:g}" for name, peak in summary["resource_peaks"].items())
            + "."
        )
    ways = result.choices[result.choices["chosen"] == "yes"]
    lines += _capped([f"Chosen for {row.choice}: {row.project}" for row in ways.itertuples()])
    lines += _capped([f"Cancelled {row.project}: {row.explanation}" for row in result.cancelled.itertuples()])
    lines += _capped([f"- {violation}" for violation in summary.get("violations", [])])
    if summary.get("explanation"):
        lines.append(summary["explanation"])
    lines += _capped([f"- {message}" for message in result.conflict["message"]])
    lines += [f"To mend it: {mend}" for mend in summary.get("mends", [])]
    told_already = result.case.notes if result.case else ()
    lines += [f"Note: {note}" for note in summary["notes"] if note not in told_already]
    if out is None:
        lines += _capped(_schedule_lines(result))
        lines.append("Nothing was written. Add --out DIR to keep the results.")
    else:
        report = Path(out, "report.html")
        lines.append(f"The results are in {out}." + (f" Open {report}." if report.exists() else ""))
    return "\n".join(lines)


def _headline(result: Result) -> str:
    command = result.summary["command"]
    name = {"schedule": "estimate", "traffic": "traffic cost"}.get(command, "true cost")
    figures = [] if result.cost is None else [f"{name} {result.cost:.4f}"]
    if result.bound is not None and command != "traffic":
        figures.append(f"bound {result.bound:.4f}")
    if result.gap:
        figures.append(f"gap {result.gap:.2%}" if result.gap >= 1e-4 else f"gap {result.gap:.1e}")
    if result.status == "infeasible":
        figures.insert(
            0, "the schedule breaks rules" if command == "evaluate" else "no schedule can keep the rules"
        )
    elif result.status == "unknown":
        figures.insert(0, "nothing was found in time; raise --time-limit")
    return f"{result.status}: {', '.join(figures)} ({result.summary['seconds']:.1f} s)"


def _cost_parts(result: Result) -> list[str]:
    summary = result.summary
    if "work_cost" not in summary:
        return []
    labels = dict(wording.PARTS)
    labels["disruption_cost"] += f" (B^LB {summary['blocking_lower']:g}, B^UB {summary['blocking_upper']:g})"
    return [f"{value:14.4f}  {labels[key]}" for key, value in wording.cost_parts(summary).items() if value]


def _schedule_lines(result: Result) -> list[str]:
    settings, spans, lines = settings_of(result.summary), work_spans(result), []
    # Tasks come first among the possessions.
    for row, work in zip(result.schedule.itertuples(), result.possessions.itertuples(), strict=False):
        when = span_text(row.start, row.end, settings)
        if pd.notna(work.shifts):
            own = spans[row.project, row.task]
            when = (
                f"{moment_text(own[0, 0], settings)} to {moment_text(own[-1, 1], settings)}, {work.pattern}"
            )
        lines.append(f"{row.project} {row.task}: {when}")
    return lines


def _capped(lines: list[str]) -> list[str]:
    hidden = len(lines) - _MOST_LINES
    return (
        lines
        if hidden <= 0
        else [*lines[:_MOST_LINES], f"... and {hidden} more, which --out writes in full."]
    )
