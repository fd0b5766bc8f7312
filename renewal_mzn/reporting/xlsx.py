"""Write formatted tables as an .xlsx file."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import Enum
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from renewal_mzn.sheets.text import protect

MOST_ROWS = 1_048_575  # below the header
_FIRST_DATE = datetime(1900, 3, 1)  # Excel's calendar is wrong before it
_DAY_ZERO, _DAY = datetime(1899, 12, 30), timedelta(1)  # it counts days
_TEXTS = str, date, bool


class Style(Enum):
    """The values are XlsxWriter's format properties."""

    GENERAL = {"num_format": "General"}
    HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
    TEXT = {"num_format": "@"}
    QUOTED_TEXT = {"num_format": "@", "quote_prefix": True}  # looks like a formula, and stays text if edited
    AMOUNT = {"num_format": "#,##0.00"}
    SHARE = {"num_format": "0.0%"}
    DATE = {"num_format": "yyyy-mm-dd"}
    MOMENT = {"num_format": "yyyy-mm-dd hh:mm"}
    PROSE = {"text_wrap": True, "align": "left", "valign": "top"}


@dataclass(frozen=True)
class Sheet:
    name: str
    header: Sequence[str]
    styles: Sequence[Style]  # by column
    rows: Sequence[Sequence[Any]]  # None is a blank
    hidden: Collection[str] = ()
    has_filter: bool = True

    @property
    def widths(self) -> list[int]:
        least = {Style.MOMENT: 18, Style.DATE: 12, Style.AMOUNT: 14}
        widths = []
        for n, (name, style) in enumerate(zip(self.header, self.styles, strict=True)):
            longest = max((len(row[n]) for row in self.rows if isinstance(row[n], str)), default=0)
            widths.append(min(max(len(name) + 5, longest + 3, least.get(style, 9)), 90))
        return widths


def write_xlsx(path: Path, sheets: Sequence[Sheet]) -> None:
    content = BytesIO()  # so that a full disk is a plain OSError
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        formats = {style.name: workbook.add_format(style.value) for style in Style}
        for sheet in sheets:
            _fill(workbook.add_worksheet(sheet.name), sheet, formats)
    path.write_bytes(content.getvalue())


def _fill(worksheet: Any, sheet: Sheet, formats: dict[str, Any]) -> None:
    worksheet.freeze_panes(1, 0)
    if sheet.has_filter:
        worksheet.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    for column, (name, style, width) in enumerate(zip(sheet.header, sheet.styles, sheet.widths, strict=True)):
        usual = formats[style.name]
        worksheet.set_column(column, column, width, usual, {"hidden": name in sheet.hidden})
        worksheet.write_string(0, column, name, formats["HEADER"])
        for number, row in enumerate(sheet.rows, 1):
            if (value := row[column]) is None:
                continue
            if isinstance(value, datetime) and value >= _FIRST_DATE:
                worksheet.write_number(number, column, (value - _DAY_ZERO) / _DAY, usual)  # the quick way
            elif isinstance(value, _TEXTS) or not math.isfinite(value):
                text = str(value)
                is_risky = style is Style.TEXT and protect(text) != text
                worksheet.write_string(number, column, text, formats["QUOTED_TEXT"] if is_risky else usual)
            else:
                worksheet.write_number(number, column, value, usual)
