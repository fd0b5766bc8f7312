"""Finding the tables of a case among the files of a folder or the sheets of a workbook."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from renewal_mzn.case import schema
from renewal_mzn.errors import bad_input
from renewal_mzn.sheets import csv_file, workbook
from renewal_mzn.sheets.encoding import decode_all
from renewal_mzn.sheets.findings import Findings, Refusal, listed, shown
from renewal_mzn.sheets.grid import Grid
from renewal_mzn.sheets.opening import attempt
from renewal_mzn.sheets.spelling import heading_key, near_heading

Grids = dict[str, Grid | None]  # by table; None for one that is there but cannot be read

_PROSE = ("guide", "readme", "note", "notes")  # `notes` is no slip for `nodes`
_TABLE_BY_KEY = {heading_key(name): name for name in schema.TABLES}


def load_grids(path: Path, findings: Findings) -> Grids:
    if path.is_dir():
        return _from_folder(path, findings)
    if path.suffix.lower() in workbook.SUFFIXES:
        return _from_workbook(path, findings)
    is_table = path.suffix.lower() in csv_file.SUFFIXES
    raise bad_input(
        f"{path} is neither a folder of CSV tables nor an .xlsx workbook",
        f"give the folder that holds it, {path.resolve().parent}" if is_table else "save it as .xlsx",
    )


def _from_workbook(path: Path, findings: Findings) -> Grids:
    try:
        book = workbook.Workbook(path)
    except Refusal as refusal:
        raise bad_input(refusal.problem, refusal.fix) from refusal
    sheets = _match([(name, name, True) for name in book.sheet_names], "sheet", "", findings)
    if not sheets:
        raise bad_input(
            f"{path} has no sheet called settings; its sheets are {listed(book.sheet_names)}",
            "give a case's workbook; `renewal-mzn new` writes an example",
        )
    return {
        table: attempt(partial(book.grid, sheet), table, findings) if sheet else None
        for table, sheet in sheets.items()
    }


def _from_folder(folder: Path, findings: Findings) -> Grids:
    try:
        # Editors leave hidden files, lock files and backups.
        files = sorted(file for file in folder.iterdir() if file.name[0] not in ".~" and file.name[-1] != "~")
        entries = [_file_entry(file) for file in files if not file.is_dir()]
    except OSError as error:
        raise bad_input(f"Cannot read {folder}: {error.strerror}", "check its permissions") from error
    names = _match(entries, "file", ".csv", findings)
    if not names:
        books = [file for file in files if file.suffix.lower() in workbook.SUFFIXES]
        raise bad_input(
            f"{folder} holds no settings.csv, nor any other table of a case",
            f"give the workbook itself, {books[0]}" if books else "give a case's own folder",
        )
    contents = {}
    for table, name in names.items():
        data = attempt(partial(csv_file.read_csv_bytes, folder / name), table, findings) if name else None
        if data is not None:
            contents[table] = data
    grids: Grids = dict.fromkeys(names)
    for table, text in decode_all(contents, findings).items():
        grids[table] = attempt(partial(csv_file.split_csv, text, schema.TABLES[table]), table, findings)
    return grids


def _file_entry(file: Path) -> tuple[str, str, bool]:
    suffix = file.suffix.lower()
    could_be_table = suffix in ("", ".xls", ".ods", *csv_file.SUFFIXES, *workbook.SUFFIXES)
    stem = file.stem if could_be_table or heading_key(file.stem) in _PROSE else ""  # routes.png is no slip
    return file.name, stem, suffix in csv_file.SUFFIXES


def _match(
    entries: Iterable[tuple[str, str, bool]], noun: str, suffix: str, findings: Findings
) -> dict[str, str | None]:
    """The file or sheet of each table, from entries of (name, name without suffix, is readable)."""
    found: dict[str, str | None] = {}
    others = []
    for name, stem, is_readable in entries:
        table = _TABLE_BY_KEY.get(heading_key(stem)) if is_readable else None
        if table is None:
            others.append((name, stem))
        elif table in found:
            problem = f"{shown(name)} is a second {noun} for this table"
            findings.fault(problem, "remove or rename one of the two", table)
            found[table] = None
        else:
            found[table] = name
    for name, stem in others:
        if heading_key(stem) in _PROSE:
            continue
        meant = near_heading(stem, schema.TABLES)
        if meant and meant not in found:
            findings.fault(
                f"the {noun} {shown(name)} is not read, but looks like this table",
                f"save it as {meant}{suffix}, or give it an unlike name if it is something else",
                meant,
            )
            found[meant] = None
        else:
            findings.note(f"The {noun} {shown(name)} is no table of a case, and was ignored.")
    return found
