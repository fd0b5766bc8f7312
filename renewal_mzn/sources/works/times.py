"""When a row works, from all its cells of dates, times and patterns."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from renewal_mzn.phrases import counted
from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import Column
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import ALL_DAYS, Moment
from renewal_mzn.sources.works.cells import Cells
from renewal_mzn.sources.works.dates import DAY, DateReader, Period, year_in
from renewal_mzn.sources.works.map import plain
from renewal_mzn.sources.works.patterns import EXCEPT, Pattern, PatternReader, Timing, clock_pair
from renewal_mzn.sources.works.periods import Found, pairs, ranges
from renewal_mzn.sources.works.remarks import LeftOut
from renewal_mzn.sources.works.stretches import Clockwork, Stretch

_HOURS = Column("hours", "hours", "", high=100_000)
_DURATION = re.compile(r"([1-9]\d{0,2}) ?(?:(day|week|night|shift)s?)?")


@dataclass(frozen=True)
class RowTimes:
    cells: Cells
    dates: DateReader
    patterns: PatternReader

    @cached_property
    def periods(self) -> list[Found]:
        """Dates win over weeks."""
        cells = self.cells
        for start, end, both in (("start", "end", "dates"), ("start_week", "end_week", "weeks")):
            reader = replace(self.dates, year=year_in(cells.first("year")), in_weeks=both == "weeks")
            starts, ends = cells.lines(start), cells.lines(end)
            if starts and ends:
                return pairs(reader, starts, ends, year_in(cells.first("end_year")))
            if starts and cells.works_map.has(end) and not self.has_length:
                if not (reader.in_weeks or cells.all("end_time")):
                    raise LeftOut("no dates", f"it starts on {shown(starts)}, but has no end")
                self.patterns.tell("no end date", f"taken to be its start, {shown(starts)}")
            if periods := ranges(reader, starts or cells.lines(both), self._as_pattern):
                return periods
        raise LeftOut("no dates", "it has no start")

    @property
    def has_length(self) -> bool:
        return bool(self.cells.all("hours") or self.cells.all("duration"))

    def stretches(self) -> Iterator[Stretch | LeftOut]:
        for index, found in enumerate(self.periods):
            if isinstance(found, LeftOut):
                yield found
                continue
            period, count = self._lasting(found, index)
            stretches: list[Stretch] = []
            for clockwork in self._clockworks(period, index):
                try:
                    stretches += replace(clockwork, count=count).stretches(period)
                except LeftOut as refusal:
                    yield refusal
            if period is found and stretches and len(self.periods) == 1:
                self._compare_duration(period, sum(len(each.begins) for each in stretches))
            yield from stretches

    def _as_pattern(self, text: str) -> str | None:
        words = self.cells.works_map.words["when"].within(text)
        try:
            replace(self.patterns, tell=lambda reason, detail: None).timing([words])
        except LeftOut:
            return None
        return words

    def _lasting(self, period: Period, index: int) -> tuple[Period, int | None]:
        """A start with a duration has no end of its own. Also the number of shifts, if that is given."""
        text = self._line("duration", index)
        has_end = self.cells.all("end") or self.cells.all("end_week")
        if not text or has_end or len(period.dates) > (1 if self.cells.all("start") else 7):
            return period, None
        (number, are_shifts), first = self._duration(text), period.first
        if number < len(period.dates):
            self.patterns.tell("shorter than its dates", f"{shown(text)} was counted from {first}")
        if are_shifts:  # with room for one shift a fortnight, and for days off
            return replace(period, last=Moment(first.at + (14 * number + 366) * DAY)), number
        return replace(
            period, last=Moment(first.at + (number - (not first.has_time)) * DAY, first.has_time)
        ), None

    def _duration(self, text: str) -> tuple[int, bool]:
        """A number of days, or else of shifts."""
        found = _DURATION.fullmatch(plain(text))
        if not found or not (unit := found[2] or self.cells.works_map.duration_unit):
            fix = "write it like 3 days, 2 weeks or 12 shifts, or set duration_unit"
            raise LeftOut("unreadable times", f"{shown(text)} is no duration: {fix}")
        return int(found[1]) * (7 if unit.startswith("week") else 1), unit.startswith(("night", "shift"))

    def _compare_duration(self, period: Period, shifts: int) -> None:
        """Beside an end, a duration is not needed. But it may show that the dates are only a window."""
        with suppress(LeftOut):
            number, are_shifts = self._duration(text := self._line("duration", 0))
            if number != shifts and (are_shifts or not 0 <= len(period.dates) - number <= 1):
                self.patterns.tell("duration and dates differ", f"{period} was taken, not {shown(text)}")

    def _timing(self, period: Period, index: int) -> Timing:
        cells = self.cells
        has_own = bool(EXCEPT.split(period.words)[0].strip(" ,("))
        texts = [self._own_line(text, index) for text in (cells.given if has_own else cells.all)("when")]
        texts += period.words.splitlines()
        texts += [f"except {text}" for text in cells.all("days_off")]
        texts += [f"except {tail}" for text in cells.all("days") for tail in EXCEPT.split(text)[1:]]
        texts += [f"every {text} weeks" if text.isdecimal() else text for text in cells.all("every")]
        return self.patterns.timing(texts)

    def _clockworks(self, period: Period, index: int) -> Iterator[Clockwork]:
        """One for each pattern of a period. Columns of times and days win over the words of `when`."""
        cells, timing = self.cells, self._timing(period, index)
        opens, closes = clock_pair(self._line("start_time", index), self._line("end_time", index))
        weekdays = " ".join(self._own_line(EXCEPT.split(text)[0], index) for text in cells.all("days"))
        has_end = bool(cells.all("end") or cells.all("dates"))
        for pattern in timing.patterns:
            is_continuous = timing.is_continuous
            has_shifts = pattern.opens is not None or (period.names_nights and opens is not None)
            if is_continuous is None and has_shifts:
                is_continuous = False
            if opens is not None or closes is not None:
                pattern = replace(pattern, opens=opens, closes=closes)
            shift = Pattern() if is_continuous else pattern
            days = self.patterns.days(weekdays, shift)
            if days is None or pattern.nights is not None:
                days = pattern.days
            elif len(timing.patterns) > 1:
                days &= pattern.days or ALL_DAYS
            for text in timing.weekdays_off:
                days = (ALL_DAYS if days is None else days).difference(self.patterns.days(text, shift) or ())
            yield Clockwork(
                replace(pattern, days=days),
                is_continuous,
                _length(self._line("hours", index)),
                self._days_off(timing, shift),
                period.names_nights or (has_end and cells.works_map.last_night == "ends"),
                timing.weeks,
                self.patterns.tell,
            )

    def _line(self, name: str, index: int) -> str:
        """A cell of times has one line for all periods, or one for each."""
        text, count = self.cells.first(name), len(self.periods)
        lines = [line.strip() for line in re.split("[\n;]", text) if line.strip()] or [""]
        if len(lines) not in (1, count):
            detail = f"there are {len(lines)} times in {shown(text)} for {counted(count, 'period')}"
            raise LeftOut("unreadable times", detail)
        return lines[index % len(lines)]

    def _own_line(self, text: str, index: int) -> str:
        """So has a cell of patterns, if its lines are alike and as many as the periods."""
        lines = [line for line in text.splitlines() if line.strip()]
        if len(lines) != len(self.periods) or len(lines) == 1 or not self.patterns.are_alike(lines):
            return text
        self.patterns.tell("patterns paired with periods", f"each line of {shown(text)} holds for one period")
        return lines[index]

    def _days_off(self, timing: Timing, shift: Pattern) -> set[date]:
        """One without a year holds in each year of the row."""
        periods = [each for each in self.periods if isinstance(each, Period)]
        years = [moment.at.year for each in periods for moment in (each.first, each.last)]
        days: set[date] = set()
        for text in map(self.cells.works_map.words["dates"].within, timing.days_off):
            for year in range(min(years), max(years) + 1 + self.has_length):
                for each in ranges(replace(self.dates, year=year), text):
                    if isinstance(each, LeftOut):
                        raise each
                    dates = each.dates
                    if each.names_nights:
                        dates = dates[1:] if shift.is_small_hours else dates[:-1]
                    if not dates:
                        raise LeftOut("unreadable dates", f"the days off {each} end before they start")
                    if each.names_nights:
                        self.patterns.tell("days off read as nights", f"work goes on after {dates[-1]}")
                    days.update(dates)
        return days


def _length(text: str) -> timedelta | None:
    try:
        hours = parse_cell(text.replace(",", "."), _HOURS, Style()) if text else None
    except Refusal as refusal:
        raise LeftOut("unreadable times", f"{shown(text)} is not a number of hours") from refusal
    return timedelta(minutes=round(hours * 60)) if isinstance(hours, float) else None
