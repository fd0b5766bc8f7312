"""Keeping users' text as text in the files that a spreadsheet opens."""

from __future__ import annotations

import math
import re
from datetime import date, datetime, time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from openpyxl.cell.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet

# Leading apostrophes count too, or `'=x` could not be told from a protected `=x`.
_FORMULA = re.compile(r"['\s]*[=+\-@＝＋－＠\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")  # how a workbook holds any character

TEXT_FORMAT = "@"


def protect(text: str) -> str:
    """Put an apostrophe before CSV text that a spreadsheet would run as a formula. Not for numbers."""
    return "'" + text if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    """Undo `protect`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text, 1) else text


def unescaped(text: str) -> str:
    """A workbook's text as Excel shows it."""
    return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text


def put_cell(sheet: Worksheet, row: int, column: int, value: object) -> Cell:
    """Write one cell, counted from 1. Text stays text, also when it is edited; None and NaN stay blank."""
    cell = sheet.cell(row, column)
    if isinstance(value, float) and not math.isfinite(value):
        value = None if math.isnan(value) else str(value)
    if isinstance(value, str):
        cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # openpyxl takes `=1+1` for a formula and `#N/A` for an error
        cell.number_format = TEXT_FORMAT
        cell.quotePrefix = bool(_FORMULA.match(value))
        return cell
    cell.value = value
    if isinstance(value, date):
        cell.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
    elif isinstance(value, time):
        cell.number_format = "hh:mm"
    return cell
