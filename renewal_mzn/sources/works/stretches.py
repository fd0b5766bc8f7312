"""From a period and a pattern to the clock times that are worked."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import groupby

from renewal_mzn.sheets.moments import ALL_DAYS, Moment
from renewal_mzn.sources.works.dates import DAY, MINUTE, Period
from renewal_mzn.sources.works.patterns import ONE_NIGHT, Pattern, Weeks
from renewal_mzn.sources.works.remarks import LeftOut, Tell

_LAST_MINUTE = time(23, 59)  # how lists write the end of a day


@dataclass(frozen=True)
class Stretch:
    """What becomes one task: equal shifts, or one unbroken possession."""

    begins: tuple[datetime, ...]
    length: timedelta
    days: frozenset[int] = ALL_DAYS
    days_off: tuple[date, ...] = ()

    @property
    def begin(self) -> datetime:
        return self.begins[0]

    @property
    def end(self) -> datetime:
        return self.begins[-1] + self.length

    @property
    def last_day(self) -> date:
        """A night belongs to the day on which it begins."""
        return (self.begins[-1] if self.length <= DAY else self.end - timedelta(seconds=1)).date()

    @property
    def is_round_the_clock(self) -> bool:
        return len(self.begins) == 1 or (self.length == DAY and self.days == ALL_DAYS)


@dataclass(frozen=True)
class Clockwork:
    """All that a row says about one of its patterns."""

    pattern: Pattern
    is_continuous: bool | None
    length: timedelta | None  # given in place of the time at which it closes
    days_off: Collection[date]
    ends_on_last_date: bool  # the last night does, rather than beginning on it
    weeks: Weeks
    tell: Tell
    count: int | None = None  # of its shifts, given in place of a last date

    def stretches(self, period: Period) -> list[Stretch]:
        pattern, dates = self.pattern, period.dates
        if not dates:
            raise LeftOut("ends before it starts", str(period))
        if pattern.nights is not None:
            return self._shifts(period, pattern)
        repeats = pattern.days is not None or self.count is not None
        if self.is_continuous is False or (self.is_continuous is None and repeats):
            return self._shifts(*self._with_hours(period))
        if pattern.days is None or {day.weekday() for day in dates} <= pattern.days:
            return self._unbroken(period)
        if pattern.opens is None and pattern.closes is None:
            return self._shifts(period, replace(pattern, opens=timedelta(), closes=DAY))
        return [stretch for run in _runs(pattern) for stretch in self._shifts(period, run)]

    def _with_hours(self, period: Period) -> tuple[Period, Pattern]:
        pattern, first, last = self.pattern, period.first, period.last
        if pattern.opens is not None or pattern.closes is not None:
            return period, pattern
        opens, closes = first.at - _midnight(first.at), _end(last) - _midnight(last.at)
        if first.has_time and (last.has_time or self.length) and (opens or closes % DAY):
            self.tell("hours taken from start and end", f"each shift has the clock times of {period}")
            if not closes:  # midnight ends the shift of the day before
                period = Period(first, Moment(last.at - MINUTE, True))
            return period, replace(pattern, opens=opens, closes=closes if last.has_time else None)
        if pattern.days is None:
            raise LeftOut("no clock times", "it works daily, but nothing says from when to when")
        return period, replace(pattern, opens=timedelta(), closes=DAY)

    def _shifts(self, period: Period, pattern: Pattern) -> list[Stretch]:
        opens, closes, first, last = pattern.opens, pattern.closes, period.first, period.last
        if opens is not None and closes is not None:
            length = closes - opens + DAY * (closes <= opens if pattern.nights is None else pattern.nights)
        elif opens is not None and self.length:
            length = self.length
        else:
            raise LeftOut("no clock times", "its shifts need both a time to begin and a time to end")
        if self.length and self.length > max(length, DAY) and first == last:
            fix = "give the length of a whole period as duration, not as hours"
            raise LeftOut("unclear times", f"its shifts are shorter than its hours: {fix}")
        dates = period.dates
        if self.ends_on_last_date and opens + length > DAY and last.at.time() == time():
            dates = dates[:-1] or dates
        elif period.names_nights and pattern.is_small_hours:
            self.tell(ONE_NIGHT, f"in {period}, the first shift is on the second day")
            dates = dates[1:]
        days = ALL_DAYS if pattern.days is None else pattern.days
        limit = last.at if last.at.time() != time() else datetime.max  # at 00:00, the date is meant
        begins = [datetime.combine(day, time()) + opens for day in dates if day.weekday() in days]
        begins = [begin for begin in begins if begin + length > first.at and begin < limit]
        turns = self.weeks.turns([(begin - opens).date() for begin in begins], days)
        begins = [b for b in begins if (day := (b - opens).date()) in turns and day not in self.days_off]
        begins = begins[: self.count]
        if not begins or length <= timedelta():
            raise LeftOut("no shift in its dates", f"none of its days lies in {period}")
        if len(begins) > 1 and length > DAY * min((b - a - 1) % 7 + 1 for a in days for b in days):
            raise LeftOut("unclear times", "its shifts overlap each other")
        late = opens // DAY  # 24:00 is the next day's 00:00
        days = frozenset((day + late) % 7 for day in days)
        days_off = tuple(sorted(day + late * DAY for day in self.days_off))
        days_off = tuple(day for day in days_off if day.weekday() in days)
        groups = groupby(begins, lambda begin: turns[(begin - opens).date()])
        return [Stretch(tuple(group), length, days, days_off) for _, group in groups]

    def _unbroken(self, period: Period) -> list[Stretch]:
        if self.count or self.weeks != Weeks():
            raise LeftOut("unclear times", "it repeats, but has no weekdays or hours")
        opens, closes, first, last = self.pattern.opens, self.pattern.closes, period.first, period.last
        begin = first.at if opens is None else _midnight(first.at) + opens
        end = _end(last) if closes is None else _midnight(last.at) + closes
        is_one_date = first.at.date() == last.at.date()
        has_hours = closes is not None and (bool(opens) or closes != DAY)
        is_unclear = self.is_continuous is None and has_hours and end - begin > DAY
        if closes is None and self.length and (not last.has_time or first == last):
            end = begin + self.length
            is_unclear = end.date() < last.at.date() and end != _end(last)
        elif closes is not None and is_one_date and end <= begin:
            end += DAY
        elif closes is None and first.has_time and not last.has_time:
            self.tell("no time at its end", f"taken to last to the end of {last}")
        if is_unclear:
            fix = 'set when = "daily" or "continuous" under [defaults], or map a column that says it'
            raise LeftOut("unclear times", f"{period} could be one possession, or a shift each day: {fix}")
        if end <= begin:
            raise LeftOut("ends before it starts", str(period))
        breaks = [datetime.combine(day, time()) for day in sorted(self.days_off)]
        breaks = [moment for moment in breaks if begin - DAY < moment < end]
        if breaks and begin.time() == end.time() == time():  # as shifts, days off keep their dates
            days = Period(Moment(begin), Moment(end - DAY))
            return self._shifts(days, Pattern(None, timedelta(), DAY))
        parts = zip([begin, *(moment + DAY for moment in breaks)], [*breaks, end], strict=True)
        if stretches := [Stretch((since,), until - since) for since, until in parts if until > since]:
            return stretches
        raise LeftOut("no shift in its dates", f"all of {period} is days off")


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment, time())


def _end(last: Moment) -> datetime:
    return last.at if last.has_time and last.at.time() < _LAST_MINUTE else _midnight(last.at) + DAY


def _runs(pattern: Pattern) -> Iterator[Pattern]:
    """Continuous work from Friday to Monday is one possession a week."""
    days = pattern.days or ALL_DAYS
    for first in sorted(day for day in days if (day - 1) % 7 not in days):
        nights = next(count for count in range(7) if (first + count + 1) % 7 not in days)
        yield replace(pattern, days=frozenset({first}), nights=nights or None)
