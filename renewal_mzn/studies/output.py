"""A study's folder, tables, figures and progress."""

from __future__ import annotations

import json
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from renewal_mzn.errors import bad_input
from renewal_mzn.files import check_writable, current, staged
from renewal_mzn.sheets.text import protect

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Say = Callable[[str], None]
FORMAT_VERSION = 1
_OWN_FOLDER = "give --out a folder of its own"


def claim_folder(out: str | Path, record: str, files: Sequence[str]) -> dict[str, Any] | None:
    """Make sure that `out` can take a study. Returns the JSON `record` of an earlier one of its kind."""
    folder = Path(out)
    if any((folder / f"settings.{ending}").exists() for ending in ("csv", "tsv", "txt")):
        raise bad_input(f"the results would be written among a case's own files in {folder}", _OWN_FOLDER)
    earlier = None
    if (folder / record).exists():
        try:
            earlier = json.loads(current(folder / record).read_text(encoding="utf-8"))
            if earlier["format_version"] > FORMAT_VERSION:
                raise bad_input(f"{folder / record} was written by a newer version", "upgrade renewal-mzn")
        except (ValueError, KeyError, TypeError) as error:
            raise bad_input(f"{folder / record} is damaged, or not ours", _OWN_FOLDER) from error
    for name in ["summary.json", *(files if earlier is None else ())]:
        if (folder / name).exists():
            raise bad_input(f"{folder} holds another result, with its {name}", _OWN_FOLDER)
    check_writable(folder, [record, *(name for name in files if Path(name).suffix)])
    return earlier


def write_table(table: pd.DataFrame, path: Path) -> None:
    def as_text(cell: object) -> object:
        return protect(cell) if isinstance(cell, str) else cell

    # Through `object`, so that whole numbers beside blanks stay whole.
    cells = [[as_text(cell) for cell in row] for row in table.astype(object).to_numpy().tolist()]
    safe = pd.DataFrame(cells, columns=[as_text(name) for name in table.columns], dtype=object)
    safe.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


@contextmanager
def saving(folder: Path, record: str, summary: dict[str, Any], outdated: Iterable[str]) -> Iterator[Path]:
    """Yield a directory for a study's files. The JSON `record` follows them, with a note on any lock."""

    def write_record(locks: Sequence[str] = ()) -> None:
        if locks:
            summary["notes"] = [*summary.get("notes", ()), *locks]
        text = json.dumps({**summary, "format_version": FORMAT_VERSION}, indent=2, ensure_ascii=False)
        (stage / record).write_text(text + "\n", encoding="utf-8")

    with staged(folder, outdated=outdated, last=record, on_locked=write_record) as stage:
        yield stage
        write_record()


def save_figure(draw: Callable[[Figure], object], size: tuple[float, float], path: Path) -> None:
    """Without pyplot, so that no window opens and a notebook shows nothing."""
    from matplotlib.figure import Figure

    figure = Figure(size, layout="constrained")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a name may have a letter that the font lacks
        draw(figure)
        figure.savefig(path, dpi=130)


def shown_figure(draw: Callable[[Figure], object], size: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=size, layout="constrained")
    draw(figure)
    return figure


def progress(quiet: bool) -> Say:
    def say(text: str) -> None:
        if not quiet:
            print(text, file=sys.stderr, flush=True)

    return say
