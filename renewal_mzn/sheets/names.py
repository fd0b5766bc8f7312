"""Checking the names by which one table refers to another."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.spelling import closest_name
from renewal_mzn.sheets.table import Row, Table


class Names:
    """The names that one table defines."""

    def __init__(
        self, table: Table, column: str, rows: Iterable[Row] | None = None, within: str = ""
    ) -> None:
        self.table, self.noun, self._within = table, column.replace("_", " "), within
        chosen = table.rows if rows is None else rows
        self.rows: Mapping[str, Row] = {row[column]: row for row in chosen if row[column] is not None}

    def check(self, table: Table, column: str, rows: Iterable[Row] | None = None) -> None:
        """Report each unknown name in a column once. Its cells become None."""
        unknown = defaultdict(list)
        for row in table.rows if rows is None else rows:
            if row[column] is not None and row[column] not in self.rows:
                unknown[row[column]].append(row)
                row.values[column] = None
        self._report(table, column, unknown)

    def split(self, table: Table, column: str, separators: str) -> None:
        """Turn each cell of a column into a tuple of known names, or into None."""
        unknown = defaultdict(list)
        for row in table.rows:
            if row[column] is None:
                continue
            names = self._split(row[column], separators)
            strangers = dict.fromkeys(name for name in names if name not in self.rows)
            for name in strangers:
                unknown[name].append(row)
            if not names:
                table.fault(row, column, f"{shown(row[column])} names no {self.noun}", "fill in the names")
            row.values[column] = tuple(names) if names and not strangers else None
        self._report(table, column, unknown)

    def _split(self, text: str, separators: str) -> list[str]:
        if text in self.rows:
            return [text]
        attempts = []
        for separator in separators:
            pieces = text.split(separator)
            names = [name for piece in pieces if (name := piece.strip())]
            if not all(name in self.rows for name in names):
                names = self._rejoin(pieces, separator) or names
            attempts.append(names)
        return max(attempts, key=lambda names: (all(name in self.rows for name in names), len(names)))

    def _rejoin(self, pieces: list[str], separator: str) -> list[str] | None:
        """Read the pieces as known names, some of which hold the separator themselves."""
        came_from = {0: 0}
        for first in range(len(pieces)):
            if first in came_from:
                for end in range(first + 1, min(first + self._most_pieces[separator], len(pieces)) + 1):
                    if separator.join(pieces[first:end]).strip() in self.rows:
                        came_from.setdefault(end, first)
        end, names = len(pieces), []
        while end and end in came_from:
            names.append(separator.join(pieces[came_from[end] : end]).strip())
            end = came_from[end]
        return names[::-1] or None

    @cached_property
    def _most_pieces(self) -> Mapping[str, int]:
        return {mark: 1 + max((name.count(mark) for name in self.rows), default=0) for mark in ">|;,"}

    def _report(self, table: Table, column: str, unknown: Mapping[str, list[Row]]) -> None:
        if unknown and column in table.schema.key:
            table.has_strays = True
        if not unknown or not self.table.is_whole:
            return
        if not self.table.rows:
            state = "has no rows" if self.table.is_present else "is missing"
            problem = f"the table {state}, but {table.name} refers to it"
            self.table.fault(None, None, problem, f"list {listed([shown(name) for name in unknown])} in it")
            self.table.is_whole = False
            return
        for name, rows in unknown.items():
            meant = None if table.findings.is_full(table.name, column) else closest_name(name, self.rows)
            report_unknown(
                table, column, rows, f"{self.noun} {shown(name)}{self._within}", meant, self.table.name
            )


def report_unknown(
    table: Table, column: str, rows: list[Row], what: str, meant: str | None, home: str
) -> None:
    again = f" (also in row {listed([row.number for row in rows[1:]])})" if len(rows) > 1 else ""
    fix = f"write {shown(meant)} if you meant that" if meant else "correct the name"
    table.fault(rows[0], column, f"unknown {what}{again}", f"{fix}, or add it to {home}")


def grouped(rows: Iterable[Row], column: str) -> dict[str, list[Row]]:
    """The rows by their value in a column, without those that have none."""
    groups = defaultdict(list)
    for row in rows:
        if row[column] is not None:
            groups[row[column]].append(row)
    return dict(groups)
