"""Finding a table's header among its first lines, and the column that each heading names."""

from renewal_mzn.sheets.columns import Column, TableSchema
from renewal_mzn.sheets.findings import Findings, listed, shown
from renewal_mzn.sheets.grid import Line, known_headings
from renewal_mzn.sheets.spelling import heading_key, is_slip, near_heading

_MOST_TO_COMPARE = 1000  # extra headings that are searched for near-misses


def find_header(lines: list[Line], schema: TableSchema) -> int | None:
    """The index of the line that names the most columns, or else of the first that nearly names some."""
    known = [known_headings(line.cells.values(), schema) for line in lines]
    if any(known):
        return known.index(max(known))
    for index, line in enumerate(lines):
        texts = [cell for cell in line.cells.values() if isinstance(cell, str)][:20]
        if texts and all(near_heading(text, schema.by_name) for text in texts):
            return index
    return None


def place_columns(header: Line, schema: TableSchema, findings: Findings, open_ended: bool) -> dict[int, str]:
    """The columns, by their place. `open_ended` expects other headings too."""

    def fault(column: str, problem: str, fix: str) -> None:
        findings.fault(problem, fix, schema.name, header.number, column)

    by_key = {heading_key(name): name for name in schema.by_name}
    places: dict[int, str] = {}
    others = {}
    for place, cell in header.cells.items():
        name = by_key.get(heading_key(str(cell)))
        if name is None:
            others[place] = str(cell)
        elif name in places.values():
            fault(name, "the column appears twice", "remove or rename one of the two")
        else:
            places[place] = name
    absent = [column for column in schema.columns if column.name not in places.values()]
    recent = [column.name for column in absent if column.is_recent]
    absent = [column for column in absent if not column.is_recent]
    ignored = []
    for place, text in others.items():
        meant = (
            near_heading(text, [column.name for column in absent]) if len(others) < _MOST_TO_COMPARE else None
        )
        if meant is None or (open_ended and not _is_meant(text, schema.by_name[meant])):
            like = near_heading(text, recent) if len(others) < _MOST_TO_COMPARE else None
            ignored.append(shown(text) + (f" (rename it if it means {like})" if like else ""))
            continue
        column = schema.by_name[meant]
        unit = f" (in {column.unit})" if column.unit else ""
        fix = f"rename it to {meant}{unit}, or to something unlike it if it means something else"
        fault(text[:60], f"unknown column {shown(text)}, which looks like '{meant}'", fix)
        absent.remove(column)
        if _is_meant(text, column):
            places[place] = meant  # so that its cells are checked in the same run
    for column in absent:
        if column.required:
            fault(column.name, "the column is missing", f"add a column headed {column.name}")
    if ignored and not open_ended:
        findings.note(f"{schema.name}: ignored the extra column {listed(ignored)}.")
    return places


def _is_meant(text: str, column: Column) -> bool:
    return column.required or is_slip(heading_key(text), heading_key(column.name))
