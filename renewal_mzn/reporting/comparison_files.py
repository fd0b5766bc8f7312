"""A comparison as text, as a page and as CSV tables."""

from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.files import staged
from renewal_mzn.phrases import counted
from renewal_mzn.reporting.rendering import render
from renewal_mzn.results.comparison import Comparison
from renewal_mzn.results.timeline import shift_text
from renewal_mzn.results.wording import number
from renewal_mzn.sheets.text import protect

PAGE = "compare.html"
_TABLES = ("costs", "figures", "projects", "tasks")
_TEXT_COLUMNS = {"part", "figure", "project", "task"}
_MOST_PRINTED_PROJECTS = 30


def write_comparison(comparison: Comparison, folder: Path) -> None:
    with staged(folder, last=PAGE) as stage:
        for name in _TABLES:
            frame = getattr(comparison, name)
            frame = frame.assign(
                **{column: frame[column].map(protect) for column in _TEXT_COLUMNS & set(frame)}
            )
            frame.to_csv(
                stage / f"compare_{name}.csv", index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M"
            )
        page = render(
            "compare.html.j2",
            comparison=comparison,
            costs=_amount_rows(comparison.costs),
            figures=_amount_rows(comparison.figures),
            projects=_project_rows(comparison),
            tasks=_task_rows(comparison),
        )
        (stage / PAGE).write_text(page, encoding="utf-8", errors="replace")


def comparison_text(comparison: Comparison) -> str:
    summary = comparison.summary
    lines = [f"{side}: {summary[side]['name']} ({summary[side]['status']})" for side in ("first", "second")]
    lines += [f"{comparison.headline}.", ""]
    rows = [("", "first", "second", "difference"), *_amount_rows(comparison.costs)]
    rows += [("",) * 4, *_amount_rows(comparison.figures)]
    width = max(len(row[0]) for row in rows)
    lines += [f"{name:{width}}{''.join(f' {cell:>13}' for cell in cells)}".rstrip() for name, *cells in rows]
    lines += ["", comparison.changes]
    projects = _project_rows(comparison)
    for name, change, tasks, shift, _ in projects[:_MOST_PRINTED_PROJECTS]:
        lines.append(f"- {name}: {change}, {counted(tasks, 'task')}" + (f", up to {shift}" if shift else ""))
    if (hidden := len(projects) - _MOST_PRINTED_PROJECTS) > 0:
        lines.append(f"... and {hidden} more, which --out writes in full.")
    return "\n".join([*lines, *(f"Note: {note}" for note in summary["notes"])])


def _amount_rows(frame: pd.DataFrame) -> list[tuple[str, ...]]:
    return [
        (name, number(one), number(other), number(more, "+")) for name, one, other, more in frame.to_numpy()
    ]


def _shift(hours: float) -> tuple[str, float]:
    """In words, and as a number to sort by."""
    return ("", 0.0) if pd.isna(hours) else (shift_text(hours), hours)


def _project_rows(comparison: Comparison) -> list[tuple[Any, ...]]:
    return [
        (name, change, tasks, *_shift(hours)) for name, change, tasks, hours in comparison.projects.to_numpy()
    ]


def _task_rows(comparison: Comparison) -> list[tuple[Any, ...]]:
    def when(period: Any, moment: Any) -> str:
        if pd.isna(period):
            return "-"
        return f"period {period}" if pd.isna(moment) else moment.isoformat(" ", "minutes")

    return [
        (
            row.project,
            row.task,
            row.change,
            when(row.first_start, row.first_date),
            when(row.second_start, row.second_date),
            *_shift(row.shift_hours),
        )
        for row in comparison.tasks.itertuples()
    ]
