"""A row's weekly pattern, from its words: `Sun-Thu 22:00-05:00 except 2027-06-24`."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from renewal_mzn.sheets.dates import parse_clock
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import ALL_DAYS
from renewal_mzn.sheets.weekdays import DAY_NAMES, day_languages, days_text, is_weekday, parse_days
from renewal_mzn.sources.works.dates import DAY, MINUTE
from renewal_mzn.sources.works.map import plain
from renewal_mzn.sources.works.remarks import LeftOut, Tell, unknown_word

ONE_NIGHT = "two days read as one night"
EXCEPT = re.compile(r"\bexcept\b:?", re.IGNORECASE)
_TIME = re.compile(r"(\d+(?:[:.h]\d+)*(?: ?(?:[ap]m|h|uhr)\b)?)")
_MODES = re.compile(r"\b(continuous|daily|nightly)\b")
_FILLER = re.compile(r"^(?:[\W_]|\b(?:from|and)\b)+|(?:[\W_]|\b(?:from|and)\b)+$")
_UNTIL = re.compile(r"^\W*to\b|(?<=\w) to\W*$")
_NIGHT = re.compile(r"([^\W\d]+)\.? ?/ ?([^\W\d]+)")
_ALL_DAY = re.compile(r"\b24/7\b|^24 ?h$")
_NEXT_DAY = re.compile(r"(?<=\d) ?\(?\+1\)?(?![\d:.h])")  # after the time at which a night ends
_LAST_HOURS = re.compile(r"\d\d?:\d\d ?- ?\d\d?:\d\d$")
_COMMA_HOURS = re.compile(r"(?<![\d-])(\d\d?),(\d\d) ?- ?(\d\d?),(\d\d)(?![\d-])")  # 22,00-05,00
_LEADING_DIGITS = re.compile(r"^[1-7](?:[-,] ?[1-7])*(?= \d\d?[:.]\d\d)")  # 1-5 22:00-05:00
_DAWN = timedelta(hours=6)
_WEEKS = re.compile(r"\bevery (?P<every>[1-9]\d?) weeks?\b|\b(?P<parity>even|odd) weeks\b", re.IGNORECASE)
_MASK = re.compile(
    "".join(
        f"[-._0n{day}xyj{initials}]"
        for day, initials in enumerate(("ml", "tdm", "wmo", "td", "fv", "sl", "sd"), 1)
    )
)  # 12345.., MTWTF-- or YYYYYNN


@dataclass(frozen=True)
class Pattern:
    days: frozenset[int] | None = None  # on which a shift begins
    opens: timedelta | None = None  # after that day's midnight
    closes: timedelta | None = None
    nights: int | None = None  # from the day that it opens to the day that it closes, if that is named

    @property
    def is_overnight(self) -> bool:
        return self.opens is not None and (self.closes or DAY) <= self.opens

    @property
    def is_small_hours(self) -> bool:
        """Such a shift belongs to the night that began on the day before."""
        return self.opens is not None and self.opens < (self.closes or DAY) <= _DAWN

    def overlaps(self, other: "Pattern") -> bool:
        """On a day on which both begin."""
        return self._span[0] < other._span[1] and other._span[0] < self._span[1]

    @property
    def _span(self) -> tuple[timedelta, timedelta]:
        opens, closes = self.opens or timedelta(), self.closes or timedelta()
        return opens, closes + DAY * (self.nights or closes <= opens)


@dataclass(frozen=True)
class Weeks:
    """Those in which a pattern holds."""

    every: int = 1  # counted from the first
    parity: int | None = None  # of their ISO numbers

    def turns(self, dates: Sequence[date], days: frozenset[int]) -> dict[date, int]:
        """The dates that are worked, each with the number of its unbroken run of weeks."""
        if self == Weeks() or not dates:
            return dict.fromkeys(dates, 0)
        firsts = [day for day in days if (day - 1) % 7 not in days]
        opening = firsts[0] if len(firsts) == 1 else 0  # so that Sun-Thu stays together
        origin = dates[0] - (dates[0].weekday() - opening) % 7 * DAY
        weeks = {day: (day - origin).days // 7 for day in dates}
        return {
            day: week
            for day, week in weeks.items()
            if week % self.every == 0 and self.parity in (None, day.isocalendar().week % 2)
        }


@dataclass(frozen=True)
class Timing:
    is_continuous: bool | None  # None: the row does not say
    patterns: tuple[Pattern, ...]  # at least one
    days_off: tuple[str, ...]  # dates, still as text
    weekdays_off: tuple[str, ...]  # likewise, since Fri/Sat may be one night
    weeks: Weeks


def languages_in(texts: Iterable[str]) -> frozenset[str]:
    """Those in which a list's weekdays can be read: `Di` is another day in French than in German."""
    return day_languages({gap.strip() for text in texts for gap in _TIME.split(_MODES.sub("", plain(text)))})


def _named(digits: str) -> str:
    return re.sub(r"\d", lambda digit: f" {DAY_NAMES[int(digit[0]) - 1]} ", digits)


def clock_pair(start: str, end: str) -> tuple[timedelta | None, timedelta | None]:
    """From two columns. Beside 430, a 15 may be what a spreadsheet has left of 0015."""
    for short, other in ((start, end), (end, start)):
        if re.fullmatch(r"[1-5]?\d", short) and int(short) and re.fullmatch(r"[1-9]\d{2,3}", other):
            if int(short) <= 24:
                doubt = f"{shown(short)} beside {shown(other)} could be {short}:00 or 00:{short:0>2}"
                raise LeftOut("unreadable times", f"{doubt}: write one of those")
            start, end = start.zfill(4), end.zfill(4)
    return clock(start), clock(end, True)


def clock(text: str, is_end: bool = False) -> timedelta | None:
    """22:00, 22.00, 22h00, 2200, 22 or 10 pm. None if the text is empty."""
    if not text:
        return None
    spelled = re.sub(r"^(1899-12-3[01]|1900-01-01) | ?h$", "", plain(text))  # exporters date a bare time
    if spelled.isdecimal():
        spelled = f"{spelled}:00" if len(spelled) < 3 else f"{spelled[:-2]}:{spelled[-2:]}"
    hours = parse_clock(re.sub(r"(?<=\d)\.(?=\d\d$)", ":", spelled))
    if hours is None or hours > 24:
        fix = "write it like 22:00, or list a column of ranges or weekdays under when"
        raise LeftOut("unreadable times", f"{shown(text)} is no time of day: {fix}")
    moment = timedelta(minutes=int(hours * 60 + 1e-6))
    return DAY if is_end and moment == DAY - MINUTE else moment


@dataclass(frozen=True)
class PatternReader:
    languages: frozenset[str]
    has_masks: bool  # the list writes weekdays like 1111100
    tell: Tell

    def timing(self, cells: list[str]) -> Timing:
        """From the cells of `when`, in the product's words."""
        heads, days_off, weekdays_off = [], [], []
        weeks = Weeks()
        for cell in cells:
            if found := _WEEKS.search(cell):
                parity = found["parity"] and found["parity"].lower() == "odd"
                weeks = Weeks(int(found["every"] or 1), None if found["every"] else int(parity))
            head, *tails = EXCEPT.split(_WEEKS.sub("", cell))
            for tail in (tail.strip(" \n,;()") for tail in tails):
                if (hours := _LAST_HOURS.search(tail)) and head.strip() and not _TIME.search(head):
                    head, tail = f"{head} {hours[0]}", tail[: hours.start()].strip(" \n,;()")
                if re.search(r"\d", tail):
                    days_off.append(tail)
                elif self._weekdays(tail):
                    weekdays_off.append(tail)
            head = _LEADING_DIGITS.sub(lambda digits: _named(digits[0]).lower(), plain(head))
            heads.append(_COMMA_HOURS.sub(r"\1:\2-\3:\4", _ALL_DAY.sub("continuous", head)))
        text = _NEXT_DAY.sub("", " ".join(heads))
        modes = {mode == "continuous" for mode in _MODES.findall(text)}
        if len(modes) > 1:
            raise LeftOut("unclear times", f"{shown(text)} is both continuous and daily")
        patterns = self._apart(self._patterns(_MODES.sub(" ", text).strip()))
        return Timing(next(iter(modes), None), patterns, tuple(days_off), tuple(weekdays_off), weeks)

    def are_alike(self, lines: Sequence[str]) -> bool:
        """Whether each line is a whole pattern, or each is weekdays alone; not parts of one pattern."""
        try:
            timings = [self.timing([line]) for line in lines]
        except LeftOut:
            return all(re.fullmatch(r"[\d ,-]+", line) for line in lines)  # weekdays as digits
        is_whole = [each.is_continuous or each.patterns[0].opens is not None for each in timings]
        return all(is_whole) or (not any(is_whole) and all(each.patterns[0].days for each in timings))

    def days(self, text: str, hours: Pattern) -> frozenset[int] | None:
        """Names, digits from 1 for Monday, or a mask. None for no text. Sun/Mon is one night, by `hours`."""
        if self.has_masks and re.fullmatch("[01]{1,7}", text):
            return frozenset(day for day, mark in enumerate(text.zfill(7)) if mark == "1")
        if _MASK.fullmatch(text.lower()):
            return frozenset(day for day, mark in enumerate(text.lower()) if mark not in "-._0n")
        if re.fullmatch(r"[1-7][1-7 ,;+-]*", plain(text)):
            return self._weekdays(_named(text))

        def own_day(pair: re.Match[str]) -> str:
            reader = replace(self, languages=self.languages & day_languages([_FILLER.sub("", text)]))
            first, second = (min(reader._weekdays(word) or ALL_DAYS) for word in pair.groups())
            if second != (first + 1) % 7:
                return pair[0]
            which = "first" if hours.is_overnight else "second"
            self.tell(ONE_NIGHT, f"in {shown(text.strip())}, it begins on the {which}")
            return pair[1 if hours.is_overnight else 2]

        names_nights = (hours.is_overnight or hours.is_small_hours) and not re.search(r"/[^\W\d]+/", text)
        return self._weekdays(_NIGHT.sub(own_day, text) if names_nights else text)

    def _weekdays(self, text: str) -> frozenset[int] | None:
        text = _FILLER.sub("", text)
        try:
            return parse_days(re.sub(r"[():]", " ", text), self.languages) if text else None
        except Refusal:
            strangers = [word for word in re.findall(r"[^\W_]+", text) if not is_weekday(word.lower())]
            raise unknown_word(" ".join(strangers) or text, "when") from None

    def _apart(self, patterns: Sequence[Pattern]) -> tuple[Pattern, ...]:
        """Of two for the same hours the later wins, as in `nights, 23:00-04:00`."""
        kept: list[Pattern] = []
        for pattern in reversed(patterns):
            days = pattern.days or ALL_DAYS
            free = days.difference(*(later.days or ALL_DAYS for later in kept if later.overlaps(pattern)))
            if free != days:
                self.tell("patterns overlap", f"the later one holds (days: {days_text(days - free)})")
            kept += [pattern if free == days else replace(pattern, days=free)] * bool(free)
        return tuple(reversed(kept))

    def _patterns(self, text: str) -> tuple[Pattern, ...]:
        parts = _TIME.split(text)
        gaps, times = parts[::2], parts[1::2]
        gaps[1::2] = (_UNTIL.sub("", gap) for gap in gaps[1::2])
        days = [self._weekdays(gap) for gap in gaps]
        if not times:
            return (Pattern(days[0]),)
        if len(times) == 1 and days[0] and not days[1] and re.fullmatch(r"\d\d?:\d\d|\d{4}", times[0]):
            return (Pattern(days[0], clock(times[0])),)  # its length has a column
        if len(times) == 2 and days[0] and days[2] and not days[1]:  # Sat 22:00-06:00 Sun
            days[1:] = days[2], None
        days_lead = days[0] is not None  # else they follow their hours
        if len(times) % 2 or (days_lead and days[-1] is not None):
            raise LeftOut("unreadable times", f"{shown(text)} is not like Mon-Fri 22:00-05:00")
        patterns: list[Pattern] = []
        for index in range(0, len(times), 2):
            opens, closes = clock(times[index]), clock(times[index + 1], is_end=True)
            assert opens is not None and closes is not None
            own, between = index if days_lead else index + 2, days[index + 1]
            if between is None:
                # Hours without days share those of their neighbour: the one before, if days lead.
                nearest = range(own, -1, -2) if days_lead else range(own, len(gaps), 2)
                named = next((gaps[gap] for gap in nearest if days[gap]), "")
                patterns.append(Pattern(self.days(named, Pattern(None, opens, closes)), opens, closes))
                continue
            first, last = (days[own] or ALL_DAYS, between)[:: 1 if days_lead else -1]
            if len(first) > 1 and closes <= opens and last == {(day + 1) % 7 for day in first}:
                patterns.append(Pattern(first, opens, closes))
                continue
            if len(first) > 1 or len(last) > 1:
                raise LeftOut("unreadable times", f"{shown(text)} is not like Fri 22:00-Mon 05:00")
            nights = (min(last) - min(first)) % 7 or 7 * (closes <= opens)
            patterns.append(Pattern(first, opens, closes, nights))
        return tuple(patterns)
