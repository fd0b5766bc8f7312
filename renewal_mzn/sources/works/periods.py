"""The periods in a row's cells: several to a cell, perhaps each with a pattern beside it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from renewal_mzn.phrases import counted
from renewal_mzn.sheets.dates import weekday_apart
from renewal_mzn.sheets.findings import shown
from renewal_mzn.sheets.weekdays import is_weekday
from renewal_mzn.sources.works.dates import DateReader, Period, Read, names_week
from renewal_mzn.sources.works.map import plain
from renewal_mzn.sources.works.remarks import LeftOut

Found = Period | LeftOut  # a bad period does not spoil the others of its row
AsPattern = Callable[[str], str | None]  # text in the product's words, or None if it is no pattern

_ITEMS = re.compile(r"[,&|+]|\b(?:and|und|et|och)\b")
_OFFSET = re.compile(r"(\d:\d\d:\d\d(?:\.\d+)?|\dT\d\d:\d\d)\+\d\d:\d\d")  # from UTC: a case keeps local time
_INNER_COMMA = re.compile(  # before a time, or before a year
    r",(?= (?:kl\.? ?)?\d\d?(?::\d\d|h|(?:\.\d\d)? ?(?:uhr|[ap]m)\b)| 20\d\d(?![\d/.w]|-[\dw]))"
)
_MOST_WORDS = 30  # in a line that is searched for its dates


def ranges(reader: DateReader, text: str, as_pattern: AsPattern | None = None) -> list[Found]:
    """Each item of a cell is a date, a week, or a range of them."""
    reader = _with_year_of(reader, text)
    lines = [_apart(reader, line, as_pattern) if as_pattern else (line, "") for line in _lines(text)]
    items = [(item, words) for dates, words in _shared(lines) for item in _items(dates)]
    found = _read(reader, [item for item, _ in items], DateReader.range)
    for each, (item, _) in zip(found, items, strict=True):
        if as_pattern and isinstance(each, LeftOut) and re.search(r"[^\W\d]|^\d\d?:", item):
            raise each  # it may be the pattern of the others
    return [
        _tried(partial(_beyond_doubt, replace(each, words=words))) if isinstance(each, Period) else each
        for each, (_, words) in zip(found, items, strict=True)
    ]


def pairs(reader: DateReader, starts: str, ends: str, end_year: int | None) -> list[Found]:
    """A cell of starts and a cell of ends, in the same order."""
    firsts, lasts = ([item for line in _lines(text) for item in _items(line)] for text in (starts, ends))
    if len(firsts) != len(lasts):
        raise LeftOut(
            "unreadable dates", f"it has {counted(len(firsts), 'start')} and {counted(len(lasts), 'end')}"
        )
    reader = _with_year_of(reader, f"{ends} {starts}")

    def pair(start: Period, text: str) -> Period:
        end = replace(reader, year=end_year).point(text) if end_year else reader.end_after(start, text)
        return start.until(end).checked()

    return [
        _tried(partial(pair, start, text)) if isinstance(start, Period) else start
        for start, text in zip(_read(reader, firsts, DateReader.point), lasts, strict=True)
    ]


def _beyond_doubt(period: Period) -> Period:
    if len(period.weekdays) == 1 and len(period.dates) > 7 and not period.first.has_time:
        doubt = (
            f"{shown(period.weekdays[0][0])} could name one date of {period}, or the day of a weekly shift"
        )
        raise LeftOut("unclear times", f"{doubt}: give both dates their weekday, or put it after them")
    return period.checked()


def _tried(read: Callable[[], Period]) -> Found:
    try:
        return read()
    except LeftOut as refusal:
        return refusal


def _with_year_of(reader: DateReader, text: str) -> DateReader:
    named = re.findall(r"\b20\d\d\b", text)
    return replace(reader, year=int(named[-1])) if named and reader.year is None else reader


def _read(reader: DateReader, items: Sequence[str], read: Read) -> list[Found]:
    """Backwards, since "3, 5 and 7 May 2027" names its month and year last."""
    if items and all(names_week(item) or re.fullmatch(r"[\d -]{1,7}(\W20\d\d)?", item) for item in items):
        reader = replace(reader, in_weeks=reader.in_weeks or names_week(items[0]))  # weeks 10-14, 18
    found: list[Found] = []
    later: tuple[Period, str] | None = None
    for item in reversed(items):
        own = replace(reader, in_weeks=reader.in_weeks or names_week(item))
        is_day = re.fullmatch(r"\d\d?\.?|\d\d?\.? ?- ?\d\d?\.", weekday_apart(item)[1]) or (
            later and re.fullmatch(r"\d\d? ?- ?\d\d?", item) and re.search(r"[^\W\d]{3}", later[1])
        )  # but 03-05 is a date among its like
        if later and ((is_day and not own.in_weeks) or not later[0].lacks_year):
            each = _tried(partial(own.before, later[0], item, read))
            each = replace(each, lacks_year=later[0].lacks_year) if isinstance(each, Period) else each
        else:
            each = _tried(partial(read, own, item))
        found.append(each)
        later = (each, later[1] if later and is_day else item) if isinstance(each, Period) else None
    return found[::-1]


def _apart(reader: DateReader, line: str, as_pattern: AsPattern) -> tuple[str, str]:
    """A line's dates, and the pattern around them. A line that cannot be read so counts as dates."""
    words = line.split()

    def are_dates(text: str) -> bool:
        found = _read(reader, _items(text), DateReader.range)
        return bool(found) and all(isinstance(each, Period) for each in found)

    def pattern(text: str) -> str | None:  # 10-11 alone is days, not hours
        return as_pattern(text) if re.search(r"[^\W\d]|:\d\d|\.00", text) else None

    if len(words) > _MOST_WORDS or are_dates(line):
        return line, ""
    if (whole := pattern(line)) is not None:
        return "", whole
    for count in range(len(words) - 1, 0, -1):
        for index in range(len(words) - count + 1):
            lead, dates = " ".join(words[:index]), " ".join(words[index : index + count]).strip(",:")
            rest = pattern(" ".join([lead, *words[index + count :]]))
            if rest is not None and are_dates(dates) and "except" not in (as_pattern(f"{lead} mon") or ""):
                return dates, rest
    return line, ""


def _shared(lines: Sequence[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Lines with a pattern alone belong to the dates above them, or to those below if the cell begins so."""
    step = 1 if not lines or lines[0][0] else -1
    blocks: list[tuple[list[tuple[str, str]], list[str]]] = []
    for dates, words in lines[::step]:
        if not blocks or (dates and blocks[-1][1]):
            blocks.append(([], []))
        if dates:
            blocks[-1][0].append((dates, words))
        else:
            blocks[-1][1].append(words)
    for dated, patterns in blocks[::step]:
        if not dated:
            raise LeftOut("unreadable dates", f"there are no dates to go with {' '.join(patterns)!r}")
        yield from ((dates, "\n".join([words, *patterns[::step]]).strip()) for dates, words in dated[::step])


def _lines(text: str) -> list[str]:
    text = _OFFSET.sub(r"\1", text)
    text = re.sub(r"\n(?=\s*(?:\d\d?:\d\d|-))|(?<=-)\s*\n", " ", text)  # a line may break inside an item
    return [line for part in re.split("[\n;]", text) if (line := plain(part).strip(", "))]


def _items(line: str) -> list[str]:
    def without_comma(word: re.Match[str]) -> str:  # after a weekday; Mar is rather a month
        return word[1] if is_weekday(word[1].rstrip(".")) and word[1][:3] != "mar" else word[0]

    line = _INNER_COMMA.sub("", re.sub(r"([^\W\d]+\.?),", without_comma, line.replace("weeks", "week")))
    return [item for part in _ITEMS.split(line) if (item := part.strip())]
