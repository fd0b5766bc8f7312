"""Between dates and period numbers."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from renewal_mzn.case import limits
from renewal_mzn.case.model import Edges, Settings
from renewal_mzn.sheets.moments import EXCEL_EPOCH, Moment, When

_ROUNDING = 1e-6  # of a period


@dataclass(frozen=True)
class Calendar:
    """Positions are counted in periods since the horizon's start, so period p spans p - 1 to p."""

    periods: int
    period_hours: float
    start_date: date | None

    @classmethod
    def of(cls, settings: Settings) -> "Calendar":
        return cls(settings.periods, settings.period_hours, settings.start_date)

    @property
    def horizon(self) -> tuple[date, date] | None:
        """The first and the last day."""
        if self.start_date is None:
            return None
        days = min(self.periods * self.period_hours / 24, limits.DAYS)
        return self.start_date, self.start_date + timedelta(math.ceil(days) - 1)

    def window(
        self, earliest: When | None, latest: When | None, *, inwards: bool
    ) -> tuple[int | None, int | None, Edges]:
        """A window as periods, rounded inwards for works and outwards for rules, and its exact edges."""
        first = None if earliest is None else self.first_period(earliest, inwards=inwards)
        last = None if latest is None else self.last_period(latest, inwards=inwards)
        edges = Edges()
        if isinstance(earliest, Moment) and first is not None:
            edges = Edges(round(self.hours_at(earliest) - (first - 1) * self.period_hours, 9) + 0.0)
        if isinstance(latest, Moment) and last is not None:
            closes = self.hours_at(latest) + (0 if latest.has_time else 24 * latest.days)
            closes = round(closes - last * self.period_hours, 9) + 0.0
            edges = Edges(edges.opens, closes, "time" if latest.has_time else "date")
        return first, last, edges

    def hours_at(self, moment: Moment) -> float:
        """Since the horizon's start."""
        return (moment.at - self._origin).total_seconds() / 3600

    def period_at(self, hours: float) -> int:
        return _whole(hours / self.period_hours, up=False) + 1

    def beginning(self, when: When) -> float:
        return when - 1 if isinstance(when, int) else self.hours_at(when) / self.period_hours

    def end(self, when: When) -> float:
        if isinstance(when, int):
            return when
        return self.beginning(when) + (0 if when.has_time else 24 * when.days / self.period_hours)

    def first_period(self, when: When, *, inwards: bool) -> int:
        return _whole(self.beginning(when), up=inwards) + 1

    def last_period(self, when: When, *, inwards: bool) -> int:
        return _whole(self.end(when), up=not inwards)

    def period_starting(self, when: When) -> int | None:
        """The period that begins just then, to the minute, if there is one."""
        position = self.beginning(when)
        slack = min(1 / 60 / self.period_hours - _ROUNDING / 1000, 0.25)
        return round(position) + 1 if abs(position - round(position)) < slack else None

    def period_holding(self, moment: Moment) -> int:
        """The period in which something begins."""
        period = self.period_starting(moment)
        return self.period_at(self.hours_at(moment)) if period is None else period

    def period_ending(self, moment: Moment) -> int:
        """The period in which something ends."""
        return self.period_holding(moment) - (self.period_starting(moment) is not None)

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

    def are_years(self, numbers: Collection[int]) -> bool:
        """Whether the numbers lie beyond the last period, and as years would take in part of the horizon."""
        if not numbers or self.horizon is None or min(numbers) <= self.periods:
            return False
        return min(numbers) <= self.horizon[1].year and max(numbers) >= self.horizon[0].year

    @property
    def _origin(self) -> datetime:
        assert self.start_date is not None, "dates need a start_date"
        return datetime.combine(self.start_date, time())


def _whole(position: float, *, up: bool) -> int:
    rounded = math.ceil(position - _ROUNDING) if up else math.floor(position + _ROUNDING)
    # 9999-12-31 is a common way to write "never".
    return max(-limits.PERIOD_NUMBER, min(rounded, limits.PERIOD_NUMBER - 1))
