"""A row's weekly pattern, from its words: `Sun-Thu 22:00-05:00 except 2027-06-24`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

from renewal_mzn.sheets.dates import parse_clock
from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import ALL_DAYS
from renewal_mzn.sheets.weekdays import DAY_NAMES, day_languages, is_weekday, parse_days
from renewal_mzn.sources.works.dates import DAY, MINUTE
from renewal_mzn.sources.works.map import plain
from renewal_mzn.sources.works.remarks import LeftOut, Tell, unknown_word

_TIME = re.compile(r"(\d+(?:[:.h]\d+)*(?: ?(?:[ap]m|h|uhr)\b)?)")
_MODES = re.compile(r"\b(continuous|daily|nightly)\b")
_FILLER = re.compile(r"^(?:[\W_]|\b(?:from|and)\b)+|(?:[\W_]|\b(?:from|and)\b)+$")
_UNTIL = re.compile(r"^\W*to\b|(?<=\w) to\W*$")
_NIGHT = re.compile(r"([^\W\d]+)\.? ?/ ?([^\W\d]+)")


@dataclass(frozen=True)
class Pattern:
    days: frozenset[int] | None = None  # on which a shift begins
    opens: timedelta | None = None  # after that day's midnight
    closes: timedelta | None = None
    nights: int | None = None  # from the day that it opens to the day that it closes, if that is named


@dataclass(frozen=True)
class Timing:
    is_continuous: bool | None  # None: the row does not say
    patterns: tuple[Pattern, ...]  # at least one
    days_off: tuple[str, ...]  # dates, still as text
    weekdays_off: frozenset[int]


def languages_in(texts: Iterable[str]) -> frozenset[str]:
    """Those in which a list's weekdays can be read: `Di` is another day in French than in German."""
    return day_languages({gap.strip() for text in texts for gap in _TIME.split(_MODES.sub("", plain(text)))})


def clock(text: str, *, is_end: bool = False) -> timedelta | None:
    """22:00, 22.00, 22h00, 2200, 22 or 10 pm. None if the text is empty."""
    if not text:
        return None
    spelled = re.sub(
        r"^(1899-12-3[01]|1900-01-01) | ?h$", "", plain(text)
    )  # exporters' dates for a bare time
    if spelled.isdecimal():
        spelled = f"{spelled}:00" if len(spelled) < 3 else f"{spelled[:-2]}:{spelled[-2:]}"
    hours = parse_clock(re.sub(r"(?<=\d)\.(?=\d\d$)", ":", spelled))
    if hours is None or hours > 24:
        raise LeftOut("unreadable times", f"{shown(text)} is no time of day: write it like 22:00")
    moment = timedelta(minutes=int(hours * 60 + 1e-6))
    return DAY if is_end and moment == DAY - MINUTE else moment


@dataclass(frozen=True)
class PatternReader:
    languages: frozenset[str]
    has_masks: bool  # the list writes weekdays like 1111100
    tell: Tell

    def timing(self, cells: list[str]) -> Timing:
        """From the cells of `when`, in the product's words."""
        heads, days_off, weekdays_off = [], [], frozenset[int]()
        for cell in cells:
            head, *tails = re.split(r"\bexcept\b:?", cell, flags=re.IGNORECASE)
            heads.append(head)
            for tail in (tail.strip(" \n,;()") for tail in tails):
                if re.search(r"\d", tail):
                    days_off.append(tail)
                else:
                    weekdays_off |= self._weekdays(tail) or frozenset()
        text = plain(" ".join(heads))
        modes = {mode == "continuous" for mode in _MODES.findall(text)}
        if len(modes) > 1:
            raise LeftOut("unclear times", f"{shown(text)} is both continuous and daily")
        patterns = self._patterns(_MODES.sub(" ", text).strip())
        return Timing(next(iter(modes), None), patterns, tuple(days_off), weekdays_off)

    def days(self, text: str, is_overnight: bool) -> frozenset[int] | None:
        """Names, digits from 1 for Monday, or a mask. Sun/Mon is one night. None for no text."""
        if self.has_masks and re.fullmatch("[01]{1,7}", text):
            return frozenset(day for day, mark in enumerate(text.zfill(7)) if mark == "1")
        if re.fullmatch(r"[1-7][1-7 ,;+-]*", plain(text)):
            return self._weekdays(re.sub(r"\d", lambda digit: f" {DAY_NAMES[int(digit[0]) - 1]} ", text))

        def first_day(pair: re.Match[str]) -> str:
            first, second = (min(self._weekdays(word) or ALL_DAYS) for word in pair.groups())
            if second != (first + 1) % 7:
                return pair[0]
            self.tell("two days read as one night", f"in {shown(text.strip())}, it begins on the first")
            return pair[1]

        is_list = re.search(r"/[^\W\d]+/", text)
        return self._weekdays(_NIGHT.sub(first_day, text) if is_overnight and not is_list else text)

    def _weekdays(self, text: str) -> frozenset[int] | None:
        text = _FILLER.sub("", text)
        try:
            return parse_days(re.sub(r"[():]", " ", text), self.languages) if text else None
        except Refusal:
            strangers = [word for word in re.findall(r"[^\W_]+", text) if not is_weekday(word.lower())]
            raise unknown_word(" ".join(strangers) or text, "when") from None

    def _patterns(self, text: str) -> tuple[Pattern, ...]:
        parts = _TIME.split(text)
        gaps, times = parts[::2], parts[1::2]
        gaps[1::2] = (_UNTIL.sub("", gap) for gap in gaps[1::2])
        days = [self._weekdays(gap) for gap in gaps]
        if not times:
            return (Pattern(days[0]),)
        days_lead = days[0] is not None  # else they follow their hours
        if len(times) % 2 or (days_lead and days[-1] is not None):
            raise LeftOut("unreadable times", f"{shown(text)} is not like Mon-Fri 22:00-05:00")
        patterns: list[Pattern] = []
        for index in range(0, len(times), 2):
            opens, closes = clock(times[index]), clock(times[index + 1], is_end=True)
            assert opens is not None and closes is not None
            own, between = index if days_lead else index + 2, days[index + 1]
            if between is None:
                shared = patterns[-1].days if patterns and days_lead else None
                patterns.append(Pattern(self.days(gaps[own], closes <= opens) or shared, opens, closes))
                continue
            first, last = (days[own] or ALL_DAYS, between)[:: 1 if days_lead else -1]
            if len(first) > 1 or len(last) > 1:
                raise LeftOut("unreadable times", f"{shown(text)} is not like Fri 22:00-Mon 05:00")
            nights = (min(last) - min(first)) % 7 or 7 * (closes <= opens)
            patterns.append(Pattern(first, opens, closes, nights))
        return tuple(patterns)
