"""One table from a file of its own."""

from pathlib import Path

from renewal_mzn.errors import bad_input
from renewal_mzn.sheets import csv_file, workbook
from renewal_mzn.sheets.columns import TableSchema
from renewal_mzn.sheets.encoding import decode_all
from renewal_mzn.sheets.findings import Findings, Refusal, listed
from renewal_mzn.sheets.grid import Grid
from renewal_mzn.sheets.spelling import heading_key


def load_table(path: Path, schema: TableSchema, findings: Findings) -> Grid:
    """A CSV file, or a workbook's only sheet or the one named like the table. Raises Refusal."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise bad_input(f"{path.name} is in a format that cannot be read", "save it as .xlsx or as CSV")
    if path.suffix.lower() not in workbook.SUFFIXES:
        texts = decode_all({schema.name: csv_file.read_csv_bytes(path)}, findings)
        return csv_file.split_csv(texts[schema.name], schema)
    book = workbook.Workbook(path)
    names = [name for name in book.sheet_names if heading_key(name) == schema.name] or book.sheet_names
    if len(names) != 1:
        problem = (
            f"{path.name} has no one sheet called {schema.name}; its sheets are {listed(book.sheet_names)}"
        )
        raise Refusal(problem, f"rename the sheet that holds the {schema.name}")
    return book.grid(names[0])
