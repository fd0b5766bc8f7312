"""When a task works: its shifts, its duration, and the start that a date gives it."""

from datetime import time

from renewal_mzn.case.model import Shifts
from renewal_mzn.case.periods import Calendar
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.durations import Duration
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.limits import QUANTITY
from renewal_mzn.sheets.moments import Moment, When
from renewal_mzn.sheets.table import Row, Table
from renewal_mzn.sheets.weekdays import DAY_NAMES, days_text

SHIFT_COLUMNS = ("days", "to_hour", "shift_hours")  # that mean nothing without from_hour
HOUR_24 = ("a day has no hour that begins at 24", "write 0, and the next day")
_MINUTE = 1 / 60 - 1e-9  # hours; times are told apart to the minute


def read_shifts(table: Table, row: Row) -> Shifts | None:
    """None for a task without shifts, and after a fault."""
    given = [column for column in SHIFT_COLUMNS if column in row.cells]
    if given and "from_hour" not in row.cells:
        fix = "say when each shift begins, such as 22:00 (0 for whole days)"
        table.fault(row, "from_hour", f"{given[0]} is given, but from_hour is not", fix)
    if not row.has("from_hour", *given):
        return None
    begin, end, hours, days = row["from_hour"], row["to_hour"], row["shift_hours"], row["days"]
    by_clock = None if end is None else round((end - begin) % 24, 9) or 24.0
    hours = by_clock if hours is None else hours
    gap = 24 * min((later - day - 1) % 7 + 1 for day in days for later in days)
    if begin == 24:
        table.fault(row, "from_hour", *HOUR_24)
    elif hours is None:
        table.fault(row, "to_hour", "the shifts have no end", "fill in to_hour or shift_hours")
    elif hours < _MINUTE:
        table.fault(row, given[-1], "a shift is shorter than a minute", "give its length in hours")
    elif by_clock is not None and abs((hours - by_clock + 12) % 24 - 12) > _MINUTE:
        problem = (
            f"a shift of {counted(hours, 'hour')} from {clock_text(begin)} does not end at {clock_text(end)}"
        )
        table.fault(row, "shift_hours", problem, "clear to_hour or shift_hours")
    elif hours > gap and row["duration"] not in (1, Duration(1, "shifts")):
        problem = f"shifts of {shown(hours)} hours overlap each other, since they may begin {gap} hours apart"
        table.fault(row, "shift_hours", problem, "name fewer days, such as Fri alone, or shorten the shifts")
    else:
        return Shifts(days, begin, hours)
    return None


def whole_count(length: int | Duration, shifts: Shifts | None, calendar: Calendar) -> int:
    """A length in shifts if there are any, and else in periods."""
    if isinstance(length, int):
        return length
    noun, each = ("shifts", shifts.hours) if shifts else ("periods", calendar.period_hours)
    if length.unit == noun or (shifts and length.unit == "days" and each <= 24):
        count = length.number
    elif shifts and length.unit == "weeks":
        count = length.number * len(shifts.days)
    elif length.hours is not None:
        count = length.hours / each
    elif shifts:
        raise Refusal("a task with a from_hour lasts a number of shifts, not periods", "write the shifts")
    else:
        fix = "write periods, hours, days or weeks; for a duration in shifts, fill in from_hour and to_hour"
        raise Refusal("this cannot be counted in nights or shifts", fix)
    told = counted(length.number, length.unit.removesuffix("s"))
    if count > QUANTITY:
        raise Refusal(f"{told} is above the limit of {QUANTITY:,} {noun}", "shorten it")
    if abs(count - round(count)) > 1e-6 or (count and not round(count)):
        fix = f"write {int(count)} or {int(count) + 1}" if count > 1 else "write 1"
        raise Refusal(
            f"{told} is not a whole number of {noun} of {counted(each, 'hour')}",
            fix if shifts else f"{fix}, or shorten period_hours",
        )
    return round(count)


def start_of(when: When, shifts: Shifts | None, calendar: Calendar) -> tuple[int, float]:
    """The period that a start names, and where that holds several days, how far into it the day begins."""
    if isinstance(when, int):
        return when, 0.0
    if shifts is None:
        period = calendar.period_starting(when)
        if period is None:
            before = calendar.first_period(when, inwards=False) - 1
            nearest = f"{calendar.moment_at(before)} or {calendar.moment_at(before + 1)}"
            raise Refusal(f"no period begins at {when}", f"write {nearest}")
        return period, 0.0
    day = _day_of_shift(when, shifts, calendar)
    period = calendar.period_at(24 * day + shifts.from_hour)
    return period, max(0.0, 24 * day - (period - 1) * calendar.period_hours) * (calendar.period_hours > 24)


def _day_of_shift(when: Moment, shifts: Shifts, calendar: Calendar) -> int:
    """Counted from 0. A time is that of the shift, or of the beginning of its period."""
    day, hour = divmod(calendar.hours_at(when), 24)
    weekday = when.at.weekday()
    later = next((step for step in range(when.days) if (weekday + step) % 7 in shifts.days), None)
    if later is None:
        raise Refusal(
            f"no shift begins on {when.at.date()}, a {DAY_NAMES[weekday]}",
            f"write a date on one of the task's days ({days_text(shifts.days)}), or change them",
        )
    is_its_period = calendar.period_starting(when) == calendar.period_at(24 * day + shifts.from_hour)
    if when.at.time() != time() and abs(hour - shifts.from_hour) > _MINUTE and not is_its_period:
        raise Refusal(
            f"no shift begins at {when}, but at {clock_text(shifts.from_hour)}",
            f"write the date alone, {when.at.date()}, or change from_hour",
        )
    return int(day) + later
