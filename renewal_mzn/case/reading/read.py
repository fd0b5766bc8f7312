"""Tables in, one validated Case out."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from renewal_mzn.case import limits, schema
from renewal_mzn.case.model import Case, Settings
from renewal_mzn.case.reading import network, works
from renewal_mzn.case.reading.cautions import cautions
from renewal_mzn.case.reading.rules import read_rules
from renewal_mzn.case.reading.settings import SettingsReader
from renewal_mzn.case.reading.sizes import check_size
from renewal_mzn.case.reading.sources import load_grids
from renewal_mzn.case.reading.windows import resolve_dates
from renewal_mzn.case.routes import with_all_routes
from renewal_mzn.errors import bad_input
from renewal_mzn.sheets.doubts import note_doubts
from renewal_mzn.sheets.findings import Findings, listed, shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.opening import existing_path
from renewal_mzn.sheets.table import Table, lay_out, parse_rows, styles_of

CaseSource = str | Path | Case


def read_case(
    source: CaseSource,
    settings: Mapping[str, object] | None = None,
    *,
    on_progress: Callable[[int, int], None] | None = None,
) -> Case:
    """Read a folder of CSV tables or a workbook, with `settings` in place of its own.

    Raises InputError with all the faults found. A Case is taken on trust, and only gets the settings and
    its generated routes; its windows are period numbers by then, and stay so if the calendar is changed.
    `on_progress(done, total)` is told of the relations whose routes have been generated.
    """
    if settings is not None and not isinstance(settings, Mapping):
        raise bad_input(f"the settings {shown(settings)} are no mapping", "write them like {'periods': 40}")
    findings = Findings(schema.TABLES)
    if isinstance(source, Case):
        case = _adjust(source, settings or {}, findings)
    else:
        path = existing_path(source, "a case", "a folder of CSV tables, or an .xlsx workbook")
        case = _read(path, settings or {}, findings)
    check_size(case, findings)
    findings.raise_faults()
    case = with_all_routes(case, on_progress)
    for relation in case.relations:
        if not relation.routes:
            problem = f"relation {shown(relation.name)} has no route to its destination"
            findings.fault(problem, "add the missing links or run times", "relations")
    findings.raise_faults()
    return case


def _read(path: Path, overrides: Mapping[str, object], findings: Findings) -> Case:
    """After a fault the Case has gaps, and serves only to find more faults."""
    grids = load_grids(path, findings)
    tables = {
        name: lay_out(grids[name], table, findings) if name in grids else Table(table, findings)
        for name, table in schema.TABLES.items()
    }
    styles = styles_of(tables.values())
    parse_rows(tables["settings"], styles["settings"])
    reader = SettingsReader(findings)
    reader.add_table(tables["settings"], styles["settings"])
    reader.add_overrides(overrides)
    settings, calendar = reader.read()
    for name, table in tables.items():
        if name != "settings":
            parse_rows(table, replace(styles[name], horizon=calendar.horizon if calendar else None))
            note_doubts(table, styles[name])
            _check_merged_numbers(table)
    resolve_dates(tables.values(), calendar)
    nodes, links = network.read_nodes(tables["nodes"]), network.read_links(tables)
    places = network.places_of(tables["links"], nodes, links)
    case = Case(
        settings or Settings(periods=1),
        nodes,
        links,
        works.read_resources(tables["resources"]),
        works.read_projects(tables, places, calendar),
        network.read_relations(tables, links),
        network.read_demand(tables),
        read_rules(tables, places),
        name=(path.resolve().name if path.is_dir() else path.stem) or "case",
    )
    return replace(case, notes=(*findings.notes, *(() if findings.has_faults else cautions(case, tables))))


def _check_merged_numbers(table: Table) -> None:
    """A number that is merged over several rows may be that of each, or of all together."""
    repeated: dict[str, list[int]] = {}
    for row in table.rows:
        for name in row.repeats:
            column = table.schema.by_name[name]
            is_sum = column.high == limits.MONEY or name in ("amount", "trains")
            counts_once = isinstance(row[name], Share) or (name == "cancel_cost" and row.values.get("choice"))
            if is_sum and row[name] and not counts_once:
                problem = (
                    f"{shown(row[name])} is merged with the row above, and would count once for each row"
                )
                table.fault(row, name, problem, "unmerge the cells, and give each row its own part")
            elif not is_sum and row[name] and column.kind in ("number", "duration"):
                repeated.setdefault(name, []).append(row.number)
    for name, rows in repeated.items():
        table.findings.note(
            f"{table.name}: {name} in row {listed(rows)} is merged with the row above, and counts in full "
            "for each row. If it is their total, unmerge the cells."
        )


def _adjust(case: Case, overrides: Mapping[str, object], findings: Findings) -> Case:
    if overrides:
        reader = SettingsReader(findings)
        reader.add_overrides(vars(case.settings))
        reader.add_overrides(overrides)
        case = replace(case, settings=reader.read()[0] or case.settings)
    return case
