"""A result's summary and tables as files, and back."""

import csv
import io
import json
from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.errors import InputError, OutputError, bad_input
from renewal_mzn.files import current
from renewal_mzn.results.record import Record
from renewal_mzn.results.summary import FORMAT_VERSION
from renewal_mzn.results.tables import COLUMNS, table_of
from renewal_mzn.sheets.text import protect, unprotect

SUMMARY = "summary.json"
MASTER = "master.json"
STORED_FILES = (SUMMARY, MASTER, *(f"{name}.csv" for name in COLUMNS))
_DATE_FORMATS = {"moment": "%Y-%m-%d %H:%M", "date": "%Y-%m-%d"}
# By format and table: the columns that it did not have yet.
_LACKING = {(1, "restrictions"): ("publish_by", "update_by", "coordinate_by", "basis")}


def store(record: Record, folder: Path) -> None:
    for name, frame in record.tables.items():
        (folder / f"{name}.csv").write_text(csv_text(name, frame), encoding="utf-8", newline="")
    if record.master is not None:
        (folder / MASTER).write_text(json.dumps(record.master), encoding="utf-8")
    store_summary(record, folder)


def store_summary(record: Record, folder: Path) -> None:
    summary = {**record.summary, "format_version": FORMAT_VERSION, "tables": list(record.tables)}
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")


def csv_text(name: str, frame: pd.DataFrame) -> str:
    text = frame.copy()
    for column, kind in COLUMNS[name].items():
        if kind == "text":
            text[column] = frame[column].map(protect, na_action="ignore")
        elif kind in _DATE_FORMATS:
            text[column] = frame[column].dt.strftime(_DATE_FORMATS[kind])
    return text.to_csv(index=False, lineterminator="\n")


def load_record(folder: str | Path) -> Record:
    folder = Path(folder)
    folder = folder.parent if folder.name == SUMMARY else folder
    try:
        summary = json.loads(current(folder / SUMMARY).read_text(encoding="utf-8"))
        version, names = summary["format_version"], summary.pop("tables")
        if version > FORMAT_VERSION:
            raise bad_input(f"the result in {folder} has the newer format {version}", "upgrade renewal-mzn")
        tables = {name: _read_table(folder, name, version) for name in names}
        master = read_master(folder)
    except FileNotFoundError as error:
        missing = Path(error.filename).name
        raise bad_input(
            f"{folder} holds no {missing}", "name a folder that a command wrote with --out"
        ) from error
    except (ValueError, KeyError, TypeError, AttributeError, NotADirectoryError, csv.Error) as error:
        fix = "run the command again; to cost a schedule that you have edited, use `evaluate`"
        raise bad_input(f"the result in {folder} is damaged or was edited ({error})", fix) from error
    except OSError as error:
        raise OutputError(f"Cannot read {folder}: {error.strerror}.") from error
    return Record(summary, tables, master=master)


def read_master(folder: Path) -> dict[str, Any] | None:
    try:
        return json.loads(current(folder / MASTER).read_text(encoding="utf-8"))
    except (FileNotFoundError, InputError):  # none, or only a locked leftover of an earlier run
        return None


def _read_table(folder: Path, name: str, version: int) -> pd.DataFrame:
    parsers = {"text": unprotect, "int": int, "float": float, "moment": pd.Timestamp, "date": pd.Timestamp}
    text = current(folder / f"{name}.csv").read_bytes().decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text, newline="")))
    lacking = _LACKING.get((version, name), ())
    columns = {
        column: [parsers[kind](row[column]) if row[column] else None for row in rows]
        for column, kind in COLUMNS[name].items()
        if column not in lacking
    }
    return table_of(name, columns)
