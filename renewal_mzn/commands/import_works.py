"""`import-works`: a published list of works as a case."""

import csv
import io
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from renewal_mzn.case.model import Case, TaskKey
from renewal_mzn.case.places import Places
from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.case.writing.write import write_tables
from renewal_mzn.errors import bad_input
from renewal_mzn.files import write_text
from renewal_mzn.sheets.findings import Findings, shown
from renewal_mzn.sheets.opening import existing_path
from renewal_mzn.sheets.text import protect
from renewal_mzn.sources.works import account, merging
from renewal_mzn.sources.works.draft import draft_map
from renewal_mzn.sources.works.listing import read_rows
from renewal_mzn.sources.works.map import read_map
from renewal_mzn.sources.works.projects import Horizon, NewProject, projects_of
from renewal_mzn.sources.works.remarks import Remark
from renewal_mzn.sources.works.rows import WorksReader

_MOST_MOVABLE_DAYS = 3660


@dataclass(frozen=True)
class ImportedWorks:
    """What `import_works` made. After a draft of a map, there is no case."""

    case: Case | None
    rows: pd.DataFrame = field(repr=False)  # those that were left out or changed, and why
    published: dict[TaskKey, int] = field(repr=False)  # a schedule, for `evaluate` and `start`
    notes: tuple[str, ...]
    files: dict[str, Path]  # what was written: case, rows and published; or map


def import_works(
    works: str | Path,
    map: str | Path | None = None,
    out: str | Path | None = None,
    *,
    into: CaseSource | None = None,
    network_only: bool = False,
    movable_days: int = 0,
) -> ImportedWorks:
    """Turn a list of works (CSV or .xlsx) into a case, by a map: a TOML file, or the name of a bundled one.

    Each usable row becomes a project, pinned to its dates or free to move `movable_days` either way. They
    are added to a copy of `into`, which with `network_only` loses its own works. The case is written to
    `out`, if given, with the published schedule and the rows left out or changed beside it. Without a map,
    a draft of one is written instead.
    """
    path, findings = existing_path(works, "a list of works", "a CSV file or an .xlsx workbook"), Findings()
    if map is None:
        return _draft(path, Path(out or path.stem), findings)
    if type(movable_days) is not int or not 0 <= movable_days <= _MOST_MOVABLE_DAYS:
        fix = f"give a whole number of days from 0 to {_MOST_MOVABLE_DAYS}"
        raise bad_input(f"--movable-days cannot be {shown(movable_days)}", fix)
    works_map, base = read_map(map), _base(into, network_only)
    places = Places(base.nodes, base.links) if base else None
    span = (Horizon(base.settings).begin, Horizon(base.settings).end) if base else None
    reader = WorksReader(read_rows(path, works_map, findings), works_map, places, span)
    rows = reader.works()
    account.check_any_used(rows, path.name)
    case = base or Case(merging.covering(rows, movable_days))
    projects = projects_of(rows, Horizon(case.settings), movable_days, works_map.join_ids)
    account.check_any_used(rows, path.name)
    if base and places:
        case = base = merging.without_repeats(base, projects, places)
    merging.name_apart(projects, case, places)
    tables = merging.tables_with(projects, case, is_sketch=base is None)
    with tempfile.TemporaryDirectory() as scratch:  # so that only a case that can be read is written
        new = replace(read_case(write_tables(tables, scratch)), name=Path(out or path).stem)
    pinned = {task.key: task.start for task in new.tasks if task.start is not None}
    published = pinned | merging.published_starts(projects, new)
    remarks = [remark for row in rows for remark in row.remarks]
    frame = pd.DataFrame(remarks, columns=Remark._fields)
    frame = frame if any(row.row.sheet for row in rows) else frame.drop(columns="sheet")
    files = {}
    if out is not None:
        files = {"case": write_tables(tables, out), **_write_beside(Path(out), frame, published, projects)}
    notes = [
        *account.counts(rows, projects),
        *findings.notes,
        *reader.notes,
        *account.warnings(base, projects, published),
    ]
    return ImportedWorks(new, frame, published, (*notes, *new.notes), files)


def _draft(path: Path, out: Path, findings: Findings) -> ImportedWorks:
    target = out if out.suffix.lower() == ".toml" else _beside(out, "map.toml")
    if target.exists():
        raise bad_input(
            f"{target} already exists", f"use it with --map {target}, or remove it for a new draft"
        )
    write_text(target, draft_map(path, findings))
    notes = (
        *findings.notes,
        f"No map was given, so no case was made. Complete the draft, then add --map {target}",
    )
    return ImportedWorks(None, pd.DataFrame(columns=Remark._fields[1:]), {}, notes, {"map": target})


def _base(into: CaseSource | None, network_only: bool) -> Case | None:
    if into is None:
        if network_only:
            raise bad_input("--network-only needs a case", "name it with --into")
        return None
    case = read_case(into)
    if case.settings.start_date is None:
        raise bad_input(f"{case.name} has no start_date, so dates mean nothing in it", "add that setting")
    if not case.links:
        raise bad_input(f"{case.name} has no links for the works", "add them, or leave out --into")
    return merging.without_works(case) if network_only else case


def _write_beside(
    out: Path, rows: pd.DataFrame, published: dict[TaskKey, int], projects: Sequence[NewProject]
) -> dict[str, Path]:
    dates = {
        (each.name, name): task.begin.date() for each in projects for name, task in each.named_tasks.items()
    }
    files = {"published": _beside(out, "published.csv"), "rows": _beside(out, "rows.csv")}
    starts = [(*key, dates.get(key, start)) for key, start in published.items()]
    _write_csv(files["published"], [("project", "task", "start"), *starts])
    _write_csv(files["rows"], [rows.columns, *rows.itertuples(index=False)])
    return files


def _beside(out: Path, ending: str) -> Path:
    out = out if out.name not in ("", "..") else out.resolve()
    return out.with_name(f"{out.stem if out.suffix.lower() == '.xlsx' else out.name}-{ending}")


def _write_csv(path: Path, records: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    cells = ([protect(cell) if isinstance(cell, str) else cell for cell in record] for record in records)
    csv.writer(text, lineterminator="\n").writerows(cells)
    write_text(path, "\ufeff" * (not text.getvalue().isascii()) + text.getvalue())  # as Excel needs
