"""Excel workbooks. Only the sheets that are asked for are read, and only their filled cells."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from renewal_mzn.sheets import limits
from renewal_mzn.sheets.archive import SAVE_AGAIN, Archive, has_strike, is_set, text_of
from renewal_mzn.sheets.csv_file import read_bytes
from renewal_mzn.sheets.findings import Refusal
from renewal_mzn.sheets.grid import Grid, Line, Share, Unreadable, tidy
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.text import unescaped

SUFFIXES = (".xlsx", ".xlsm")

_UNCALCULATED = Unreadable(
    "the formula has no saved result", "open the workbook in Excel and save it, or type the value"
)
_LITERALS = re.compile(r'"[^"]*"|\[(?![hms]+\])[^\]]*\]|[\\_*].')
_LAST_COLUMN = 16_384


class Workbook:
    def __init__(self, path: Path) -> None:
        self._name = path.name
        data = read_bytes(path)
        with self._refusing_damage():
            self._archive = Archive(data, path.name)
        self.sheet_names = list(self._archive.sheets)

    def grid(self, sheet_name: str) -> Grid:
        part = self._archive.sheets[sheet_name]
        rows: dict[int, dict[int, object]] = {}
        struck: dict[int, frozenset[int]] = {}
        hidden_rows, hidden_columns, areas, number = set(), set[int](), [], 0
        with self._refusing_damage():
            for tag, element in self._archive.elements(part.path, "col", "row", "mergeCell"):
                if tag == "row":
                    number = int(float(element.get("r", number + 1)))
                    if cells := list(self._cells(element)):
                        rows[number] = {place: value for place, value, _ in cells}
                    if places := [place for place, _, is_struck in cells if is_struck]:
                        struck[number] = frozenset(places)
                    if is_set(element, "hidden"):
                        hidden_rows.add(number)
                elif tag == "mergeCell":
                    areas.append(element.attrib["ref"])
                elif is_set(element, "hidden"):
                    last = min(int(element.attrib["max"]), _LAST_COLUMN)
                    hidden_columns.update(range(max(int(element.attrib["min"]) - 1, 0), last))
            merged = _fill_merged(rows, areas)
        lines = [
            Line(n, rows[n], None, merged.get(n), n in hidden_rows, struck.get(n, ())) for n in sorted(rows)
        ]
        return Grid(lines, None, frozenset(hidden_columns), part.is_hidden)

    def _cells(self, row: Element) -> Iterator[tuple[int, object, bool]]:
        place = -1
        for cell in row:
            place = _place(cell.attrib["r"].rstrip("0123456789")) if "r" in cell.attrib else place + 1
            parts = {part.tag.rpartition("}")[2]: part for part in cell}
            if parts and (value := self._value(cell, parts)) not in (None, ""):
                yield place, value, self._is_struck(cell, parts)

    def _is_struck(self, cell: Element, parts: dict[str, Element]) -> bool:
        if int(cell.get("s") or 0) in self._archive.struck_styles:
            return True
        if "is" in parts:
            return has_strike(parts["is"])
        return cell.get("t") == "s" and self._archive.texts[int(parts["v"].text or 0)][1]

    def _value(self, cell: Element, parts: dict[str, Element]) -> object:
        kind = cell.get("t")
        if "is" in parts:
            return tidy(text_of(parts["is"]))
        text = parts["v"].text if "v" in parts else None
        if not text:
            return _UNCALCULATED if "f" in parts and kind != "str" else None
        if kind in ("s", "str", "inlineStr"):
            return tidy(self._archive.texts[int(text)][0] if kind == "s" else unescaped(text))
        if kind == "e":
            return Unreadable(f"the cell shows the error {text}", "mend the formula, or type the value")
        if kind == "b":
            return text in ("1", "true")
        formats, style = self._archive.number_formats, int(cell.get("s") or 0)
        shape = _shape(formats[style] if style < len(formats) else "")
        if kind == "d" or re.search("[dmhys]", shape):
            return self._moment(text, shape, is_iso=kind == "d")
        number = int(text) if text.lstrip("-").isdecimal() else float(text)
        if "%" in shape:
            return Share(number)
        return text.zfill(len(shape)) if text.isdecimal() and re.fullmatch("00+", shape) else number  # 007

    def _moment(self, text: str, shape: str, *, is_iso: bool) -> object:
        from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

        epoch = MAC_EPOCH if self._archive.counts_from_1904 else WINDOWS_EPOCH
        try:
            # A time of day is a length too, so that 24:00 is not taken for the epoch's second day.
            is_length = not is_iso and ("[" in shape or (float(text) == 1 and not re.search("[dy]", shape)))
            value: Any = from_ISO8601(text) if is_iso else from_excel(float(text), epoch, is_length)
        except (OverflowError, ValueError):
            return Unreadable(f"the cell is formatted as a date, but holds {text}", "change its format")
        if not isinstance(value, datetime):
            return value
        # Exporters give every date a time of 00:00:00, while a typed time is shown without seconds.
        has_time = value.time() != time() or ("h" in shape and "s" not in shape)
        return Moment(value, has_time, shows_midnight="h" in shape and not has_time)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except Refusal:
            raise
        except Exception as error:  # zipfile, zlib and the XML parser each raise many kinds
            raise Refusal(f"{self._name} is damaged, locked or no Excel workbook", SAVE_AGAIN) from error


@cache
def _shape(number_format: str) -> str:
    """How a positive number is shown, without the text that is shown as it stands."""
    return _LITERALS.sub("", number_format.lower()).partition(";")[0].replace("standard", "")


@cache
def _place(letters: str) -> int:
    from openpyxl.utils import column_index_from_string

    return int(column_index_from_string(letters)) - 1


def _fill_merged(rows: dict[int, dict[int, object]], areas: list[str]) -> dict[int, dict[int, int]]:
    """Repeat each merged cell down its filled rows. Returns `Line.merged`, by row."""
    from openpyxl.utils import range_boundaries

    numbers, budget = sorted(rows), limits.CELLS
    merged: dict[int, dict[int, int]] = {}
    for area in areas:
        left, top, right, bottom = range_boundaries(area)
        if (value := rows.get(top, {}).get(left - 1)) is None:
            continue
        for number in numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]:
            if (budget := budget - (right - left + 1)) < 0:
                raise Refusal("it has too many merged cells", "unmerge them")
            # A cell that the merge covers may have kept a value of its own.
            covered = [place for place in range(left - 1, right) if place not in rows[number]]
            merged.setdefault(number, {}).update(dict.fromkeys(covered, left - 1))
            rows[number].setdefault(left - 1, value)
    return merged
