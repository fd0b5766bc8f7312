"""From one filled cell to the value that its column wants."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

from renewal_mzn.sheets import limits
from renewal_mzn.sheets.columns import Column, blank_of
from renewal_mzn.sheets.dates import DATE_FIX, Order, parse_clock, parse_date, parse_days
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.grid import Unreadable, tidy
from renewal_mzn.sheets.moments import EXCEL_EPOCH, Moment, When
from renewal_mzn.sheets.numerals import NumberStyle, parse_number, without_currency
from renewal_mzn.sheets.spelling import closest_name, heading_key

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_SERIALS = (20_000, 110_000)  # Excel's day numbers of the years 1954 to 2201


@dataclass(frozen=True)
class Style:
    """What the rest of the input shows about how its numbers and dates are written."""

    numbers: NumberStyle = NumberStyle()
    date_orders: frozenset[Order] = frozenset()


def parse_cell(cell: object, column: Column, style: Style) -> object:
    """Raises Refusal if the cell does not fit the column."""
    if isinstance(cell, Unreadable):
        raise Refusal(cell.problem, cell.fix)
    return _PARSERS[column.kind](cell, column, style)


def as_cell(value: object) -> object:
    """A Python value as a sheet would hold it, or None for a blank."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' blanks
        return None
    if isinstance(value, str):
        return tidy(str(value)) or None
    if isinstance(value, datetime):
        at = datetime.combine(value.date(), value.time())
        return Moment(at, at.time() != time())
    if isinstance(value, bool | int | date | time | timedelta):
        return value
    if isinstance(value, Real) or (isinstance(value, Decimal) and value.is_finite()):
        return float(value)
    return str(value)


def _text(cell: object, column: Column, style: Style) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return repr(cell).removesuffix(".0")
    if not isinstance(cell, str):
        raise Refusal(
            f"the cell holds the date or time {shown(cell)}, perhaps converted by the spreadsheet",
            "format the column as text, and type it again",
        )
    if _CONTROL.search(cell):
        raise Refusal(f"{shown(cell)} holds a control character", "type it again")
    return cell


def _name(cell: object, column: Column, style: Style) -> str:
    name = _text(cell, column, style)
    if len(name) > limits.NAME_LENGTH:
        raise Refusal(f"{shown(name)} is above the limit of {limits.NAME_LENGTH} characters", "shorten it")
    return name


def _choice(cell: object, column: Column, style: Style) -> str:
    text = _name(cell, column, style)
    for choice in column.choices:
        if heading_key(text) == heading_key(choice):
            return choice
    meant = closest_name(text, column.choices)
    options = ", ".join(column.choices)
    raise Refusal(f"{shown(text)} is not one of {options}", f"write {meant or 'one of these'}")


def _days(cell: object, column: Column, style: Style) -> frozenset[int]:
    return parse_days(_name(cell, column, style))


def _any_number(cell: object, style: Style) -> float | None:
    if isinstance(cell, str):
        return parse_number(cell, style.numbers)
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return None
    return float(max(-1e300, min(cell, 1e300))) if isinstance(cell, int) else cell


def _number(cell: object, column: Column, style: Style) -> float:
    if column.unit == "share" and isinstance(cell, str) and cell.endswith("%"):
        percent = _any_number(cell[:-1].strip(), style)
        number = None if percent is None else float(f"{percent / 100:.15g}")
    elif column.high == limits.MONEY and isinstance(cell, str):
        number = _any_number(without_currency(cell), style)
    else:
        number = _any_number(cell, style)
    if number is None or math.isnan(number):
        unit = f" ({column.unit})" if column.unit else ""
        blank = "" if column.required else f", or leave it blank ({blank_of(column)})"
        raise Refusal(f"{shown(cell)} is not a number", f"write just the number{unit}{blank}")
    return _in_range(number, column)


def _in_range(number: float, column: Column) -> float:
    if number < column.low:
        problem = "is negative" if column.low == 0 else f"is below {column.low:,}"
        counted = "; periods count from 1" if column.kind == "when" and column.low == 1 else ""
        raise Refusal(f"{shown(number)} {problem}{counted}", f"write {column.low:,} or more")
    if number > column.high:
        fix = (
            "write a share, such as 0.04 or 4%"
            if column.unit == "share"
            else f"write at most {column.high:,}"
        )
        if column.blank:
            fix += f", or leave it blank ({column.blank})"
        raise Refusal(f"{shown(number)} is above the limit of {column.high:,}", fix)
    return number + 0.0  # never -0.0


def _whole(cell: object, column: Column, style: Style) -> int:
    number = _number(cell, column, style)
    if abs(number - round(number)) > 1e-9:
        raise Refusal(
            f"{shown(number)} is not a whole number of periods",
            f"write {math.floor(number)} or {math.ceil(number)}, or shorten period_hours",
        )
    return round(number)


def _hours(cell: object, column: Column, style: Style) -> float:
    if isinstance(cell, Moment) and cell.at.year <= 1900:  # how Excel's 24:00 arrives
        cell = cell.at - datetime(1899, 12, 31)
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        return _in_range(round(cell.total_seconds()) / 3600, column)
    hours = parse_clock(cell) if isinstance(cell, str) else None
    return _number(cell, column, style) if hours is None else _in_range(hours, column)


def _any_date(cell: object, style: Style) -> Moment | None:
    if isinstance(cell, Moment):
        return cell
    if isinstance(cell, date):
        return Moment(datetime.combine(cell, time()))
    if isinstance(cell, int | float) and 19_000_101 <= cell <= 22_001_231 and cell == int(cell):
        cell = str(int(cell))
    if not isinstance(cell, str) or (cell.isdecimal() and cell[:2] not in ("19", "20", "21")):
        return None
    return parse_date(cell, style.date_orders)


def _date(cell: object, column: Column, style: Style) -> Moment:
    if moment := _any_date(cell, style):
        return moment
    serial = _any_number(cell, style)
    if serial is None or not _SERIALS[0] <= serial <= _SERIALS[1]:
        raise Refusal(f"{shown(cell)} is not a date", DATE_FIX)
    return Moment(EXCEL_EPOCH + timedelta(minutes=round(serial * 1440)), has_time=serial != int(serial))


def _when(cell: object, column: Column, style: Style) -> When:
    if moment := _any_date(cell, style):
        if moment.at.year < 1950:  # as when a period number is typed into a cell that is formatted as a date
            raise Refusal(f"the date {moment} is implausible", "check the year, and the cell's format")
        return moment
    number = _any_number(cell, style)
    if number is None:
        raise Refusal(f"{shown(cell)} is neither a period number nor a date", f"give a period, or {DATE_FIX}")
    if _SERIALS[0] <= number <= _SERIALS[1] and not number.is_integer():
        return _date(cell, column, style)
    return _whole(cell, column, style)


_PARSERS: Mapping[str, Callable[[object, Column, Style], object]] = {
    "name": _name,
    "names": _text,
    "text": _text,
    "choice": _choice,
    "number": _number,
    "whole": _whole,
    "hours": _hours,
    "days": _days,
    "date": _date,
    "when": _when,
    "any": lambda cell, column, style: cell,
}
