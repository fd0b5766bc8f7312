"""What `sweep` returns, and its folder. A finished point is a result folder, all that --resume needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from renewal_mzn.case.fingerprint import fingerprint, format_1_fingerprint
from renewal_mzn.case.model import Case
from renewal_mzn.errors import InputError, bad_input
from renewal_mzn.files import remove
from renewal_mzn.reporting.folder import RESULT_FILES, write_result
from renewal_mzn.results.record import Record
from renewal_mzn.results.storage import SUMMARY
from renewal_mzn.studies.grid import Point, fingerprint_of
from renewal_mzn.studies.output import claim_folder, save_figure, saving, shown_figure, write_table
from renewal_mzn.studies.sweep_table import SweepTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORD, TABLE, PLOT, POINTS = "sweep.json", "sweep.csv", "sweep.png", "points"
_SIZE = (11.5, 5.0)


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(SweepTable):
    """`table` has a row per point, and `results` the result of each finished point by its number."""

    results: Mapping[int, Record]

    def plot(self) -> Figure:
        """The figure of sweep.png."""
        return shown_figure(self._draw, _SIZE)

    def _draw(self, figure: Figure) -> None:
        from renewal_mzn.studies.sweep_plot import draw_sweep  # matplotlib is slow to load

        draw_sweep(figure, self)

    def __repr__(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.summary["statuses"].items())
        return f"Sweep({self.summary['options']['command']} of {self.summary['case']!r}: {counts})"


class SweepFolder:
    def __init__(self, out: str | Path, points: Sequence[Point], load: Callable[[Path], Record]) -> None:
        self.path, self._points, self._load_result = Path(out), points, load
        self._earlier = claim_folder(out, RECORD, (TABLE, PLOT, POINTS))

    def begin(self, summary: dict[str, Any], resume: bool) -> dict[int, Record]:
        """The points that need no solving. Refuses to mix two sweeps, or to drop an unfinished one."""
        if self._earlier is None:
            if resume:
                raise bad_input(f"{self.path} holds no sweep to resume", "run without --resume")
            return {}
        if not any((self.path / POINTS).glob(f"*/{SUMMARY}")):
            return {}  # there is nothing to lose
        saved, earlier = self._load(), self._earlier
        if self._is_of_format_1(saved, earlier):
            self._check_costs_still_hold(summary["options"]["command"])
            earlier = earlier | {"fingerprint": summary["fingerprint"]}
        if changed := _changed(earlier, summary):
            raise bad_input(
                f"{changed} changed since the sweep in {self.path} was begun",
                "undo that, or give --out a new folder" + (" and leave out --resume" if resume else ""),
            )
        if resume:
            # A point that found nothing in its time gets another try.
            return {number: result for number, result in saved.items() if result.status != "unknown"}
        if 0 < len(saved) < len(self._points):
            raise bad_input(
                f"{self.path} holds {len(saved)} of this sweep's {len(self._points)} points",
                "add --resume to solve the rest, or give --out a new folder",
            )
        for point in self._points:
            for names in ([SUMMARY], RESULT_FILES):  # first the file that vouches for the others
                remove(self._folder_of(point), names)
        return {}

    def save_point(self, point: Point, result: Record) -> None:
        write_result(result, self._folder_of(point), presentation=False)

    def save(self, sweep: Sweep, *, with_plot: bool) -> None:
        with saving(self.path, RECORD, sweep.summary, [PLOT]) as stage:
            write_table(sweep.table, stage / TABLE)
            if with_plot:
                save_figure(sweep._draw, _SIZE, stage / PLOT)

    def _is_of_format_1(self, saved: Mapping[int, Record], earlier: Mapping[str, Any]) -> bool:
        """Whether these very files were swept when results had format 1."""
        is_old = any(result.summary["format_version"] == 1 for result in saved.values())
        return is_old and earlier.get("fingerprint") == fingerprint_of(self._points, format_1_fingerprint)

    def _check_costs_still_hold(self, command: str) -> None:
        def costed(case: Case) -> Case:
            return case if command == "plan" else replace(case, relations=(), demand=())

        now = fingerprint_of(self._points, lambda case: fingerprint(costed(case)))
        if now != fingerprint_of(self._points, lambda case: format_1_fingerprint(costed(case))):
            raise bad_input(
                f"the sweep in {self.path} was begun by an earlier version, whose costs for this case no "
                "longer hold",
                "give --out a new folder, and leave out --resume",
            )

    def _folder_of(self, point: Point) -> Path:
        return self.path / POINTS / f"{point.number:0{len(str(len(self._points)))}d}"

    def _load(self) -> dict[int, Record]:
        saved = {}
        for point in self._points:
            with suppress(InputError):  # not finished, or damaged
                saved[point.number] = replace(self._load_result(self._folder_of(point)), case=point.case)
        return saved


def _changed(earlier: dict[str, Any], now: dict[str, Any]) -> str | None:
    if list(earlier.get("vary", {}).items()) != list(now["vary"].items()):
        return "the varied values have"
    for name, value in now["options"].items():
        if earlier.get("options", {}).get(name) != value:
            return f"--{name.replace('_', '-')} has"
    return "the case or its settings have" if earlier.get("fingerprint") != now["fingerprint"] else None
