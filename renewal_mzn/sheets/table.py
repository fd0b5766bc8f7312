"""From a grid of cells to rows of typed values: the header, the cells, and duplicate rows."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from renewal_mzn.sheets.cells import Style, parse_cell
from renewal_mzn.sheets.columns import NUMERIC_KINDS, Column, TableSchema
from renewal_mzn.sheets.dates import date_orders
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import HEADER_SEARCH, Grid, Line
from renewal_mzn.sheets.header import find_header, place_columns
from renewal_mzn.sheets.numerals import NumberStyle, decimal_marks, parse_number
from renewal_mzn.sheets.spelling import heading_key
from renewal_mzn.sheets.weekdays import day_languages

_TOTAL_LABELS = ("total", "totals", "totalt", "grandtotal", "sum", "summa", "summe", "gesamt")


@dataclass(slots=True)
class Row:
    """`values` has every column: the default for a blank cell, and None for a faulty one."""

    number: int
    cells: Mapping[str, object]  # the filled ones, as they were found
    values: dict[str, Any] = field(default_factory=dict)
    repeats: Collection[str] = ()  # the columns whose cell is merged with the one above

    def __getitem__(self, column: str) -> Any:
        return self.values[column]

    def has(self, *columns: str) -> bool:
        return None not in map(self.values.__getitem__, columns)


@dataclass
class Table:
    schema: TableSchema
    findings: Findings
    rows: list[Row] = field(default_factory=list)
    columns: Collection[str] = ()  # those that the header has
    separator: str | None = None
    is_present: bool = False
    # False once rows or names were lost to a fault: then nothing is blamed for being absent from it.
    is_whole: bool = True
    has_strays: bool = False  # a row names something unknown, so it may be the row that another lacks

    @property
    def name(self) -> str:
        return self.schema.name

    def fault(self, row: Row | Line | None, column: str | None, problem: str, fix: str) -> None:
        self.findings.fault(problem, fix, self.name, row.number if row else None, column)

    def reject(self, row: Row, column: str, problem: str, fix: str) -> None:
        """Report a cell, and keep later checks from stumbling over it."""
        self.fault(row, column, problem, fix)
        row.values[column] = None

    def ignore(self, column: str, reason: str) -> None:
        """Take a column for an extra one after all."""
        self.findings.note(f"{self.name}: ignored the extra column {shown(column)}, since {reason}.")
        self.columns = set(self.columns) - {column}
        for row in self.rows:
            row.cells = {name: cell for name, cell in row.cells.items() if name != column}
            row.values[column] = self.schema.by_name[column].default
        self.rows = [row for row in self.rows if row.cells]

    def own_style(self) -> Style:
        def texts(kinds: Collection[str]) -> set[str]:
            names = [column.name for column in self.schema.columns if column.kind in (*kinds, "any")]
            cells = {row.cells.get(name) for name in names if name in self.columns for row in self.rows}
            return {cell for cell in cells if isinstance(cell, str)}

        numbers = NumberStyle(decimal_marks(texts((*NUMERIC_KINDS, "when"))), self.separator)
        return Style(numbers, date_orders(texts(("date", "when"))), day_languages(texts(("days",))))


def lay_out(grid: Grid | None, schema: TableSchema, findings: Findings, *, open_ended: bool = False) -> Table:
    """Find the header, and file each cell under its column. `open_ended` expects other columns too."""
    table = Table(schema, findings, is_present=True, is_whole=False)
    if grid is None:
        return table
    if not grid.lines:
        findings.note(f"{schema.name}: the table is empty.")
        return Table(schema, findings, is_present=True)
    top = grid.lines[:HEADER_SEARCH]
    if (first := find_header(top, schema)) is None:
        names = ", ".join(column.name for column in schema.columns)
        table.fault(top[0], None, "there is no header row", f"add a row above the data that reads {names}")
        return table
    header = top[first]
    table.is_whole, table.separator = True, grid.separator
    places = place_columns(header, schema, findings, open_ended)
    table.columns = set(places.values())
    for line in grid.lines[first + 1 :]:
        if len(places) > 1 and line.cells == header.cells:
            continue  # the header again, where two exports were pasted together
        cells = {places[place]: cell for place, cell in line.cells.items() if place in places}
        if len(cells) < len(line.cells) and not _fits_header(table, line, header):
            table.is_whole = False
        elif cells:
            table.rows.append(
                _unmerged(line, cells, places, schema) if line.merged else Row(line.number, cells)
            )
    _note_hidden(table, grid, {} if open_ended else places)
    _note_long_rows(table, grid.lines[first + 1 :], header)
    if len(table.rows) > 2 and _is_total(table.rows[-1], table.rows[:-1], grid.separator):
        findings.note(f"{schema.name}: ignored the totals in row {table.rows.pop().number}.")
    return table


def _unmerged(line: Line, cells: dict[str, object], places: Mapping[int, str], schema: TableSchema) -> Row:
    """A name or a date that is merged across holds for each column of its kind."""
    repeats = []
    for place, origin in (line.merged or {}).items():
        if place == origin and place in places:
            repeats.append(places[place])
        elif place in places and origin in places:
            kinds = {schema.by_name[places[each]].kind for each in (place, origin)}
            if kinds in ({"name"}, {"when"}):
                cells[places[place]] = line.cells[origin]
    return Row(line.number, cells, repeats=repeats)


def _note_hidden(table: Table, grid: Grid, places: Mapping[int, str]) -> None:
    """What is hidden or struck through may be dropped, or only filtered or done. It is read, with a note."""
    hidden = {line.number for line in grid.lines if line.is_hidden}
    struck = {line.number for line in grid.lines if places.keys() & line.struck}
    columns = [places[place] for place in sorted(grid.hidden_columns & places.keys())]
    for what, which in (
        ("hidden sheet", [table.name] if grid.is_hidden and table.rows else []),
        ("hidden row", [row.number for row in table.rows if row.number in hidden]),
        ("struck-through text in row", [row.number for row in table.rows if row.number in struck]),
        ("hidden column", [name for name in columns if any(name in row.cells for row in table.rows)]),
    ):
        if which:
            table.findings.note(
                f"{table.name}: the {what} {listed(which)} was read too. Delete what should not count."
            )


def styles_of(tables: Iterable[Table]) -> dict[str, Style]:
    """Each table's style. Where it shows none, the other tables settle it."""
    own = {table.name: table.own_style() for table in tables}
    all_orders = frozenset().union(*(style.date_orders for style in own.values()))
    languages = frozenset.intersection(*(style.day_languages for style in own.values()))
    styles = {}
    for name, style in own.items():
        separator = style.numbers.separator
        alike = (other.numbers for other in own.values() if other.numbers.separator == separator)
        marks = style.numbers.decimal_marks or frozenset().union(*(other.decimal_marks for other in alike))
        spoken = languages or style.day_languages
        styles[name] = Style(NumberStyle(marks, separator), style.date_orders or all_orders, spoken)
    return styles


def parse_rows(table: Table, style: Style) -> None:
    """Fill in the values of all rows, and drop the rows that repeat another's key."""
    _ignore_misfits(table, style)
    for column in table.schema.columns:
        _parse_column(table, column, style)
    if not table.schema.key:
        return
    first_rows: dict[tuple[object, ...], int] = {}
    kept = []
    for row in table.rows:
        key = tuple(map(row.values.__getitem__, table.schema.key))
        if None in key:
            table.is_whole = False
        elif first_rows.setdefault(key, row.number) != row.number:
            names = ", ".join(f"{name} {shown(row[name])}" for name in table.schema.key)
            problem = f"duplicate of row {first_rows[key]}: {names}"
            table.fault(row, table.schema.key[-1], problem, "remove one of the rows, or correct its name")
            continue
        kept.append(row)
    table.rows = kept


def _ignore_misfits(table: Table, style: Style) -> None:
    """A recent column none of whose values fit is an older file's extra column."""
    filled = [
        c for c in table.schema.columns if c.is_recent and any(c.name in row.cells for row in table.rows)
    ]
    misfits = {column.name: _misfit(table, column, style) for column in filled}
    fitting = {name for name, problem in misfits.items() if problem is None}
    for column in filled:
        if (problem := misfits[column.name]) and fitting.isdisjoint(column.goes_with):
            table.ignore(column.name, problem)


def _misfit(table: Table, column: Column, style: Style) -> str | None:
    """What is wrong with a column's first value, if none of them fit."""
    problems = []
    for cell in dict.fromkeys(row.cells[column.name] for row in table.rows if column.name in row.cells):
        try:
            parse_cell(cell, column, style)
            return None
        except Refusal as refusal:
            problems.append(refusal.problem)
    return problems[0]


def _parse_column(table: Table, column: Column, style: Style) -> None:
    name = column.name
    must_be_filled = column.required and name in table.columns and column.kind != "any"
    parsed: dict[str, object] = {}  # long tables repeat themselves
    for row in table.rows:
        cell = row.cells.get(name)
        if cell is None:
            row.values[name] = column.default
            if must_be_filled:
                table.fault(row, name, "the cell is blank", f"fill in {name}, or remove the row")
            continue
        try:
            if not isinstance(cell, str):
                row.values[name] = parse_cell(cell, column, style)
            elif cell in parsed:
                row.values[name] = parsed[cell]
            else:
                row.values[name] = parsed[cell] = parse_cell(cell, column, style)
        except Refusal as refusal:
            table.reject(row, name, refusal.problem, refusal.fix)


def _is_total(last: Row, above: list[Row], separator: str | None) -> bool:
    """Whether a row is labelled as a total, and holds nothing else but the sums of its columns."""

    def number(cell: object) -> float | None:
        text = str(cell)
        return parse_number(text, NumberStyle(frozenset("," if "," in text else "."), separator))

    sums = {name: cell for name, cell in last.cells.items() if heading_key(str(cell)) not in _TOTAL_LABELS}
    return 0 < len(sums) < len(last.cells) and all(
        math.isclose(
            number(cell) or math.nan, sum(number(row.cells.get(name)) or 0 for row in above), rel_tol=1e-3
        )
        for name, cell in sums.items()
    )


def _note_long_rows(table: Table, lines: list[Line], header: Line) -> None:
    """An unquoted decimal comma shifts the cells after it, unseen if the last of them are blank."""
    longer = [line.number for line in lines if (line.width or 0) > (header.width or 0)]
    if table.separator == "," and 0 < len(longer) < len(lines):
        table.findings.note(
            f"{table.name}: row {listed(longer)} has more commas than the header. Is one a decimal comma?"
        )


def _fits_header(table: Table, line: Line, header: Line) -> bool:
    if header.width is not None and max(line.cells) >= header.width:
        table.fault(
            line,
            None,
            f"the row has {max(line.cells) + 1} cells, but the header has {header.width}",
            f"put quotes round any cell that holds {shown(table.separator)}, or add the missing heading",
        )
        return False
    if not line.cells.keys() <= header.cells.keys():
        table.findings.note(f"{table.name}: ignored the cells that stand under no heading.")
    return True
