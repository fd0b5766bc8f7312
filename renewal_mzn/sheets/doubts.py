"""Notes on cells that are legal, and read as they stand, but were hardly meant that way."""

import re
from collections.abc import Iterator

from renewal_mzn.sheets.cells import Style
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.limits import MONEY
from renewal_mzn.sheets.numerals import could_be_thousands
from renewal_mzn.sheets.table import Row, Table

_DECIMAL = re.compile(r"(\d*)[.,](\d+)")
# What follows the point in a true decimal hour: a quarter, a half, or five minutes rounded.
_HUNDREDTHS = ("00", "08", "17", "25", "33", "42", "50", "58")
_MOST_SHOWN = 12

Doubt = tuple[Row, str, str, str]  # the row, the column, how it was read, and what to write if that is wrong


def note_doubts(table: Table, style: Style) -> None:
    for kind in (_day_fractions(table), _dotted_clocks(table), _thousands(table, style)):
        if doubts := list(kind):
            rows = list(dict.fromkeys(row.number for row, *_ in doubts))
            cells = {f"{shown(row.cells[name])} as {read}": meant for row, name, read, meant in doubts}
            table.findings.note(
                f"{table.name}: in row {listed(rows)}, read {listed(list(cells), _MOST_SHOWN)}. "
                f"If you meant {listed(list(cells.values()), _MOST_SHOWN)}, write that."
            )


def _decimal_clocks(table: Table) -> Iterator[tuple[Row, str, re.Match[str]]]:
    names = [column.name for column in table.schema.columns if column.kind == "clock"]
    for row in table.rows if names else ():
        for name in names:
            digits = _DECIMAL.fullmatch(str(row.cells.get(name)))
            if digits and row.has(name):
                yield row, name, digits


def _day_fractions(table: Table) -> Iterator[Doubt]:
    """A time whose cell has lost its format is a fraction of a day: 0.25 for 06:00."""
    decimals = [(row, name, digits) for row, name, digits in _decimal_clocks(table) if row[name] % 1]
    if all(row[name] < 1 for row, name, _ in decimals):
        names = [column.name for column in table.schema.columns if column.kind == "clock"]
        for row, name, _ in decimals:
            if all((row[other] or 0) <= 1 for other in names if other in row.cells):
                yield row, name, clock_text(row[name]), clock_text(24 * row[name])


def _dotted_clocks(table: Table) -> Iterator[Doubt]:
    """22.30 is how much of Europe writes 22:30. One such time casts doubt on 6.25 too."""
    decimals = list(_decimal_clocks(table))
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
        if column.kind in ("number", "amount", "whole", "duration") and column.name in table.columns:
            for row in table.rows:
                cell, value = row.cells.get(column.name), row[column.name]
                if not (
                    isinstance(cell, str) and isinstance(value, int | float) and could_be_thousands(cell)
                ):
                    continue
                is_round = column.high == MONEY and cell.endswith("0")
                if (
                    abs(value) < 1000
                    and abs(value) * 1000 <= column.high
                    and (is_round or not style.numbers.decimal_marks)
                ):
                    yield row, column.name, f"{value:g}", f"{value * 1000:.0f}"
