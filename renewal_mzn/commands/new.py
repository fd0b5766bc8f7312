"""`new`: an example case to start from."""

from pathlib import Path

from renewal_mzn.case.writing.write import write_tables
from renewal_mzn.sources.example import INTRODUCTION, example_tables


def new(path: str | Path) -> Path:
    """Write the example with each column explained: a workbook if `path` ends in .xlsx, else a folder."""
    return write_tables(example_tables(), path, guide=INTRODUCTION)
