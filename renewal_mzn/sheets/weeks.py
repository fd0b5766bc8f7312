"""ISO week numbers, as planners write them: 2027-W14, v. 14, KW 14/2027."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from renewal_mzn.sheets.findings import Refusal, shown
from renewal_mzn.sheets.moments import Moment

_WEEK = r"(?:w|wk|week|cw|kw|woche|s|sem|semaine|v|vecka)\.? ?(?P<week>\d\d?)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<year>\d{{4}})[-/:, ]*{_WEEK}(?:-(?P<day>[1-7]))?",
        rf"{_WEEK}(?:[-/., ]+(?P<year>\d{{4}})|/(?P<short>\d\d))?",
        r"(?P<week>\d\d?)\. ?(?:kw|woche)(?:[/ ](?P<year>\d{4}))?",
        r"v\.? ?(?P<short>\d\d)(?P<week>\d\d)",
    )
]
# A week this close to the horizon is far closer than the same week of another year.
_NEAR = timedelta(weeks=13)


def parse_week(text: str, horizon: tuple[date, date] | None = None) -> Moment | None:
    """The week, or None if the text is none. `horizon`, a first and a last day, may settle its year."""
    words = re.sub("[‐‑–—]", "-", " ".join(text[:60].lower().split()))
    match = next(filter(None, (form.fullmatch(words) for form in _FORMS)), None)
    if match is None:
        return None
    parts = {name: int(digits) for name, digits in match.groupdict().items() if digits}
    week = parts["week"]
    year = parts["short"] + 2000 if "short" in parts else parts.get("year") or _year_of(text, week, horizon)
    try:
        return Moment(
            datetime.fromisocalendar(year, week, parts.get("day", 1)), days=1 if "day" in parts else 7
        )
    except ValueError as error:
        raise Refusal(f"{year} has no week {week}", "correct the week, or write a date") from error


def _year_of(text: str, week: int, horizon: tuple[date, date] | None) -> int:
    first, last = horizon or (date(2027, 1, 1), date.min)
    mondays = {}
    for year in range(first.year - 1, last.year + 2):
        with suppress(ValueError):
            mondays[year] = date.fromisocalendar(year, week, 1)
    for slack in (timedelta(), _NEAR):
        years = [y for y, day in mondays.items() if first - timedelta(days=6) - slack <= day <= last + slack]
        if len(years) == 1:
            return years[0]
    if not 1 <= week <= 53:
        raise Refusal(f"there is no week {week}", "correct the week, or write a date")
    raise Refusal(f"the year of the week {shown(text)} is in doubt", f"write it like {first.year}-W{week:02}")
