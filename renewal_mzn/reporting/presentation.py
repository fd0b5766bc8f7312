"""The files of a result that are made to be looked at."""

from pathlib import Path

from renewal_mzn.result import Result

PRESENTATION_FILES: tuple[str, ...] = ()


def write_presentation(result: Result, folder: Path) -> None:
    """Write the plots, report.html and plan.xlsx."""


def seconds_needed(case) -> float:
    return 1.0
