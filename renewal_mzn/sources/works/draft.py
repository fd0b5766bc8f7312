"""A first map for a list, from its headings and the words in its columns, for the planner to complete."""

import json
import re
from collections import Counter
from pathlib import Path

from renewal_mzn.sheets.findings import Findings
from renewal_mzn.sheets.grid import Unreadable
from renewal_mzn.sources.works.cells import NO_TICK, TICK
from renewal_mzn.sources.works.listing import Header, cell_text, headers_in, wordiness
from renewal_mzn.sources.works.map import plain

_MOST_WORDS = 25  # a column with more holds names or remarks, not a vocabulary
_TEMPLATE = """\
# A draft map for {name}. Remove the # from the lines that you need, and fill them in.
# Every key is explained in docs/importing.md.
{sheet}# header_row = {row}
# amount_unit = "share"       # what a bare number is: "share" (0.5), "percent" (50) or "trains" per hour
# date_order = "day first"    # of dates like 03/04/2027; or "month first"
# last_night = "ends"         # if the end date is the morning on which the last night ends
# longest_days = 120          # leave out round-the-clock rows that last longer

# The list's columns, with some of their values:
{columns}

[columns] # which column is which, by its heading
# id = ""
# from = ""                   # where: from and to, or a section like "Ash - Birch"
# to = ""
# section = ""
# start = ""                  # dates, with or without times: start and end, or both in dates
# end = ""
# dates = ""
# start_week = ""             # or weeks: start_week and end_week, or both in weeks; and their year
# end_week = ""
# weeks = ""
# year = ""
# duration = ""               # in place of an end: "3 days", "2 weeks" or "12 shifts"
# start_time = ""
# end_time = ""
# hours = ""                  # in place of an end time
# days = ""                   # weekdays: one column, or a list of seven with ticks
# when = ""                   # words for the pattern, such as nights or continuous
# days_off = ""
# every = ""                  # 2 for every second week
# amount = ""                 # the capacity taken
# track = ""
# towards = ""

[defaults] # for blank cells, and for columns that the list lacks
# amount = "all"
# when = "continuous"         # or "daily", or a pattern like "Sun-Thu 22:00-05:00"

[words.when] # word = "continuous", "daily", "except", "Mon", "Mon-Fri 22:00-05:00", or "" to ignore it

[words.amount] # word = "all", "50%" or "0"; a * in a word is any text

[words.places] # name in the list = "name in the case"

[skip] # heading = ["value", "value"]: rows to leave out
{words}"""


def draft_map(path: Path, findings: Findings) -> str:
    header = max(headers_in(path, findings), key=lambda each: (wordiness(each), len(each.body)))
    lower = Header(header.sheet, header.grid, header.index + 1)
    if len(header.body) > 1 and wordiness(lower) > 0 and not any(map(_has_digit, lower.line.cells.values())):
        header = lower  # a row of works would have a date or a week
    columns, words = [], []
    for place in header.names:
        cells = (line.cells[place] for line in header.body if place in line.cells)
        values = Counter(
            " ".join(cell_text(cell).split()) for cell in cells if not isinstance(cell, Unreadable)
        )
        heading, common = _quoted(header.heading(place)), [value for value, _ in values.most_common()]
        columns.append(f"#   {heading}: {' | '.join(value[:40] for value in common[:3]) or '(empty)'}")
        vocabulary = _vocabulary(common)
        if vocabulary and all(TICK.fullmatch(each) or NO_TICK.fullmatch(each) for each in map(plain, common)):
            vocabulary = [header.heading(place)]  # a tick stands for its heading
        if 0 < len(vocabulary) <= _MOST_WORDS:
            words += [
                "",
                f"# The words of {heading}. Move those that you need under [words.when] or the like.",
            ]
            words += [f'# {_quoted(value)} = ""' for value in vocabulary]
    return _TEMPLATE.format(
        name=" ".join(path.name.split()),
        sheet=f"sheet = {_quoted(header.sheet)}\n" if header.sheet else "",
        row=header.line.number,
        columns="\n".join(columns),
        words="\n".join([*words, ""]),
    )


def _vocabulary(values: list[str]) -> list[str]:
    """Whole cells, or the words in them where they are many or stand among dates and times."""
    texts = [value for value in values if any(map(str.isalpha, value))]
    if len(texts) <= _MOST_WORDS and not any(
        len(text) > 100 or re.search(r"\d[:.]\d", text) for text in texts
    ):
        return texts
    return list(dict.fromkeys(word for text in texts for word in re.findall(r"[^\W\d]+", text)))


def _has_digit(cell: object) -> bool:
    return any(map(str.isdigit, str(cell)))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
