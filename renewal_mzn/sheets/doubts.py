"""Notes on cells that are legal, and read as they stand, but were hardly meant that way."""

import re
from collections.abc import Iterator
from datetime import timedelta
from string import ascii_letters

from renewal_mzn.sheets.cells import Style
from renewal_mzn.sheets.dates import clock_text, weekday_apart
from renewal_mzn.sheets.durations import Duration
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.limits import MONEY
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.numerals import could_be_thousands
from renewal_mzn.sheets.table import Row, Table
from renewal_mzn.sheets.weekdays import DAY_NAMES, possible_days

_DECIMAL = re.compile(r"(\d*)[.,](\d+)")
# What follows the point in a true decimal hour: a quarter, a half, or five minutes rounded.
_HUNDREDTHS = ("00", "08", "17", "25", "33", "42", "50", "58")
_MOST_SHOWN = 12
_LONGEST_DAYS = 4  # that a length in hours is suspected of being

Dotted = tuple[Row, str, re.Match[str]]  # the row, the column, and the digits before and after the point
Doubt = tuple[Row, str, str, str]  # the row, the column, how it was read, and what to write if that is wrong


def note_doubts(table: Table, style: Style) -> None:
    clocks, lengths = _decimal_hours(table, "clock"), _decimal_hours(table, "hours")
    dotted = clocks + [(row, name, digits) for row, name, digits in lengths if len(digits[2]) == 2]
    fractions = _day_fractions(table, clocks, lengths)
    for kind in (fractions, _dotted_clocks(dotted), _thousands(table, style), _wrong_weekdays(table)):
        if doubts := list(kind):
            rows = sorted({row.number for row, *_ in doubts})
            cells = {f"{shown(row.cells[name])} as {read}": meant for row, name, read, meant in doubts}
            table.findings.note(
                f"{table.name}: in row {listed(rows)}, read {listed(list(cells), _MOST_SHOWN)}. "
                f"If you meant {listed(list(cells.values()), _MOST_SHOWN)}, write that."
            )


def _decimal_hours(table: Table, kind: str) -> list[Dotted]:
    names = [column.name for column in table.schema.columns if column.kind == kind]
    return [
        (row, name, digits)
        for name in names
        for row in table.rows
        if row.values[name] and (digits := _DECIMAL.fullmatch(str(row.cells.get(name))))
    ]


def _day_fractions(table: Table, clocks: list[Dotted], lengths: list[Dotted]) -> Iterator[Doubt]:
    """A time whose cell has lost its format is a fraction of a day: 0.25 for 06:00."""
    clocks = [(row, name, digits) for row, name, digits in clocks if row[name] % 1]
    names = [column.name for column in table.schema.columns if column.kind == "clock"]
    if all(row[name] < 1 for row, name, _ in clocks):
        for row, name, _ in clocks:
            if all((row[other] or 0) <= 1 for other in names if other in row.cells):
                yield row, name, clock_text(row[name]), clock_text(24 * row[name])
    for row, name, _ in lengths:
        hours = row[name]
        # A length beside a time of day is a shift's, and hardly that short.
        is_odd = not _is_whole(60 * hours) or (bool(names) and (hours < 1 or not _is_whole(4 * hours)))
        if is_odd and hours < _LONGEST_DAYS and _is_whole(48 * hours):
            yield row, name, clock_text(hours), clock_text(24 * hours)


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 0.01


def _dotted_clocks(decimals: list[Dotted]) -> Iterator[Doubt]:
    """22.30 is how much of Europe writes 22:30. One such time casts doubt on 6.25 too."""
    minutes = [digits[2].ljust(2, "0") for _, _, digits in decimals]
    is_suspect = any(
        (each not in _HUNDREDTHS and row[name] > 1) or re.fullmatch(r"0\d[.,]\d\d", digits[0])
        for (row, name, digits), each in zip(decimals, minutes, strict=True)
        if len(each) == 2 and each < "60"
    )
    for (row, name, _), each in zip(decimals, minutes, strict=True):
        if is_suspect and len(each) == 2 and "00" < each < "60":
            yield row, name, clock_text(row[name]), f"{int(row[name]):02}:{each}"


def _thousands(table: Table, style: Style) -> Iterator[Doubt]:
    """1.250, where no other number shows the decimal mark, or a sum of money looks round."""
    for column in table.schema.columns:
        if column.kind not in ("number", "amount", "whole", "duration", "when"):
            continue
        for row in table.rows if column.name in table.columns else ():
            cell, value = row.cells.get(column.name), row.values[column.name]
            if isinstance(value, Duration):
                cell, value = str(cell).rstrip(ascii_letters + " "), value.number
            if not (isinstance(cell, str) and could_be_thousands(cell) and isinstance(value, int | float)):
                continue
            is_round = column.high == MONEY and cell.endswith("0")
            could_be = abs(value) < 1000 and abs(value) * 1000 <= column.high
            if could_be and (is_round or not style.numbers.decimal_marks):
                yield row, column.name, f"{value:g}", f"{value * 1000:.0f}"


def _wrong_weekdays(table: Table) -> Iterator[Doubt]:
    """As in a row copied from last year."""
    for name in (column.name for column in table.schema.columns if column.kind in ("when", "date")):
        for row in table.rows:
            cell, value = row.cells.get(name), row.values[name]
            if (
                isinstance(cell, str)
                and isinstance(value, Moment)
                and value.days == 1
                and "24:00" not in cell
            ):
                days, day = possible_days(weekday_apart(cell.lower())[0]), value.at.date()
                if days and day.weekday() not in days:
                    shift = min(((each - day.weekday() + 3) % 7 - 3 for each in days), key=abs)
                    yield row, name, f"{DAY_NAMES[day.weekday()]} {day}", str(day + timedelta(shift))
