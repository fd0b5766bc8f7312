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
from renewal_mzn.sheets.dates import DATE_FIX, Order, parse_clock, parse_date
from renewal_mzn.sheets.durations import Duration, parse_duration
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.grid import Share, Unreadable, tidy
from renewal_mzn.sheets.moments import EXCEL_EPOCH, Moment, When
from renewal_mzn.sheets.numerals import NumberStyle, could_be_thousands, parse_money, parse_number
from renewal_mzn.sheets.spelling import closest_name, heading_key
from renewal_mzn.sheets.weekdays import parse_days
from renewal_mzn.sheets.weeks import parse_week

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WHOLE_SHARE = ("all", "alla", "alle", "tout")
_YES, _NO = (
    ("yes", "y", "true", "1", "x", "ja", "oui", "wahr", "vrai", "sant"),
    ("no", "n", "false", "0", "nein", "non", "nej", "falsch", "faux", "falskt"),
)
_OTHER_FORMS = {
    "amount": ", a share such as 50%, or all",
    "duration": ", or one with a unit such as 8 h, 2 days or 12 nights",
    "clock": ", or a time such as 22:30",
}
_SERIALS = (20_000, 110_000)  # Excel's day numbers of the years 1954 to 2201


@dataclass(frozen=True)
class Style:
    """What the rest of the input shows about how its numbers and dates are written."""

    numbers: NumberStyle = NumberStyle()
    date_orders: frozenset[Order] = frozenset()
    day_languages: frozenset[str] = frozenset()
    horizon: tuple[date, date] | None = None  # the first and last day, for weeks without a year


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


def _flag(cell: object, column: Column, style: Style) -> bool:
    word = _name(cell, column, style).casefold()
    if word not in _YES + _NO:
        raise Refusal(f"{shown(cell)} is neither yes nor no", "write yes or no")
    return word in _YES


def _days(cell: object, column: Column, style: Style) -> frozenset[int]:
    return parse_days(_name(cell, column, style), style.day_languages)


def _any_number(cell: object, style: Style) -> float | None:
    if isinstance(cell, str):
        return parse_number(cell, style.numbers)
    if isinstance(cell, bool) or not isinstance(cell, int | float):
        return None
    return float(max(-1e300, min(cell, 1e300))) if isinstance(cell, int) else cell


def _percent(cell: object, style: Style) -> float | None:
    percent = _any_number(cell[:-1].strip(), style) if isinstance(cell, str) and cell.endswith("%") else None
    return None if percent is None else float(f"{percent / 100:.15g}")


def _amount(cell: object, column: Column, style: Style) -> float:
    if isinstance(cell, str) and cell.casefold() in _WHOLE_SHARE:
        return Share(1)
    share = cell if isinstance(cell, Share) else _percent(cell, style)
    return _number(cell, column, style) if share is None else Share(_in_range(share, column))


def _number(cell: object, column: Column, style: Style) -> float:
    if column.unit == "share" and isinstance(cell, str) and cell.endswith("%"):
        number = _percent(cell, style)
    elif column.high == limits.MONEY and isinstance(cell, str):
        number = parse_money(cell, style.numbers)
    else:
        number = _any_number(cell, style)
    if number is None or math.isnan(number):
        unit = f" ({column.unit})" if column.unit else ""
        blank = "" if column.required else f", or leave it blank ({blank_of(column)})"
        fix = f"write just the number{unit}{_OTHER_FORMS.get(column.kind, '')}{blank}"
        raise Refusal(f"{shown(cell)} is not a number", fix)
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
        fix = f"write {math.floor(number)} or {math.ceil(number)}, or shorten period_hours"
        if isinstance(cell, str) and could_be_thousands(cell):
            fix = f"write {number * 1000:.0f} if you meant that"
        raise Refusal(f"{shown(number)} is not a whole number of periods", fix)
    return round(number)


def _time_span(cell: object, style: Style) -> Duration | None:
    """A time cell, a time as text, or a number with a unit."""
    if isinstance(cell, Moment) and cell.at.year <= 1900:  # how Excel's 24:00 arrives
        cell = cell.at - datetime(1899, 12, 31)
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return Duration(minutes // 60 + minutes % 60 / 60 + seconds / 3600, "hours")  # to the bit as text
    if not isinstance(cell, str):
        return None
    hours = parse_clock(cell)
    return parse_duration(cell, style.numbers) if hours is None else Duration(hours, "hours")


def _duration(cell: object, column: Column, style: Style) -> int | Duration:
    span = _time_span(cell, style)
    if span is None or span.number <= 0:
        return _whole(cell if span is None else span.number, column, style)
    return span


def _hours(cell: object, column: Column, style: Style) -> float:
    if isinstance(cell, str) and re.fullmatch(r"0[1-9][0-5]\d", cell):
        cell = f"{cell[:2]}:{cell[2:]}"
    span = _time_span(cell, style)
    return (
        _number(cell, column, style) if span is None or span.hours is None else _in_range(span.hours, column)
    )


def _clock(cell: object, column: Column, style: Style) -> float:
    """Also 0800, which a spreadsheet turns into 800."""
    digits = (
        re.fullmatch(r"([01]\d|2[0-4]|[1-9])([0-5]\d)(?:\.0)?", str(cell))
        if isinstance(cell, str | int | float)
        else None
    )
    return _hours(f"{digits[1]}:{digits[2]}" if digits else cell, column, style)


def _any_date(cell: object, style: Style) -> Moment | None:
    if isinstance(cell, Moment):
        return cell
    if isinstance(cell, date):
        return Moment(datetime.combine(cell, time()))
    if isinstance(cell, int | float) and 19_000_101 <= cell <= 22_001_231 and cell == int(cell):
        cell = str(int(cell))
    if not isinstance(cell, str) or (cell.isdecimal() and cell[:2] not in ("19", "20", "21")):
        return None
    return parse_week(cell, style.horizon) or parse_date(cell, style.date_orders)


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
    "flag": _flag,
    "number": _number,
    "amount": _amount,
    "duration": _duration,
    "clock": _clock,
    "whole": _whole,
    "hours": _hours,
    "days": _days,
    "date": _date,
    "when": _when,
    "any": lambda cell, column, style: cell,
}
