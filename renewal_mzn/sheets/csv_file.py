"""CSV files as people save them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path

from renewal_mzn.sheets import limits
from renewal_mzn.sheets.columns import TableSchema
from renewal_mzn.sheets.findings import Refusal
from renewal_mzn.sheets.grid import HEADER_SEARCH, Grid, Line, known_headings, tidy
from renewal_mzn.sheets.text import unprotect

SUFFIXES = (".csv", ".tsv", ".txt")

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(\r\n|\r|\n)', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_LINE_END = re.compile(r"[\r\n]")
_END = "\udfff"  # no decoded text holds this


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise Refusal(f"{path.name} is not a file", "save the table there as CSV")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise Refusal(
                f"{path.name} has {size:,} bytes, above the limit of {limits.FILE_BYTES:,}",
                "remove what the case does not need, or split the case",
            )
        return path.read_bytes()
    except OSError as error:
        raise Refusal(
            f"{path.name} cannot be read ({error.strerror})",
            "close it if it is open, and check its permissions",
        ) from error


def read_csv_bytes(path: Path) -> bytes:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Refusal(f"{path.name} is a workbook under another name", "open it and save it as CSV")
    return data


def split_csv(text: str, table: TableSchema) -> Grid:
    """Cut text into cells, at the separator that gives the best header for `table`."""
    separators = _SEPARATORS
    if declared := _SEPARATOR_LINE.match(text):
        separators, text = declared[1], text[declared.end() :]  # Excel does not count this row either
    if text.startswith("```"):
        text = _CODE_FENCE.sub("", text)
    # Excel may save a million rows of bare separators.
    if last_line_end := _LINE_END.search(text, len(text.rstrip(",;\t\r\n "))):
        text = text[: last_line_end.start()]
    if max(text.count("\n"), text.count("\r")) > limits.ROWS:
        raise Refusal(f"it has more than the limit of {limits.ROWS:,} rows", "split the case")
    top = text[:100_000]
    candidates = separators[0] + "".join(each for each in separators[1:] if each in top)
    separator = max(candidates, key=lambda candidate: _header_score(top, candidate, table))
    if text.count(separator) > limits.CELLS:
        raise Refusal(f"it has more than the limit of {limits.CELLS:,} cells", "remove unused columns")
    return Grid(_lines(text, separator), separator)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=separator != " ")


def _header_score(text: str, separator: str, table: TableSchema) -> tuple[int, int]:
    best = (0, 0)
    with suppress(csv.Error):
        for record in islice(filter(any, _records(text, separator)), HEADER_SEARCH):
            if known := known_headings(record[:1000], table):
                best = max(best, (known, len(record)))
    return best


@lru_cache(maxsize=4096)  # long tables repeat themselves
def _cell(raw: str) -> str:
    return unprotect(tidy(raw))


def _lines(text: str, separator: str) -> list[Line]:
    lines: list[Line] = []
    unclosed = 'remove the stray ", or close it'
    number = 0
    try:
        # An unclosed quote swallows all that follows, and so also this end mark.
        for number, record in enumerate(_records(f"{text}\n{_END}", separator), 1):
            if record == [_END]:
                return lines
            cells = {place: cell for place, raw in enumerate(record) if raw and (cell := _cell(raw))}
            if cells:
                lines.append(Line(number, cells, len(record)))
    except csv.Error as error:
        raise Refusal("a cell is too long, as when a quote is never closed", unclosed, number + 1) from error
    raise Refusal("a quote is never closed", unclosed, number)
