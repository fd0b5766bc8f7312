"""A result's folder: written whole or not at all."""

import shutil
from contextlib import suppress
from pathlib import Path

from renewal_mzn.errors import InputError
from renewal_mzn.files import current, staged
from renewal_mzn.reporting.presentation import PRESENTATION_FILES, write_presentation
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import STORED_FILES, SUMMARY, store, store_summary

RESULT_FILES = (*STORED_FILES, *PRESENTATION_FILES)


def write_result(result: Record, folder: Path, *, presentation: bool = True) -> Path:
    def own_up(notes: list[str]) -> None:
        result.summary["notes"] += [note for note in notes if note not in result.summary["notes"]]
        store_summary(result, stage)

    with staged(folder, outdated=RESULT_FILES, last=SUMMARY, on_locked=own_up) as stage:
        store(result, stage)
        if presentation:
            write_presentation(result, stage)
        if "schedule" not in result.tables and (folder / "schedule.csv").exists():
            _set_aside(folder)
    return folder


def _set_aside(folder: Path) -> None:
    """A run that ends without a schedule must not cost the user the one that was there."""
    with staged(folder / "earlier", outdated=RESULT_FILES, last=SUMMARY) as stage:
        for name in RESULT_FILES:
            with suppress(FileNotFoundError, InputError):
                shutil.copy2(current(folder / name), stage / name)
