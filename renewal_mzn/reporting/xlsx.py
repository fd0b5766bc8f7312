"""Write tables as an .xlsx file. openpyxl would take seconds of a national run's time limit for this."""

import math
import re
import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import IntEnum
from html import escape
from pathlib import Path
from typing import Any

from renewal_mzn.case.text import protect
from renewal_mzn.reporting.rendering import render

MOST_ROWS = 1_048_575  # below the header
_MOST_LETTERS = 32_767
_EPOCH, _FIRST_DATE = datetime(1899, 12, 30), datetime(1900, 3, 1)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_SHARED_PARTS = {
    "[Content_Types].xml": "content_types",
    "_rels/.rels": "package_relations",
    "xl/workbook.xml": "workbook",
    "xl/_rels/workbook.xml.rels": "workbook_relations",
    "xl/styles.xml": "styles",
    "xl/sharedStrings.xml": "strings",
}


class Style(IntEnum):
    """The cell formats of templates/xlsx/styles.xml.j2, in their order there."""

    GENERAL = 0
    HEADER = 1
    TEXT = 2
    QUOTED_TEXT = 3  # stays text when it is edited, although it looks like a formula
    AMOUNT = 4
    SHARE = 5
    DATE = 6
    MOMENT = 7
    PROSE = 8


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    styles: Sequence[Style]  # by column
    rows: Sequence[Sequence[Any]]  # None is a blank
    hidden: Collection[str] = ()
    has_filter: bool = True

    @property
    def letters(self) -> list[str]:
        return [chr(ord("A") + n) for n in range(len(self.header))]  # no table has more than 26 columns

    @property
    def widths(self) -> list[int]:
        least = {Style.MOMENT: 18, Style.DATE: 12, Style.AMOUNT: 14}
        widths = []
        for n, (name, style) in enumerate(zip(self.header, self.styles, strict=True)):
            longest = max((len(row[n]) for row in self.rows if isinstance(row[n], str)), default=0)
            widths.append(min(max(len(name) + 5, longest + 3, least.get(style, 9)), 90))
        return widths


def write_xlsx(path: Path, sheets: Sequence[Sheet]) -> None:
    strings: dict[str, int] = {}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
        bodies = [_rows_xml(sheet, strings) for sheet in sheets]
        texts = [_escaped(text) for text in strings]
        for part, template in _SHARED_PARTS.items():
            package.writestr(part, render(f"xlsx/{template}.xml.j2", sheets=sheets, strings=texts))
        for n, (sheet, body) in enumerate(zip(sheets, bodies, strict=True), 1):
            package.writestr(
                f"xl/worksheets/sheet{n}.xml", render("xlsx/sheet.xml.j2", sheet=sheet, rows=body)
            )


def _rows_xml(sheet: Sheet, strings: dict[str, int]) -> str:
    letters, parts = sheet.letters, []
    for number, row in enumerate([sheet.header, *sheet.rows], 1):
        styles = sheet.styles if number > 1 else [Style.HEADER] * len(row)
        cells = (
            _cell_xml(f"{letter}{number}", value, style, strings)
            for letter, value, style in zip(letters, row, styles, strict=True)
            if value is not None
        )
        parts.append(f'<row r="{number}">{"".join(cells)}</row>')
    return "".join(parts)


def _cell_xml(place: str, value: Any, style: Style, strings: dict[str, int]) -> str:
    if isinstance(value, datetime) and value >= _FIRST_DATE:
        value = (value - _EPOCH) / timedelta(days=1)
    elif isinstance(value, date | bool) or (isinstance(value, float) and not math.isfinite(value)):
        value = str(value)
    if not isinstance(value, str):
        return f'<c r="{place}" s="{style:d}"><v>{value}</v></c>'
    if style is Style.TEXT and protect(value) != value:
        style = Style.QUOTED_TEXT
    return f'<c r="{place}" s="{style:d}" t="s"><v>{strings.setdefault(value, len(strings))}</v></c>'


def _escaped(text: str) -> str:
    text = _EXCEL_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", text[:_MOST_LETTERS]))
    return escape(text, quote=False).replace("\r", "&#13;")
