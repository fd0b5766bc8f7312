"""Writing a case as a folder of CSV files or as one workbook."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from renewal_mzn.case import schema
from renewal_mzn.case.model import Case
from renewal_mzn.case.writing import reference
from renewal_mzn.case.writing.tabulate import Record, tabulate
from renewal_mzn.errors import OutputError, bad_input
from renewal_mzn.files import staged
from renewal_mzn.sheets.columns import TEXT_KINDS, Column
from renewal_mzn.sheets.numerals import could_be_thousands
from renewal_mzn.sheets.text import TEXT_FORMAT, protect, put_cell

if TYPE_CHECKING:
    from openpyxl.cell.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

Tables = Mapping[str, Sequence[Record]]


def write_case(case: Case, path: str | Path) -> Path:
    """Write a workbook if `path` ends in .xlsx, and a folder otherwise. `case.previous` is left out."""
    return write_tables(tabulate(case), path)


def write_tables(tables: Tables, path: str | Path, *, guide: str | None = None) -> Path:
    """Write tables of a case. With `guide`, its opening words, every column is shown and explained."""
    path = Path(path)
    is_workbook = path.suffix.lower() == ".xlsx"
    _refuse_to_overwrite(path, is_workbook, with_guide=guide is not None)
    if is_workbook:
        with staged(path.parent) as stage:
            _write_workbook(tables, stage / path.name, guide)
        return path
    with staged(path, last="settings.csv") as stage:
        for name, records in tables.items():
            columns = _columns(name, records, keep_all=guide is not None)
            _write_text(stage / f"{name}.csv", _csv_text(columns, records))
        if guide is not None:
            _write_text(stage / "README.txt", reference.plain_guide(guide))
    return path


def _refuse_to_overwrite(path: Path, is_workbook: bool, *, with_guide: bool) -> None:
    if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise bad_input(
            f"A case cannot be written as {path.name}", "name a folder, or a file ending in .xlsx"
        )
    ours = {*schema.TABLES, "readme"} if with_guide else set(schema.TABLES)
    try:
        if is_workbook or not path.is_dir():
            taken = [path] if path.exists() else []
        else:
            texts = (file for file in path.iterdir() if file.suffix.lower() in (".csv", ".tsv", ".txt"))
            taken = sorted(file for file in texts if file.stem.lower().replace(" ", "_") in ours)
    except OSError as error:
        raise OutputError(f"Cannot write to {path}: {error.strerror}. Choose another place.") from error
    if taken:
        raise bad_input(
            f"{taken[0]} already exists, and a case is never overwritten",
            "choose another name, or remove the old one first",
        )


def _columns(table: str, records: Sequence[Record], *, keep_all: bool) -> list[Column]:
    return [
        column
        for column in schema.TABLES[table].columns
        if keep_all
        or column.required
        or any(
            record.get(column.name) not in (None, column.default, "all" if column.kind == "days" else None)
            for record in records
        )
    ]


def _write_text(path: Path, text: str) -> None:
    # Excel reads UTF-8 only after a byte-order mark, which other tools would rather not see.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def _csv_text(columns: Sequence[Column], records: Sequence[Record]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.name for column in columns)
    writer.writerows([_csv_cell(record.get(column.name), column) for column in columns] for record in records)
    return text.getvalue()


def _csv_cell(value: object, column: Column) -> str:
    if isinstance(value, str):
        return protect(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, time):
        return value.isoformat("seconds" if value.second else "minutes")
    if isinstance(value, Real):
        text = repr(float(value)).removesuffix(".0")
        return text + "0" if could_be_thousands(text) and column.high >= 1000 else text
    return "" if value is None else str(value)


def _write_workbook(tables: Tables, path: Path, guide: str | None) -> None:
    from openpyxl import Workbook

    workbook = Workbook()
    workbook.remove(workbook.worksheets[0])
    if guide is not None:
        _fill_guide(workbook.create_sheet("guide"), guide)
    for name, records in tables.items():
        columns = _columns(name, records, keep_all=guide is not None)
        _fill_sheet(workbook.create_sheet(name), columns, records)
    if guide is not None:
        settings = {setting.name: setting for setting in schema.SETTINGS}
        for cell in workbook["settings"]["A"][1:]:
            _add_comment(cell, settings[cell.value])
    workbook.save(path)


def _fill_sheet(sheet: Worksheet, columns: Sequence[Column], records: Sequence[Record]) -> None:
    sheet.freeze_panes = "A2"
    for number, column in enumerate(columns, 1):
        heading = _put_heading(sheet, 1, number, column.name)
        _add_comment(heading, column)
        values = [record.get(column.name) for record in records]
        layout = sheet.column_dimensions[heading.column_letter]
        longest = max(len(str(value or "")) for value in [column.name, *values[:200]])
        layout.width = min(max(longest + 3, 17 if column.kind == "when" else 10), 70)
        if column.kind in TEXT_KINDS:
            layout.number_format = TEXT_FORMAT  # so that 007 or 1-2, typed in a new row, stays as typed
        for row, value in enumerate(values, 2):
            if value is not None:
                _put_exactly(sheet, row, number, value)


def _put_exactly(sheet: Worksheet, row: int, column: int, value: object) -> None:
    cell = put_cell(sheet, row, column, value)
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        cell.value = repr(float(value))  # openpyxl would drop the 17th digit
        cell.data_type = "n"


def _put_heading(sheet: Worksheet, row: int, column: int, text: str) -> Cell:
    from openpyxl.styles import Font, PatternFill

    cell = put_cell(sheet, row, column, text)
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.fill = PatternFill("solid", fgColor="DDE6F0")
    return cell


def _add_comment(cell: Cell, column: Column) -> None:
    from openpyxl.comments import Comment

    cell.comment = Comment(reference.explain(column), "renewal-mzn", height=120, width=340)


def _fill_guide(sheet: Worksheet, introduction: str) -> None:
    from openpyxl.styles import Alignment, Font

    wrapped = Alignment(wrap_text=True, vertical="top")
    for letter, width in zip("ABCDE", (24, 26, 20, 26, 80), strict=True):
        sheet.column_dimensions[letter].width = width
    put_cell(sheet, 1, 1, introduction).alignment = wrapped
    sheet.merge_cells("A1:E1")
    sheet.row_dimensions[1].height = 64
    row = 3
    for title, meaning, (header, *entries) in reference.sections():
        put_cell(sheet, row, 1, title).font = Font(name="Calibri", size=13, bold=True)
        put_cell(sheet, row, 2, meaning)
        places = [*range(1, len(header)), 5]  # the meaning always goes in the wide column
        for place, text in zip(places, header, strict=True):
            _put_heading(sheet, row + 1, place, text)
        for offset, entry in enumerate(entries, 2):
            for place, text in zip(places, entry, strict=True):
                put_cell(sheet, row + offset, place, text).alignment = wrapped
        row += len(entries) + 3
