"""plan.xlsx: a summary, and a sheet for each table of the result."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.case.model import Case, Settings
from renewal_mzn.reporting.xlsx import MOST_ROWS, Sheet, Style, write_xlsx
from renewal_mzn.results import wording
from renewal_mzn.results.record import Record
from renewal_mzn.results.tables import COLUMNS
from renewal_mzn.results.timeline import moments, settings_of, span_text

_FOR_CHARTS = ("shifts", "sites", "network")  # they get no sheet
_STYLES = {
    "text": Style.TEXT,
    "int": Style.GENERAL,
    "float": Style.AMOUNT,
    "moment": Style.MOMENT,
    "date": Style.DATE,
}
# Dates for the tables that count only in periods or days: the new column, its source, and an offset.
_DATES = {
    "resource_use": (("start_date", "start", -1), ("end_date", "end", 0)),
    "violations": (("date", "period", -1),),
    "link_impact": (("date", "day", -1),),
    "link_use": (("date", "day", -1),),
}
_HOW_TO_EDIT = (
    "On the sheet schedule, change a task's start or its start_date, or delete a project to cancel it. "
    "Save the file, and give it to `renewal-mzn evaluate` or to --start."
)
_HOW_TO_CHOOSE = (
    "The last rows of the sheet schedule are the ways that were not chosen. Give the tasks of one a "
    "start_date or a start, and it replaces the way that was chosen."
)


def write_workbook(result: Record, path: Path) -> None:
    settings = settings_of(result.summary)
    filled = {name for name, frame in result.tables.items() if len(frame) or name == "schedule"}
    names = [name for name in COLUMNS if name in filled and name not in _FOR_CHARTS]
    summary = Sheet(
        "summary", ("item", "value"), [Style.PROSE] * 2, list(_summary_rows(result)), has_filter=False
    )
    sheets = {name: _sheet(name, result.tables[name], settings) for name in names}
    if result.case and "choices" in sheets:
        sheets["schedule"] = _with_other_ways(sheets["schedule"], result.case)
    write_xlsx(path, [summary, *sheets.values()])


def _with_other_ways(schedule: Sheet, case: Case) -> Sheet:
    """The ways that were not chosen get rows without a start, which the planner may fill in."""
    done, blanks = {row[0] for row in schedule.rows}, [None] * (len(schedule.header) - 2)
    choices = {project.name: project.choice for project in case.projects}
    others = [
        (*task.key, *blanks) for task in case.tasks if choices[task.project] and task.project not in done
    ]
    rows = [(*row, choices[row[0]]) for row in (*schedule.rows, *others)]
    return replace(
        schedule, header=[*schedule.header, "choice"], styles=[*schedule.styles, Style.TEXT], rows=rows
    )


def _sheet(name: str, frame: pd.DataFrame, settings: Settings) -> Sheet:
    frame = frame.head(MOST_ROWS)
    columns = {column: _values(frame[column]) for column in COLUMNS[name]}
    styles = [Style.SHARE if column == "share" else _STYLES[kind] for column, kind in COLUMNS[name].items()]
    if name == "schedule":
        # It tells which of start and start_date was edited, when the sheet is read back.
        columns["planned_start"] = columns["start"]
        styles.append(Style.GENERAL)
    for column, source, offset in _DATES.get(name, ()) if settings.start_date else ():
        hours = 24 if source == "day" else settings.period_hours
        columns[column] = moments((frame[source].astype(float) + offset) * hours, settings).tolist()
        styles.append(Style.DATE if source == "day" else Style.MOMENT)
    return Sheet(name, list(columns), styles, list(zip(*columns.values(), strict=True)), {"planned_start"})


def _values(column: pd.Series) -> list[Any]:
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.to_numpy("datetime64[s]").tolist()
    return column.astype(object).where(column.notna(), None).tolist()


def _summary_rows(result: Record) -> Iterator[tuple[str, Any]]:
    summary, settings = result.summary, settings_of(result.summary)
    yield "Case", summary["case"]
    yield "Horizon", span_text(1, settings.periods, settings)
    yield "Answer", ". ".join(filter(None, wording.verdict(summary)))
    yield "Status", summary["status"]
    figures = {
        wording.cost_name(summary): summary["cost"],
        **{f"    {wording.PARTS[key]}": value for key, value in wording.cost_parts(summary).items() if value},
        "Lower bound": summary["bound"],
        "Gap, %": summary["gap"] and 100 * summary["gap"],
        **{label: summary.get(key) for key, label in wording.TRAFFIC_FIGURES.items()},
        "Projects cancelled": len(summary["cancelled"]) if "schedule" in result.tables else None,
        "Tasks moved": summary.get("moved_tasks") or None,
        **{f"Peak of {name}": peak for name, peak in summary["resource_peaks"].items()},
    }
    yield from ((label, round(value, 4)) for label, value in figures.items() if value is not None)
    yield from (("Pair", sentence) for sentence in wording.pair_sentences(result.pairs))
    yield from (("To mend it", mend) for mend in summary.get("mends", ()))
    yield from (("Note", note) for note in summary["notes"])
    for name, frame in result.tables.items():
        if len(frame) > MOST_ROWS:
            yield "Note", f"The sheet {name} is cut off at Excel's last row. {name}.csv is whole."
    if "schedule" in result.tables:
        yield "To change the plan", _HOW_TO_EDIT
    if "choices" in result.tables:
        yield "To pick another way", _HOW_TO_CHOOSE
    yield "Made by", f"renewal-mzn {summary['command']}"
