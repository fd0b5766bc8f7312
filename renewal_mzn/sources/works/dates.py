"""One date, week or range of them, in the forms that lists use."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import Column
from renewal_mzn.sheets.dates import Order, date_orders, weekday_apart
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.weekdays import DAY_NAMES, possible_days
from renewal_mzn.sheets.weeks import parse_week
from renewal_mzn.sources.works.remarks import LeftOut

DAY, MINUTE = timedelta(days=1), timedelta(minutes=1)
_SLIP = 91 * DAY  # without years, weeks 51 to 2 cross New Year, but 12 to 10 are a slip and stay one
_YEARS = range(1950, 2150)  # beyond them lie slips, and the dates that stand for "none" and "never"
_DATE = Column("date", "date", "")
_LONGEST = 100  # characters of one range
_RANGE_MARK = re.compile(r"-+|\.\.+|\b(?:to|until|till|bis|au)\b|/(?=\d{4}-)")
_FROM = re.compile(r"^(?:from|vo[mn]|du|från) ")
_CLOCK = re.compile(
    r"(?: (?:kl\.? ?)?\(?|(?<=\d)t)(?P<hour>\d\d?)"
    r"(?:(?:[:h]|\.(?=\d\d(?: uhr)?\)?$))(?P<minute>\d\d)(?P<second>:\d\d(?:\.\d+)?)?|(?= ?(?:[ap]m|h|uhr)))"
    r" ?(?:(?P<half>[ap]m)|h|uhr|z)?\)?$"
)
_BARE_CLOCK = re.compile(r"^((?:\d+([./-])\w+\2\d+|\d\w* [^\W\d]+ \d{4}) \d\d)(\d\d)$")  # 2200, after a year
_LEADING_CLOCK = re.compile(r"(\d\d)(:?)(\d\d) (.{5,})")  # 22:00 8 May, or 2200 Sat 8 May
_YEARLESS = re.compile(r"\d\d?([./-])\d\d?\.?|\d\d?(?:\.|st|nd|rd|th)?[ -]?[^\W\d]{3,}\.?|[^\W\d]{3,} \d\d?")
_SHORT = re.compile(r"(\d\d?)([./-]?)(\d\d?)\2(\d\d)")  # a date whose year has two digits
_DAYS_ALONE = re.compile(r"\d\d?\.?(?: ?(?:-|(?<=\.)/) ?\d\d?\.?)?")  # 3, 3-4 or 3./4.
_NIGHT = re.compile(r"(\d\d?(?:\.\d\d?)?\.?|\d\d?\.? [^\W\d]+) ?/ ?(\d\d?[. ].+)")
_BARE_WEEKS = (  # 14, 14/2027 and 14/27; 2027-14; 2714
    (re.compile(r"\d\d?(?:[ /.-]+20\d\d|/\d\d)?"), r"w\g<0>"),
    (re.compile(r"(20\d\d)[ /.-]?(\d\d?)"), r"\1-w\2"),
    (re.compile(r"(?:[vw] ?)?(\d\d)w?(\d\d)"), r"20\1-w\2"),
)
_ANY_YEAR = (date(2026, 1, 4), date(2026, 12, 28))  # one with 53 weeks
_MEND = "correct it, or give its words under [words.dates]"
_SET_ORDER = 'set date_order = "day first", "month first" or "year first"'


@dataclass(frozen=True)
class Period:
    """From one date or moment to another. A last date without a time counts in full."""

    first: Moment
    last: Moment
    lacks_year: bool = False
    names_nights: bool = False  # like 7./8. May, so that its last date is a morning
    words: str = ""  # the pattern that stands beside it in its cell
    weekdays: tuple[tuple[str, date], ...] = ()  # the words that stood before its dates

    @property
    def dates(self) -> list[date]:
        first, last = self.first.at.date(), self.last.at.date()
        return [first + number * DAY for number in range((last - first).days + 1)]

    def until(self, end: "Period") -> "Period":
        lacks_year, weekdays = self.lacks_year and end.lacks_year, self.weekdays + end.weekdays
        return Period(self.first, end.last, lacks_year, end.names_nights, weekdays=weekdays)

    def checked(self) -> "Period":
        """A wrong weekday betrays a row from last year's list, a wrong year, or day and month swapped."""
        for word, day in self.weekdays:
            if day.weekday() not in possible_days(word):
                detail = f"{day} is a {DAY_NAMES[day.weekday()]}, not {shown(word)}: {_MEND}"
                raise LeftOut("weekday and date disagree", detail)
        return self

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


def orders_in(texts: Iterable[str], date_order: str | None) -> frozenset[Order]:
    """Whether dates like 03/04/2027 have the day first, as the map says or the list's other dates show."""
    if date_order in ("day first", "month first"):
        return frozenset({"day first" if date_order == "day first" else "month first"})
    dates = re.compile(r"(?<![\d/])\d\d?/\d\d?/\d{2,4}|(?<![\d-])\d\d?-\d\d?-\d{4}")
    return date_orders(found for text in texts for found in dates.findall(text))


def names_week(text: str) -> bool:
    """Whether it begins with a word for "week"."""
    lead = re.match(r"(?:\d{4}\W?)?\D+(?=\d)", text)
    return bool(lead and parse_week(lead[0] + "1", _ANY_YEAR))


def year_in(text: str) -> int | None:
    if text and not (re.fullmatch(r"(20)?\d\d", text)):
        raise LeftOut("unreadable dates", f"{shown(text)} is not a year: {_MEND}")
    return int(text) % 2000 + 2000 if text else None


@dataclass(frozen=True)
class DateReader:
    """Takes plain text, and raises LeftOut."""

    orders: frozenset[Order]
    date_order: str | None = None  # as the map gives it
    week_one: date | None = None
    has_times: bool = True  # some date of the list has a time other than midnight
    year: int | None = None  # of the dates and weeks that name none
    in_weeks: bool = False  # a bare number is a week

    def range(self, text: str) -> Period:
        text = _FROM.sub("", text)
        try:
            return self.point(text)
        except LeftOut as refusal:
            for mark in _RANGE_MARK.finditer(text[:_LONGEST]):
                try:
                    return self._between(text[: mark.start()].strip(), text[mark.end() :].strip())
                except LeftOut as inner:  # one that the map can mend is the likelier cause
                    refusal = refusal if inner.detail.endswith(_MEND) else inner
            raise refusal

    def point(self, text: str) -> Period:
        try:
            period = self._week(text) or self._night(text) or self._date(text)
        except Refusal as refusal:
            fix = _SET_ORDER if "month first" in refusal.problem else _MEND
            raise LeftOut("unreadable dates", f"{refusal.problem}: {fix}") from refusal
        if period.first.at.year not in _YEARS:
            raise LeftOut("unreadable dates", f"the year of {shown(text)} is implausible")
        return period

    def end_after(self, start: Period, text: str) -> Period:
        """Without a year, it takes the start's or the next."""
        year = self.year_of(start)
        end = replace(self, year=year).point(text)
        is_next_year = end.lacks_year and start.first.at - end.last.at > _SLIP
        return replace(self, year=year + 1).point(text) if is_next_year else end

    def before(self, later: Period, text: str, read: "Read") -> Period:
        """Without a year or a month, it takes those of the period that follows it."""
        if self._lacks_month(text, later):
            text = f"{text.rstrip('.')}.{later.first.at.month}."
        year = self.year_of(later)
        period = read(replace(self, year=year), text)
        is_last_year = period.lacks_year and period.first.at - later.last.at > _SLIP
        return read(replace(self, year=year - 1), text) if is_last_year else period

    def year_of(self, period: Period) -> int:
        return (period.first.at + 3 * DAY * self.in_weeks).year  # a week is in its Thursday's year

    def _lacks_month(self, text: str, later: Period) -> bool:
        """As in Sat 8 - Sun 9 May. In Sat 8-22 May, the weekday is rather a pattern."""
        days = weekday_apart(text)[1] if later.weekdays else text
        return bool(_DAYS_ALONE.fullmatch(days)) and not self.in_weeks

    def _between(self, left: str, right: str) -> Period:
        """Each side may leave out what the other says: 3-9 May 2027, or 2027-05-03 22:00-05:00."""
        clock = _CLOCK.fullmatch(f" {right}")
        if clock and ("." not in right or re.search(r" (?:kl\.? ?)?\d\d?\.\d\d$", left)):
            first = self.point(left)
            if first.first.has_time:
                last = self.point(f"{first.first.at.date()} {right}").last
                last = last if last.at > first.first.at else Moment(last.at + DAY, True)
                return replace(first, last=last)
        if month := re.fullmatch(r"([^\W\d]{3,}) \d\d?", left) if not self.in_weeks else None:
            right = re.sub(r"^\d\d?(?: \d{4})?$", rf"{month[1]} \g<0>", right)  # May 3-9 2027
        with suppress(LeftOut):
            if not (first := self.point(left)).lacks_year:
                return first.until(self.end_after(first, right))
        end = self.point(right)
        if end.lacks_year and not self._lacks_month(left, end):
            return (first := self.point(left)).until(self.end_after(first, right))
        return self.before(end, left, DateReader.point).until(end)

    def _week(self, text: str) -> Period | None:
        bare = (found.expand(form) for shape, form in _BARE_WEEKS if (found := shape.fullmatch(text)))
        spelled = next(bare, text) if self.in_weeks else text
        if (week := parse_week(spelled, _ANY_YEAR)) is None:
            return None
        if (pair := re.search(r"(\d+)/(\d\d)$", spelled)) and int(pair[2]) == int(pair[1]) + 1:
            if self.year is None or abs(self.year % 100 - int(pair[2])) <= 1:
                raise Refusal(f"{shown(text)} could be two weeks, or a week and its year", _MEND)
            return self.point(f"w{pair[1]}").until(self.point(f"w{pair[2]}"))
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

    def _night(self, text: str) -> Period | None:
        """7./8.5.2027 is the night between those days, or both days if the row has no night shifts."""
        if (pair := _NIGHT.fullmatch(text)) is None or _CLOCK.search(text):
            return None
        morning = self._date(pair[2])
        if (evening := self.before(morning, pair[1], DateReader.point)).first.at + DAY != morning.first.at:
            raise Refusal(f"{shown(text)} is not one night", _MEND)
        return replace(evening.until(morning), lacks_year=morning.lacks_year, names_nights=True)

    def _date(self, text: str) -> Period:
        if self.in_weeks and not re.search(r"\d{4}", text):
            raise Refusal(f"{shown(text)} is not a week", _MEND)
        if (lead := _LEADING_CLOCK.fullmatch(text)) and (lead[2] or weekday_apart(lead[4])[0]):
            text = lead.expand(r"\4 \1:\3")
        weekday, text = weekday_apart(text)
        clock = _CLOCK.search(text := _BARE_CLOCK.sub(r"\1:\3", text))
        day = re.sub(r"(?<=\b1)er\b", "", text[: clock.start()] if clock else text)
        if weekday and not re.search(r"\d\D+\w|\w\W+\d", day):
            raise Refusal(f"{shown(f'{weekday} {text}')} is not a date", _MEND)
        if yearless := _YEARLESS.fullmatch(day):
            day = f"{day.rstrip('.')}{yearless[1] or ' '}{self._known_year(text)}"
        elif short := _SHORT.fullmatch(day):
            day = self._with_century(short)
        if clock:  # exporters give every date a time of 00:00:00
            seconds = ":00" * bool(clock["second"] and not self.has_times)
            day += f" {clock['hour']}:{clock['minute'] or '00'}{seconds}{clock['half'] or ''}"
        moment = parse_cell(day, _DATE, Style(date_orders=self.orders))
        assert isinstance(moment, Moment)
        if moment.days > 1 or re.fullmatch(r"[^\W\d]+ \d\d? ?- ?\d\d", day):  # May 3-12 is not in 2012
            raise Refusal(f"{shown(text)} is not a date", _MEND)
        is_late = clock and clock["hour"] == "24"  # as an end, 24:00 must not bring in the next day
        last = Moment(moment.at - MINUTE, True) if is_late else moment
        return Period(moment, last, bool(yearless), weekdays=((weekday, last.at.date()),) if weekday else ())

    def _with_century(self, short: re.Match[str]) -> str:
        first, mark, middle, last = short.groups()
        if self.date_order == "year first" and (mark or len(short[0]) == 6):
            return f"20{first}-{middle}-{last}"
        if mark == "-" and not self.date_order:
            raise Refusal(f"{shown(short[0])} could have the year, the day or the month first", _SET_ORDER)
        return short[0].replace("-", "/")

    def _known_year(self, text: str) -> int:
        if self.year is None:
            raise LeftOut("no year", f"{shown(text)} needs one: give year under [columns] or [defaults]")
        return self.year


Read = Callable[[DateReader, str], Period]
