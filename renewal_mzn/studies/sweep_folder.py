"""A sweep's folder. Each finished point is a result folder of its own, which is all that --resume needs."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from renewal_mzn.errors import InputError, OutputError, bad_input
from renewal_mzn.files import staged
from renewal_mzn.reporting.folder import RESULT_FILES, write_result
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import SUMMARY, load_record
from renewal_mzn.studies.grid import Point
from renewal_mzn.studies.output import claim_folder, save_figure, write_record, write_table
from renewal_mzn.studies.sweep_table import Sweep

RECORD, TABLE, PLOT, POINTS = "sweep.json", "sweep.csv", "sweep.png", "points"


class SweepFolder:
    def __init__(self, out: str | Path, points: Sequence[Point]) -> None:
        self.path, self._points = Path(out), points
        self._earlier = claim_folder(out, RECORD, (TABLE, PLOT, POINTS))

    def begin(self, summary: dict[str, Any], resume: bool) -> dict[int, Record]:
        """The points that need no solving. Refuses to mix two sweeps, or to drop an unfinished one."""
        if self._earlier is None:
            if resume:
                raise bad_input(f"{self.path} holds no sweep to resume", "run without --resume")
            return {}
        if not any((self.path / POINTS).glob(f"*/{SUMMARY}")):
            return {}  # there is nothing to lose
        if changed := _changed(self._earlier, summary):
            raise bad_input(
                f"{changed} changed since the sweep in {self.path} was begun",
                "undo that, or give --out a new folder" + (" and leave out --resume" if resume else ""),
            )
        saved = self._load()
        if resume:
            # A point that found nothing in its time gets another try.
            return {number: result for number, result in saved.items() if result.status != "unknown"}
        if 0 < len(saved) < len(self._points):
            raise bad_input(
                f"{self.path} holds {len(saved)} of this sweep's {len(self._points)} points",
                "add --resume to solve the rest, or give --out a new folder",
            )
        self._clear()
        return {}

    def save_point(self, point: Point, result: Record) -> None:
        write_result(result, self._folder_of(point), presentation=False)

    def save(self, sweep: Sweep, *, with_plot: bool) -> None:
        with staged(self.path, outdated=[PLOT]) as stage:
            write_record(sweep.summary, stage / RECORD)
            write_table(sweep.table, stage / TABLE)
            if with_plot:
                from renewal_mzn.studies.sweep_plot import SIZE, draw_sweep

                save_figure(lambda figure: draw_sweep(figure, sweep), SIZE, stage / PLOT)

    def _folder_of(self, point: Point) -> Path:
        return self.path / POINTS / f"{point.number:0{len(str(len(self._points)))}d}"

    def _load(self) -> dict[int, Record]:
        saved = {}
        for point in self._points:
            with suppress(InputError):  # not finished, or damaged
                saved[point.number] = replace(load_record(self._folder_of(point)), case=point.case)
        return saved

    def _clear(self) -> None:
        try:
            for point in self._points:
                for name in (SUMMARY, *RESULT_FILES):  # first the file that vouches for the others
                    (self._folder_of(point) / name).unlink(missing_ok=True)
        except OSError as error:
            raise OutputError(f"Cannot clear {self.path / POINTS}: {error.strerror or error}.") from error


def _changed(earlier: dict[str, Any], now: dict[str, Any]) -> str | None:
    if list(earlier.get("vary", {}).items()) != list(now["vary"].items()):
        return "the varied values have"
    for name, value in now["options"].items():
        if earlier.get("options", {}).get(name) != value:
            return f"--{name.replace('_', '-')} has"
    return "the case or its settings have" if earlier.get("fingerprint") != now["fingerprint"] else None
