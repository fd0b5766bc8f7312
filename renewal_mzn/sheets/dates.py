"""Dates and times of day, as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal

from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.spelling import folded
from renewal_mzn.sheets.weekdays import possible_days

Order = Literal["day first", "month first"]

DATE_FIX = "write the date like 2027-03-31 or 2027-03-31 06:00"

_MONTHS = (  # English, and the spellings of German, French and Swedish that differ
    "january januari janvier",
    "february februari fevrier",
    "march marz mars mrz",
    "april avril",
    "may mai maj",
    "june juni juin",
    "july juli juillet",
    "august augusti aout",
    "september septembre",
    "october oktober octobre",
    "november novembre",
    "december dezember decembre",
)
_CLOCK = r"(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
_WORDED_CLOCK = re.compile(
    r"(?P<before>kl\.? ?)?(?P<hour>\d\d?)(?: ?(?P<mark>[.:h]) ?(?P<minute>[0-5]\d))?"
    r" ?(?:(?P<after>uhr)|(?P<half>[ap]\.?m\.?))?"
)
_TRAILING_CLOCK = re.compile(rf"(?:,? |(?<=\d)t){_CLOCK}z?$")
_LEADING_WORD = re.compile(r"([^\W\d]+)\.?,? ")
# Before a date with its own month, Mar is mardi.
_OWN_MONTH = re.compile(r"\d+(?:[./](?:0?\d|1[0-2])\b|-\d+-|(?:er)? [^\W\d]{3})")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?|(\d{4})(\d\d)(\d\d)")
_DOTTED = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4}|\d\d)\.?")
_EITHER_ORDER = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)|(\d\d?)-(\d\d?)-(\d{4})")
_DAY, _MONTH, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,9})", r"(?P<year>\d{4}|\d\d)"
_WITH_MONTH_NAME = [
    re.compile("[-/., ]*".join(parts))
    for parts in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"\b", _YEAR), (r"(?P<year>\d{4})", _MONTH, _DAY))
]
_LONGEST = 60


def date_orders(texts: Iterable[str]) -> frozenset[Order]:
    """The orders used by those dates, such as 31/03/2027, that can be read in only one way."""
    orders: set[Order] = set()
    for text in texts:
        if match := _EITHER_ORDER.fullmatch(_split(text[:_LONGEST])[0]):
            first, second, _ = _numbers(match)
            if min(first, second) <= 12 < max(first, second):
                orders.add("day first" if first > 12 else "month first")
    return frozenset(orders)


def parse_date(text: str, orders: frozenset[Order]) -> Moment | None:
    """The date, or None if the text has no date's shape. Refuses an impossible or ambiguous one."""
    if len(text) > _LONGEST:
        return None
    date_text, clock = _split(text)
    parts = _year_month_day(date_text, orders)
    if parts is None:
        return None
    year, month, day = parts
    hours = _hours(clock) if clock else 0
    try:
        at = datetime(year + 2000 if year < 100 else year, month, day) + timedelta(hours=hours)
    except (ValueError, OverflowError) as error:
        raise Refusal(f"there is no date {shown(text)}", DATE_FIX) from error
    if hours > 24:
        raise Refusal(f"the time in {shown(text)} is past 24:00", DATE_FIX)
    # Exporters give every date a time of 00:00:00, while people type no seconds.
    has_time = hours > 0 or (clock is not None and clock[3] is None)
    return Moment(at, has_time, shows_midnight=clock is not None and not has_time)


def parse_clock(text: str) -> float | None:
    """The hours in `6:30`, `10:00 PM`, `10 pm`, `22h30`, `22.30 Uhr` or `kl. 22`."""
    text = text[:_LONGEST].lower()
    if worded := _WORDED_CLOCK.fullmatch(text):
        parts = worded.groupdict("")
        if parts["before"] or parts["after"] or parts["half"] or parts["mark"] == "h":
            text = f"{parts['hour']}:{parts['minute'] or '00'}{parts['half']}"
    match = re.fullmatch(_CLOCK, text)
    return _hours(match) if match else None


def clock_text(hours: float) -> str:
    """`22:30`, to the minute."""
    return "{:02}:{:02}".format(*divmod(round(hours * 60), 60))


def weekday_apart(text: str) -> tuple[str, str]:
    """The weekday that leads a date, if any, and the rest. The text is in lower case."""
    lead = _LEADING_WORD.match(text)
    if not (lead and possible_days(lead[1])):
        return "", text
    is_march = lead[1] == "mar" and not _OWN_MONTH.match(text, lead.end())
    return ("", text) if is_march else (lead[1], text[lead.end() :])


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    """The date, and the time of day after it."""
    text = re.sub("[‐‑–—]", "-", " ".join(unicodedata.normalize("NFKC", text).lower().split()))
    text = weekday_apart(text)[1]
    clock = _TRAILING_CLOCK.search(text)
    return text[: clock.start()] if clock else text, clock


def _hours(clock: re.Match[str]) -> float:
    hour = int(clock[1])
    if clock[4] and hour <= 12:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    return hour + int(clock[2]) / 60 + int(clock[3] or 0) / 3600


def _numbers(match: re.Match[str]) -> list[int]:
    return [int(group) for group in match.groups() if group]


def _year_month_day(text: str, orders: frozenset[Order]) -> list[int] | None:
    if match := _YEAR_FIRST.fullmatch(text):
        return _numbers(match)
    if match := _DOTTED.fullmatch(text):
        return _numbers(match)[::-1]
    if match := _EITHER_ORDER.fullmatch(text):
        first, second, year = _numbers(match)
        if first != second and min(first, second) > 0 and max(first, second) <= 12 and len(orders) != 1:
            year += 2000 if year < 100 else 0
            raise Refusal(
                f"{shown(text)} could have the day or the month first, and no other date settles it",
                f"write {year}-{second:02}-{first:02} or {year}-{first:02}-{second:02}",
            )
        is_day_first = first > 12 or (second <= 12 and "day first" in orders)
        return [year, second, first] if is_day_first else [year, first, second]
    for pattern in _WITH_MONTH_NAME:
        if (match := pattern.fullmatch(text)) and (month := _month(folded(match["month"]))):
            return [int(match["year"]), month, int(match["day"])]
    return None


def _month(word: str) -> int | None:
    months = [month for month, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None
