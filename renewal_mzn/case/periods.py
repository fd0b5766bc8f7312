"""Between dates and period numbers."""

import math
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from renewal_mzn.case import limits
from renewal_mzn.sheets.moments import EXCEL_EPOCH, Moment, When

_ROUNDING = 1e-6  # of a period


@dataclass(frozen=True)
class Calendar:
    """Positions are counted in periods since the horizon's start, so period p spans p - 1 to p."""

    periods: int
    period_hours: float
    start_date: date | None

    def beginning(self, when: When) -> float:
        return when - 1 if isinstance(when, int) else self._position(when.at)

    def end(self, when: When) -> float:
        if isinstance(when, int):
            return when
        return self._position(when.at) + (0 if when.has_time else 24 / self.period_hours)

    def first_period(self, when: When, *, inwards: bool) -> int:
        return _whole(self.beginning(when), up=inwards) + 1

    def last_period(self, when: When, *, inwards: bool) -> int:
        return _whole(self.end(when), up=not inwards)

    def period_starting(self, when: When) -> int | None:
        """The period that begins just then, to the minute, if there is one."""
        position = self.beginning(when)
        slack = min(1 / 60 / self.period_hours - _ROUNDING / 1000, 0.25)
        return round(position) + 1 if abs(position - round(position)) < slack else None

    def moment_at(self, position: float) -> Moment:
        seconds = round(position * self.period_hours * 3600)
        try:
            return Moment(self._origin + timedelta(seconds=seconds), has_time=True)
        except OverflowError:
            return Moment(datetime.max if seconds > 0 else datetime.min, has_time=True)

    def as_excel_serial(self, number: int) -> date | None:
        """The date that a number beyond the horizon would be in a cell that has lost its date format."""
        if self.start_date is None or number <= self.periods:
            return None
        days_in = number - (self._origin - EXCEL_EPOCH).days
        if -731 <= days_in <= self.periods * self.period_hours / 24 + 731 and number < 200_000:
            return (EXCEL_EPOCH + timedelta(days=number)).date()
        return None

    @property
    def _origin(self) -> datetime:
        assert self.start_date is not None, "dates need a start_date"
        return datetime.combine(self.start_date, time())

    def _position(self, at: datetime) -> float:
        return (at - self._origin).total_seconds() / 3600 / self.period_hours


def _whole(position: float, *, up: bool) -> int:
    rounded = math.ceil(position - _ROUNDING) if up else math.floor(position + _ROUNDING)
    # 9999-12-31 is a common way to write "never".
    return max(-limits.PERIOD_NUMBER, min(rounded, limits.PERIOD_NUMBER - 1))
