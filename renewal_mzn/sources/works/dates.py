"""The periods of a row: dates, weeks and ranges of them, several to a cell."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import NamedTuple

from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import Column
from renewal_mzn.sheets.dates import Order, date_orders
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.weeks import parse_week
from renewal_mzn.sources.works.map import WorksMap, plain
from renewal_mzn.sources.works.remarks import LeftOut

DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
_YEARS = range(1950, 2150)  # beyond them lie slips, and the dates that stand for "none" and "never"
_DATE = Column("date", "date", "")
_LONGEST = 100  # characters of one range
_ITEMS = re.compile(r"[\n;&|+]|\band\b", re.IGNORECASE)
_RANGE_MARK = re.compile(r"-+|\.\.+|\bto\b|/(?=\d{4}-)")
_CLOCK = re.compile(r"(?:,? |(?<=\d)t)(\d\d?)(?:[:h]|\.(?=\d\d$))(\d\d)(:\d\d(?:\.\d+)?)?( ?[ap]m)?z?$")
_OFFSET = re.compile(r"(\d:\d\d:\d\d(?:\.\d+)?|\dT\d\d:\d\d)\+\d\d:\d\d")  # from UTC: a case keeps local time
_YEARLESS = re.compile(r"\d\d?([./-])\d\d?\.?|\d\d?\.?[ -]?[^\W\d]{3,}\.?|[^\W\d]{3,} \d\d?")
_BARE_WEEKS = (  # 14 and 14/2027; 2027-14; 2714
    (re.compile(r"\d\d?(?:[ /.-]+20\d\d)?"), r"w\g<0>"),
    (re.compile(r"(20\d\d)[ /.-]?(\d\d?)"), r"\1-w\2"),
    (re.compile(r"(?:[vw] ?)?(\d\d)w?(\d\d)"), r"20\1-w\2"),
)
_ANY_YEAR = (date(2026, 1, 4), date(2026, 12, 28))  # one with 53 weeks
_MEND = "correct it, or give its words under [words.dates]"


class Period(NamedTuple):
    """From one date or moment to another. A last date without a time counts in full."""

    first: Moment
    last: Moment
    lacks_year: bool = False

    @property
    def dates(self) -> list[date]:
        first, last = self.first.at.date(), self.last.at.date()
        return [first + number * DAY for number in range((last - first).days + 1)]

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


def orders_in(texts: Iterable[str], works_map: WorksMap) -> frozenset[Order]:
    """Whether dates like 03/04/2027 have the day first, as the map says or the list's other dates show."""
    if works_map.date_order:
        return frozenset({"day first" if works_map.date_order == "day first" else "month first"})
    dates = re.compile(r"(?<![\d/])\d\d?/\d\d?/\d{2,4}|(?<![\d-])\d\d?-\d\d?-\d{4}")
    return date_orders(found for text in texts for found in dates.findall(text))


@dataclass(frozen=True)
class DateReader:
    orders: frozenset[Order]
    week_one: date | None = None
    has_times: bool = True  # some date of the list has a time other than midnight
    year: int | None = None  # of the dates and weeks that name none
    in_weeks: bool = False  # a bare number is a week

    def ranges(self, text: str) -> list[Period]:
        """Each item of a cell is a date, a week, or a range of them."""
        return self._items(text, DateReader._range)

    def pairs(self, starts: str, ends: str, end_year: int | None) -> list[Period]:
        """A cell of starts and a cell of ends, in the same order."""
        firsts = self._items(starts, DateReader._point)
        texts = _split(ends)
        if len(texts) == len(firsts):  # an end without a year takes its start's
            years = (end_year or self._year_of(first) for first in firsts)
            lasts = [replace(self, year=year)._point(text) for year, text in zip(years, texts, strict=True)]
        else:
            lasts = replace(self, year=end_year or self.year)._items(ends, DateReader._point)
            texts = []
        if len(firsts) != len(lasts):
            raise LeftOut("unreadable dates", f"there are {len(firsts)} starts and {len(lasts)} ends")
        for index, text in enumerate(texts if end_year is None else ()):
            lasts[index] = self._following(firsts[index], lasts[index], text)
        return [Period(first.first, last.last) for first, last in zip(firsts, lasts, strict=True)]

    def _items(self, text: str, read: Callable[["DateReader", str], Period]) -> list[Period]:
        periods = []
        for item in _split(text):
            named = re.findall(r"\b20\d\d\b", item)
            reader = replace(self, year=int(named[-1])) if named else self
            with suppress(Refusal):  # in "weeks 10-14, 18", the first number says what the others are
                if (lead := re.match(r"(?:\d{4}\W?)?\D+\d", item)) and parse_week(
                    lead[0][:-1] + "1", _ANY_YEAR
                ):
                    reader = replace(reader, in_weeks=True)
            try:
                periods.append(read(reader, item))
            except LeftOut:
                if "," not in item:  # a comma may also be part of one date
                    raise
                periods += map(partial(read, reader), filter(None, map(str.strip, item.split(","))))
        return periods

    def _range(self, text: str) -> Period:
        try:
            return self._point(text)
        except LeftOut as refusal:
            for mark in _RANGE_MARK.finditer(text[:_LONGEST]):
                try:
                    return self._between(text[: mark.start()].strip(), text[mark.end() :].strip())
                except LeftOut as inner:  # one that the map can mend is the likelier cause
                    refusal = refusal if inner.detail.endswith(_MEND) else inner
            raise refusal

    def _between(self, left: str, right: str) -> Period:
        """Each side may leave out what the other says: 3-9 May 2027, or 2027-05-03 22:00-05:00."""
        if re.fullmatch(r"\d\d?:\d\d", right) and (first := self._point(left)).first.has_time:
            last = self._point(f"{first.first.at.date()} {right}").last
            return Period(first.first, last if last.at > first.first.at else Moment(last.at + DAY, True))
        end = self._point(right)
        if re.fullmatch(r"\d\d?\.?", left) and not self.in_weeks:
            left = f"{end.first.at:%Y-%m}-{left.rstrip('.')}"
        first = self._point(left)
        if first.lacks_year and not end.lacks_year:
            year = self._year_of(end)
            first = replace(self, year=year)._point(left)
            first = replace(self, year=year - 1)._point(left) if first.first.at > end.last.at else first
        return Period(first.first, self._following(first, end, right).last)

    def _following(self, first: Period, end: Period, text: str) -> Period:
        """Weeks 51 to 2 cross New Year. Weeks 12 to 10 are a slip, and stay one."""
        if end.lacks_year and first.first.at - end.last.at > 182 * DAY:
            return replace(self, year=self._year_of(first) + 1)._point(text)
        return end

    def _year_of(self, period: Period) -> int:
        return (period.first.at + 3 * DAY * self.in_weeks).year  # a week is in its Thursday's year

    def _point(self, text: str) -> Period:
        try:
            period = self._week(text) or self._date(text)
        except Refusal as refusal:
            is_order = "month first" in refusal.problem
            fix = 'set date_order = "day first" or "month first"' if is_order else _MEND
            raise LeftOut("unreadable dates", f"{refusal.problem}: {fix}") from refusal
        if period.first.at.year not in _YEARS:
            raise LeftOut("unreadable dates", f"the year of {shown(text)} is implausible")
        return period

    def _week(self, text: str) -> Period | None:
        bare = (found.expand(form) for shape, form in _BARE_WEEKS if (found := shape.fullmatch(text)))
        spelled = next(bare, text) if self.in_weeks else text
        if (week := parse_week(spelled, _ANY_YEAR)) is None:
            return None
        lacks_year = len(re.findall(r"\d+", spelled)) == 1
        if self.week_one:
            week = replace(
                week, at=datetime.combine(self.week_one, time()) + 7 * DAY * (week.at.isocalendar().week - 1)
            )
        elif lacks_year:
            year = self._known_year(text)
            week = parse_week(spelled, (date(year, 1, 4), date(year, 12, 28))) or week
            if week.at.isocalendar().year != year:
                raise Refusal(f"{year} has no week {shown(text)}", _MEND)
        last = Moment(week.at + (week.days - 1) * DAY)
        return Period(Moment(week.at), last, lacks_year and not self.week_one)

    def _date(self, text: str) -> Period:
        if self.in_weeks and not re.search(r"\d{4}", text):
            raise Refusal(f"{shown(text)} is not a week", _MEND)
        clock = _CLOCK.search(text)
        day = text[: clock.start()] if clock else text
        if yearless := _YEARLESS.fullmatch(day):
            day = f"{day.rstrip('.')}{yearless[1] or ' '}{self._known_year(text)}"
        if clock:  # exporters give every date a time of 00:00:00
            day += f" {clock[1]}:{clock[2]}{':00' * bool(clock[3] and not self.has_times)}{clock[4] or ''}"
        moment = parse_cell(day, _DATE, Style(date_orders=self.orders))
        assert isinstance(moment, Moment)
        if moment.days > 1 or re.fullmatch(r"[^\W\d]+ \d\d? ?- ?\d\d", day):  # May 3-12 is not in 2012
            raise Refusal(f"{shown(text)} is not a date", _MEND)
        is_late = clock and clock[1] == "24"  # as an end, 24:00 must not bring in the next day
        return Period(moment, Moment(moment.at - MINUTE, True) if is_late else moment, bool(yearless))

    def _known_year(self, text: str) -> int:
        if self.year is None:
            raise LeftOut("no year", f"{shown(text)} needs one: give year under [columns] or [defaults]")
        return self.year


def year_in(text: str) -> int | None:
    if text and not (re.fullmatch(r"(20)?\d\d", text)):
        raise LeftOut("unreadable dates", f"{shown(text)} is not a year")
    return int(text) % 2000 + 2000 if text else None


def _split(text: str) -> list[str]:
    text = _OFFSET.sub(r"\1", text)
    text = re.sub(r"\n(?=\s*(?:\d\d?:\d\d|-))|(?<=-)\s*\n", " ", text)  # a line may break inside an item
    return [item for part in _ITEMS.split(text) if (item := plain(part).strip(", ").replace("weeks", "week"))]
