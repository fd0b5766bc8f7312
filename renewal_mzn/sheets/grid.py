"""The cells of a CSV file or a sheet, before anything is known about their meaning."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from renewal_mzn.sheets.columns import TableSchema
from renewal_mzn.sheets.spelling import heading_key

HEADER_SEARCH = 50  # filled rows that may stand above the header

_INVISIBLE = "\x00\x1a\u200b\u200e\u200f\u2060\ufeff"
_PADDING = _INVISIBLE + "".join(chr(code) for code in range(0x3001) if chr(code).isspace())
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")


class Line(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: Mapping[int, object]  # the filled ones, by position from 0
    width: int | None = None  # in a CSV file, the number of fields
    # By position that a merge covers: where in this line its value is. Only a merge downwards is in `cells`.
    merged: Mapping[int, int] | None = None
    is_hidden: bool = False
    struck: Collection[int] = ()  # the positions whose text is struck through, if only in part


@dataclass(frozen=True)
class Grid:
    lines: list[Line]  # the filled ones
    separator: str | None = None  # of a CSV file
    hidden_columns: frozenset[int] = frozenset()
    is_hidden: bool = False


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds an error or a formula without a result."""

    problem: str
    fix: str


class Share(float):
    """A number that was given as a percentage: 0.5 for 50%."""


def tidy(text: str) -> str:
    """Text without the differences that nobody can see."""
    text = text.strip(_PADDING)
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", text))


def known_headings(cells: Iterable[object], table: TableSchema) -> int:
    """How many of the table's columns these cells name."""
    keys = {heading_key(cell) for cell in cells if isinstance(cell, str) and len(cell) < 100}
    return sum(heading_key(column.name) in keys for column in table.columns)
