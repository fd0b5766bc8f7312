"""The planner's corrections table, which outlives the feed that it was written for."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

from renewal_mzn.sheets.columns import Column, TableSchema
from renewal_mzn.sheets.findings import Findings, shown
from renewal_mzn.sheets.loading import load_table
from renewal_mzn.sheets.opening import attempt, existing_path
from renewal_mzn.sheets.spelling import closest_name, folded
from renewal_mzn.sheets.table import Row, Table, lay_out, parse_rows

T = TypeVar("T")

_ENDS, _SERVICES = ("from", "to"), ("route", "agency")
_CELLS_OF_KIND = {
    "join": _ENDS,
    "separate": _ENDS,
    "via": (*_ENDS, "via"),
    "link": _ENDS,
    "no link": _ENDS,
    "leave out": _SERVICES,
    "keep": _SERVICES,
}
CORRECTIONS = TableSchema(
    "corrections",
    "What the import of a feed should do otherwise.",
    (
        Column("correction", "choice", "what to do", required=True, choices=tuple(_CELLS_OF_KIND)),
        Column("from", "name", "a station, by its name or a stop_id"),
        Column("to", "name", "another station"),
        Column("via", "text", "the stations between the two, in order, joined by |"),
        Column("route", "name", "a route, by its name or route_id"),
        Column("agency", "name", "an agency, by its name or agency_id"),
    ),
)


@dataclass(frozen=True)
class Correction:
    kind: str
    stations: tuple[str, ...] = ()  # from, via..., to
    route: str = ""
    agency: str = ""
    row: int = 0

    def cells(self) -> list[str]:
        """Its row in the table."""
        first, *via, last = self.stations or ("", "")
        return [self.kind, first, last, "|".join(via), self.route, self.agency]


class Directory(Generic[T]):
    """Things by what a planner may call them: an id, or a name in any case and with or without accents."""

    def __init__(self, noun: str, ids: Iterable[tuple[str, T]], names: Iterable[tuple[str, T]]) -> None:
        self.noun = noun
        self._exact: dict[str, set[T]] = defaultdict(set)
        self._loose: dict[str, set[T]] = defaultdict(set)
        entries = list(ids)
        for text, thing in entries:
            self._exact[text].add(thing)
        entries += names
        for text, thing in entries:
            self._loose[_loosely(text)].add(thing)
        self.spellings = {text for text, _ in entries if text}

    def find(self, text: str) -> set[T]:
        return self._exact.get(text) or self._loose.get(_loosely(text), set())


def _loosely(text: str) -> str:
    return folded(text).lstrip("0") or text  # spreadsheets drop an id's leading zeros


@dataclass
class Corrections:
    rows: list[Correction] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failures: dict[int, str] = field(default_factory=dict)  # why a row was not applied, by its number

    def of(self, *kinds: str) -> list[Correction]:
        return [row for row in self.rows if row.kind in kinds]

    def fail(self, correction: Correction, reason: str) -> None:
        self.failures.setdefault(correction.row, reason)

    def find(self, correction: Correction, text: str, directory: Directory[T]) -> set[T]:
        if not (found := directory.find(text)):
            meant = closest_name(text, sorted(directory.spellings))
            hint = f" (is it {shown(meant)}?)" if meant else ""
            self.fail(correction, f"no {directory.noun} is called {shown(text)}{hint}")
        return found

    def located(self, directory: Directory[T], *kinds: str) -> Iterator[tuple[Correction, tuple[T, ...]]]:
        """The corrections of these kinds whose stations are all found, with those stations."""
        for row in self.of(*kinds):
            found = [self.find(row, text, directory) for text in row.stations]
            for text, namesakes in zip(row.stations, found, strict=True):
                if len(namesakes) > 1:
                    self.fail(row, f"{len(namesakes)} stations are called {shown(text)}, so give a stop_id")
            if row.row not in self.failures:
                stations = tuple(station for (station,) in found)
                if stations[0] != stations[-1]:
                    yield row, stations
                elif row.kind != "join":
                    self.fail(row, "its from and to are one station")


def read_corrections(source: str | Path | None) -> Corrections:
    if source is None:
        return Corrections()
    path = existing_path(source, "a corrections table", "a CSV file or an .xlsx workbook")
    findings = Findings()
    grid = attempt(lambda: load_table(path, CORRECTIONS, findings), CORRECTIONS.name, findings)
    table = lay_out(grid, CORRECTIONS, findings, open_ended=True)
    parse_rows(table, table.own_style())
    rows = [_correction(table, row) for row in table.rows if row["correction"]]
    findings.raise_faults()
    return Corrections(rows, [*findings.notes, *([] if rows else [f"{path.name} holds no corrections."])])


def _correction(table: Table, row: Row) -> Correction:
    kind = row["correction"]
    wanted = _CELLS_OF_KIND[kind]
    for column in (*_ENDS, "via", *_SERVICES):
        if column in row.cells and column not in wanted:
            table.fault(row, column, f"'{kind}' takes no {column}", f"fill in only {', '.join(wanted)}")
        elif column in wanted and not row.cells.keys() & (wanted if wanted == _SERVICES else {column}):
            table.fault(row, column, "the cell is blank", f"for '{kind}', fill in {', '.join(wanted)}")
            break
    via = (row["via"] or "").replace(">", "|").split("|")
    stations = tuple(name.strip() for name in (row["from"], *via, row["to"]) if name and name.strip())
    return Correction(kind, stations, row["route"] or "", row["agency"] or "", row.number)
