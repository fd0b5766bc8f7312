"""Excel workbooks. Only the sheets that are asked for are read, and only their filled cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import Any

from renewal_mzn.sheets import limits
from renewal_mzn.sheets.csv_file import read_bytes
from renewal_mzn.sheets.findings import Refusal
from renewal_mzn.sheets.grid import Grid, Line, Share, Unreadable, tidy
from renewal_mzn.sheets.moments import Moment

SUFFIXES = (".xlsx", ".xlsm")

_SPREADSHEET = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_SAVE_AGAIN = "open it in Excel or LibreOffice, and save it as .xlsx without a password"
_UNCALCULATED = Unreadable(
    "the formula has no saved result", "open the workbook in Excel and save it, or type the value"
)
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')


class Workbook:
    def __init__(self, path: Path) -> None:
        from openpyxl import load_workbook

        self._name = path.name
        data = io.BytesIO(read_bytes(path))
        with self._refusing_damage():
            _check_unpacked_size(data, path.name)
            self._book = load_workbook(data, read_only=True, data_only=True, keep_links=False)
            self.sheet_names: list[str] = [sheet.title for sheet in self._book.worksheets]

    def grid(self, sheet_name: str) -> Grid:
        with self._refusing_damage():
            sheet = self._book[sheet_name]
            rows: dict[int, dict[int, object]] = {}
            with sheet._get_source() as source:
                parser = _parser(source, sheet)
                for number, cells in parser.parse():
                    values = ((cell["column"] - 1, _value(cell, sheet)) for cell in cells)
                    if filled := {place: value for place, value in values if value not in (None, "")}:
                        rows[number] = filled
            if parser.merged_cells:
                _fill_merged(rows, parser.merged_cells.mergeCell)
            return Grid([Line(number, rows[number]) for number in sorted(rows)])

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that openpyxl drops
                yield
        except Refusal:
            raise
        except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each raise many kinds
            raise Refusal(f"{self._name} is damaged, locked or no Excel workbook", _SAVE_AGAIN) from error


def _check_unpacked_size(data: io.BytesIO, name: str) -> None:
    smaller = "remove the sheets, rows and pictures that the case does not need"
    with zipfile.ZipFile(data) as archive:
        parts = archive.infolist()
        # zipfile never yields more than a part declares, so the declared sizes can be trusted.
        size = sum(part.file_size for part in parts)
        if size > limits.UNPACKED_BYTES:
            limit = f"{limits.UNPACKED_BYTES:,}"
            raise Refusal(f"{name} unpacks to {size:,} bytes, above the limit of {limit}", smaller)
        if len(parts) > limits.WORKBOOK_PARTS:
            raise Refusal(f"{name} has more than the limit of {limits.WORKBOOK_PARTS:,} parts", smaller)
        for part in parts:
            rows = tags = 0
            with archive.open(part) as content:
                while chunk := content.read(2**20):
                    if b"<!ENTITY" in chunk and part.filename.endswith((".xml", ".rels")):
                        raise Refusal(f"{name} holds XML entities, which unpack without limit", _SAVE_AGAIN)
                    rows += chunk.count(b"</row>")
                    tags += chunk.count(b"<")
            if rows > limits.ROWS or tags > limits.CELLS:
                raise Refusal(
                    f"{name} has a sheet above the limit of {limits.ROWS:,} rows, or too wide", smaller
                )


def _parser(source: Any, sheet: Any) -> Any:
    """openpyxl's own sheet parser: its public readers hide merged cells or formulas without a result."""
    from openpyxl.worksheet._reader import WorkSheetParser

    class Parser(WorkSheetParser):
        def parse_cell(self, element: Any) -> dict[str, Any]:
            cell = super().parse_cell(element)
            is_empty = cell["value"] is None and element.get("t") != "str"
            if is_empty and element.find(f"{_SPREADSHEET}f") is not None:
                cell["value"] = _UNCALCULATED
            return cell

    book = sheet.parent
    return Parser(
        source, sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
    )


def _value(cell: dict[str, Any], sheet: Any) -> object:
    value = cell["value"]
    if value is None or value is _UNCALCULATED:
        return value
    if cell["data_type"] == "e":
        return Unreadable(f"the cell shows the error {value}", "mend the formula, or type the value")
    if isinstance(value, str):
        return tidy(value.replace("_x000D_", "\r"))
    if isinstance(value, datetime):
        # Exporters give every date a time of 00:00:00, while a typed time is shown without seconds.
        shape = _LITERALS.sub("", _number_format(cell, sheet)).lower()
        has_time = value.time() != time() or ("h" in shape and "s" not in shape)
        return Moment(value, has_time, shows_midnight="h" in shape and not has_time)
    if (
        type(value) in (int, float)
        and cell["style_id"]
        and "%" in _LITERALS.sub("", _number_format(cell, sheet))
    ):
        return Share(value)
    is_styled_count = type(value) is int and value >= 0 and cell["style_id"]
    if is_styled_count and re.fullmatch("00+", zeros := _number_format(cell, sheet)):
        return str(value).zfill(len(zeros))  # 7, shown as 007
    return value


def _number_format(cell: dict[str, Any], sheet: Any) -> str:
    from openpyxl.cell.read_only import ReadOnlyCell

    return ReadOnlyCell(sheet, **cell).number_format or ""


def _fill_merged(rows: dict[int, dict[int, object]], areas: Any) -> None:
    """A cell merged downwards, such as a project beside its tasks, holds for each of its rows."""
    budget = limits.CELLS
    for area in areas:
        value = rows.get(area.min_row, {}).get(area.min_col - 1)
        budget -= area.max_row - area.min_row
        if budget < 0:
            raise Refusal("it has too many merged cells", "unmerge them")
        for number in range(area.min_row + 1, area.max_row + 1):
            if value is not None and number in rows:
                rows[number].setdefault(area.min_col - 1, value)
