"""What happened to the rows that were not taken as they stand."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from renewal_mzn.sheets.findings import shown

UNKNOWN_WORD = "word not in the map"

Tell = Callable[[str, str], None]  # says that a row was changed: the reason, and the detail


class LeftOut(Exception):
    """A row, or one of its periods, cannot be used. Rows are counted by `reason`."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(detail)
        self.reason, self.detail = reason, detail


class Remark(NamedTuple):
    sheet: str  # blank, unless several were read
    row: int
    id: str
    outcome: Literal["left out", "changed"]
    reason: str
    detail: str


def unknown_word(word: str, group: str) -> LeftOut:
    return LeftOut(UNKNOWN_WORD, f"{shown(word)}: say what it means under [words.{group}]")
