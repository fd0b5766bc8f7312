"""Finding the list in its file: the sheet, the header, and the cells of each row as text."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from pathlib import Path

from openpyxl.utils import column_index_from_string, get_column_letter

from renewal_mzn.errors import bad_input
from renewal_mzn.sheets import csv_file, workbook
from renewal_mzn.sheets.columns import TableSchema
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.encoding import decode_all
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import HEADER_SEARCH, Grid, Line, Share, Unreadable
from renewal_mzn.sheets.moments import Moment
from renewal_mzn.sheets.opening import attempt
from renewal_mzn.sheets.spelling import closest_name, folded, heading_key
from renewal_mzn.sources.works.map import WorksMap

_LETTER = re.compile(r"column ([A-Z]{1,3})", re.IGNORECASE)
_DATE = re.compile(r"\d+[./-]\d+[./-]\d+")
_MOST_ROWS = 3  # of a header
_NO_HEADINGS = TableSchema("list", "", ())


@dataclass(frozen=True)
class Header:
    """A line that may be the header, or the last row of a header of several."""

    sheet: str
    grid: Grid
    index: int  # among the grid's lines

    @property
    def line(self) -> Line:
        return self.grid.lines[self.index]

    @property
    def body(self) -> list[Line]:
        return self.grid.lines[self.index + 1 :]

    @cached_property
    def _rows(self) -> list[dict[int, str]]:
        """The line's texts, and those of the lines right above it. A line with a date continues no header."""
        rows = [_texts(self.line)]
        if not any(_DATE.match(text) for text in rows[0].values()):
            above = reversed(self.grid.lines[max(self.index - _MOST_ROWS + 1, 0) : self.index])
            rows += [_texts(line) for n, line in enumerate(above, 1) if line.number == self.line.number - n]
        return rows

    @cached_property
    def names(self) -> dict[int, tuple[str, ...]]:
        """By column: its own heading, then that joined to each heading above, which may span several."""
        names: dict[int, tuple[str, ...]] = {}
        for place in sorted(set().union(*self._rows)):
            depth, own = next((n, row[place]) for n, row in enumerate(self._rows, 1) if place in row)
            overs = (
                row.get(max((left for left in row if left <= place), default=-1))
                for row in self._rows[depth:]
            )
            names[place] = (own, *dict.fromkeys(f"{over} / {own}" for over in overs if over and over != own))
        return names

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        """An upper heading alone names the column below it, unless a column has that name of its own."""
        upper, own = defaultdict(set), defaultdict(set)
        for place, names in self.names.items():
            for name in names:
                own[_key(name)].add(place)
        for place, text in (cell for row in self._rows[1:] for cell in row.items()):
            upper[_key(text)].add(place)
        return {key: sorted(places) for key, places in (upper | own).items()}

    def places(self, heading: str) -> list[int]:
        """The columns that a map's heading could mean. `column F` is the sixth."""
        if _key(heading) not in self._places and (letter := _LETTER.fullmatch(heading)):
            return [column_index_from_string(letter[1]) - 1]
        return self._places.get(_key(heading), [])

    def heading(self, place: int) -> str:
        """The shortest way for a map to name a column."""
        unique = (name for name in self.names.get(place, ()) if self.places(name) == [place])
        return next(unique, f"column {get_column_letter(place + 1)}")


@dataclass(frozen=True)
class ListRow:
    sheet: str  # blank, unless several are read
    number: int
    cells: Mapping[str, object]  # the filled ones, by the map's heading
    defect: str | None = None  # why it is no row of the list
    is_hidden: bool = False
    struck: tuple[str, ...] = ()  # the headings of its cells that are struck through


def cell_text(cell: object) -> str:
    if isinstance(cell, Unreadable):
        raise Refusal(cell.problem, cell.fix)
    if isinstance(cell, Moment) and cell.at < datetime(1900, 3, 1):  # how Excel's 24:00 arrives
        cell = cell.at - datetime(1899, 12, 31)
    if isinstance(cell, time):
        cell = datetime.combine(datetime.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        return clock_text(cell.total_seconds() / 3600)
    if isinstance(cell, Moment) and cell.has_time:  # a spreadsheet's 22:00 may be 21:59:59.999
        return str(Moment(cell.at + timedelta(seconds=0.5), True))
    if isinstance(cell, Moment):
        return f"{cell}{' 00:00:00' * cell.shows_midnight}"
    if isinstance(cell, Share):
        return f"{cell * 100:.10g}%"
    return (
        f"{cell:.15g}" if isinstance(cell, float) else re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f]", " ", str(cell))
    )


def headers_in(path: Path, findings: Findings, sheets: Iterable[str] = ()) -> Iterator[Header]:
    """Every line that could be the header: in each sheet of a workbook, or at each separator of CSV."""
    grids = attempt(lambda: _grids(path, findings, tuple(sheets)), path.name, findings)
    findings.raise_faults()
    if not any(grid.lines for _, grid in grids or ()):
        raise bad_input(f"{path.name} is empty", "give the file that holds the list")
    for sheet, grid in grids or ():
        yield from (Header(sheet, grid, index) for index in range(min(len(grid.lines), HEADER_SEARCH)))


def read_rows(path: Path, works_map: WorksMap, findings: Findings) -> list[ListRow]:
    """Every filled row below the header. Raises InputError if the map's columns are not there."""
    headers = _best_headers(path, works_map, findings)
    rows: list[ListRow] = []
    for header in headers:
        places = _place_columns(
            header, works_map, findings, f"{path.name}, sheet {header.sheet}" if header.sheet else path.name
        )
        carried = [heading for name in works_map.fill_down for heading in works_map.columns[name]]
        above: dict[str, object] = {}
        for line in header.body:
            cells = {heading: line.cells[place] for heading, place in places.items() if place in line.cells}
            if (defect := _defect(line, header)) is None and cells:
                cells = above | cells
                above = {heading: cells[heading] for heading in carried if heading in cells}
            struck = tuple(heading for heading, place in places.items() if place in line.struck)
            sheet = header.sheet if len(headers) > 1 else ""
            rows.append(ListRow(sheet, line.number, cells, defect, line.is_hidden, struck))
    findings.raise_faults()
    if not rows:
        raise bad_input(f"{path.name} has no rows below its header", "give the file that holds the list")
    return rows


def _grids(path: Path, findings: Findings, sheets: tuple[str, ...]) -> list[tuple[str, Grid]]:
    if path.suffix.lower() in workbook.SUFFIXES:
        book = workbook.Workbook(path)
        names = {_key(name): name for name in book.sheet_names}
        for sheet in (sheet for sheet in sheets if _key(sheet) not in names):
            raise Refusal(f"there is no sheet {shown(sheet)}", f"name one of {listed(book.sheet_names, 20)}")
        chosen = dict.fromkeys(names[_key(sheet)] for sheet in sheets) or book.sheet_names
        return [(name, book.grid(name)) for name in chosen]
    if path.suffix.lower() in (".xls", ".xlsb", ".ods", ".pdf", ".docx", ".json", ".xml"):
        raise Refusal("this format cannot be read", "save the list as .xlsx or as CSV")
    text = decode_all({path.name: csv_file.read_csv_bytes(path)}, findings).get(path.name, "")
    is_declared = text.lstrip('"').lower().startswith("sep=")
    grids, refusals = [], []
    for lead in [""] if is_declared else [f"sep={mark}\n" for mark in ",;\t|" if mark in text or mark == ","]:
        try:
            grids.append(("", csv_file.split_csv(lead + text, _NO_HEADINGS)))
        except Refusal as refusal:  # quotes may pair up only at the right separator
            refusals.append(refusal)
    if refusals and all(len(line.cells) < 3 for _, grid in grids for line in grid.lines[:HEADER_SEARCH]):
        raise refusals[0]
    return grids


def _best_headers(path: Path, works_map: WorksMap, findings: Findings) -> list[Header]:
    """One for each sheet that is read."""

    def score(header: Header) -> tuple[int, int]:
        counts = [len(header.places(heading)) for heading in works_map.headings]
        is_found = any(header.places(each) for each in works_map.headings if not _LETTER.fullmatch(each))
        return sum(min(count, 1) + (count == 1) for count in counts), 0 if is_found else wordiness(header)

    best: dict[str, Header] = {}
    for header in headers_in(path, findings, works_map.sheet):
        if works_map.header_row in (None, header.line.number):
            best[header.sheet] = max(best.get(header.sheet, header), header, key=score)
    if not best:
        raise bad_input(
            f"row {works_map.header_row} of {path.name} is empty", "correct header_row in the map"
        )
    if works_map.sheet:
        return list(best.values())
    top = max(map(score, best.values()))
    winners = [header for header in best.values() if score(header) == top]
    winners = [header for header in winners if header.body] or winners[:1]
    if len(winners) > 1 and top[0] == 2 * len(works_map.headings):
        names = ", ".join(f'"{header.sheet}"' for header in winners)
        fix = f"name those to read at the top of the map: sheet = [{names}]"
        raise bad_input(f"several sheets of {path.name} have the map's columns", fix)
    if others := [shown(sheet) for sheet, header in best.items() if header is not winners[0]]:
        findings.note(f"Read the sheet {shown(winners[0].sheet)}, and not {listed(others)}.")
    return winners[:1]


def wordiness(header: Header) -> int:
    """How much a line looks like a header: its different cells, less those that begin with a digit."""
    texts = set(_texts(header.line).values())
    return sum(-1 if text[0].isdigit() else 1 for text in texts)


def _place_columns(header: Header, works_map: WorksMap, findings: Findings, where: str) -> dict[str, int]:
    places = {}
    for heading in works_map.headings:
        found = header.places(heading)
        if len(found) == 1:
            places[heading] = found[0]
            continue
        options = [header.heading(place) for place in found or header.names]
        meant = None if found else closest_name(heading, options)
        fix = f"write {shown(meant)} in the map if you meant that"
        if meant is None:
            fix = f"write one of these in the map: {listed([shown(option) for option in options], 40)}"
        problem = f"{len(found)} columns are headed" if found else "there is no column"
        findings.fault(f"{problem} {shown(heading)}", fix, where, header.line.number)
    return places


def _defect(line: Line, header: Header) -> str | None:
    if line.cells == header.line.cells:
        return "it repeats the header"
    if header.line.width is not None and max(line.cells) >= max(header.line.width, max(header.names) + 1):
        return f"it has more cells than the header: quote any that holds {shown(header.grid.separator)}"
    return None


def _texts(line: Line) -> dict[int, str]:
    texts = {place: cell_text(cell) for place, cell in line.cells.items() if not isinstance(cell, Unreadable)}
    return {place: " ".join(text.split()) for place, text in texts.items() if text.strip()}


def _key(heading: str) -> str:
    return heading_key(heading) or folded(heading)  # a heading may be just # or %
