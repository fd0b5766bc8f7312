"""What `reproduce` returns, and the log that keeps its folder up to date after every solve."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.errors import bad_input
from renewal_mzn.files import staged
from renewal_mzn.results.record import Record
from renewal_mzn.studies.experiments import (
    AGREES,
    DISAGREES,
    NOT_RUN,
    UNDECIDED,
    Row,
    cell_row,
    free_flow_rows,
)
from renewal_mzn.studies.output import claim_folder, save_figure, saving, write_table
from renewal_mzn.studies.published import DRAWN, OBJECTIVES, Cell
from renewal_mzn.studies.reproduction_page import gantt_name, headline, joint_verdict, page

RECORD, PAGE, FLOWS = "reproduction.json", "reproduction.md", "free-flow.csv"
_CHARTS = [gantt_name(objective, periods) for objective, drawn in DRAWN.items() for periods in drawn]
_FILES = (PAGE, FLOWS, *(f"{objective}.csv" for objective in OBJECTIVES), *_CHARTS)
_CHART_SIZE = (9.0, 3.6)
_CHART_TITLES = {"blocking": "disruption cost", "resources": "resource use", "combined": "combined cost"}


@dataclass(frozen=True, repr=False, eq=False)
class Reproduction:
    summary: dict[str, Any]
    schedules: pd.DataFrame  # a row per solve of section 3, beside the published values
    free_flow: pd.DataFrame  # a row per flow model and share
    page: str  # the text of reproduction.md

    def __repr__(self) -> str:
        return f"Reproduction({headline(self.summary)})"


class Log:
    """Every row is there from the start, as not run."""

    def __init__(
        self, out: str | Path | None, cells: Sequence[Cell], models: Sequence[str], options: Row, resume: bool
    ) -> None:
        self._folder, self._options = None if out is None else Path(out), options
        self.rows = {cell: cell_row(cell, None) for cell in cells}
        self.flows = {model: free_flow_rows(model, None) for model in models}
        self._versions: dict[str, str | None] = {}
        self._charts: set[str] = set()
        earlier = None if out is None else claim_folder(out, RECORD, _FILES)
        if resume:
            self._resume(earlier)
        elif earlier and earlier.get("options", {}).get("full") and earlier.get("versions"):
            # Those rows may have taken hours.
            raise bad_input(f"{out} holds a full run", "add --resume to carry on, or give --out a new folder")

    def _resume(self, earlier: Row | None) -> None:
        if earlier is None or self._folder is None:
            raise bad_input("there is no run to resume", "give --out its folder, or leave out --resume")
        if earlier.get("options") != self._options or len(earlier.get("rows", ())) != len(self.rows):
            raise bad_input(
                f"the run in {self._folder} had other options: {earlier.get('options')}",
                "give the same, or start afresh in a new folder",
            )
        self.rows = dict(zip(self.rows, earlier["rows"], strict=True))
        self.flows, self._versions = earlier["flows"], earlier["versions"]
        self._charts = {name for name in _CHARTS if (self._folder / name).exists()}

    def add_cell(self, cell: Cell, result: Record) -> Row:
        self.rows[cell] = cell_row(cell, result)
        self._versions = result.summary["versions"]
        is_drawn = cell.formulation == "default" and cell.periods in DRAWN[cell.objective]
        if self._folder and is_drawn and result.cost is not None:
            self._draw(self._folder, cell, result)
        return self.rows[cell]

    def add_flow(self, model: str, result: Record) -> str:
        self.flows[model] = free_flow_rows(model, result)
        return joint_verdict(self.flows[model])

    def save(self, interrupted: bool = False) -> Reproduction:
        rows, flows = list(self.rows.values()), [row for own in self.flows.values() for row in own]
        verdicts = Counter(NOT_RUN if row["outcome"] == NOT_RUN else row["agrees"] for row in rows)
        verdicts.update(joint_verdict(own).replace(UNDECIDED, NOT_RUN) for own in self.flows.values())
        names = {"agree": AGREES, "disagree": DISAGREES, "timed_out": UNDECIDED, "not_run": NOT_RUN}
        summary = {
            "command": "reproduce",
            "counts": {name: verdicts[verdict] for name, verdict in names.items()},
            "interrupted": interrupted,
            "options": self._options,
            "versions": self._versions,
        }
        schedules = pd.DataFrame(rows, columns=list(cell_row(Cell("blocking", 35), None)))
        schedules = schedules.astype({"variables": "Int64", "constraints": "Int64"})
        free_flow = pd.DataFrame(flows, columns=list(free_flow_rows("", None)[0]))
        text = page(summary, rows, flows, self._charts)
        if self._folder:
            record = summary | {"rows": rows, "flows": self.flows}
            with saving(self._folder, RECORD, record, set(_FILES) - self._charts) as stage:
                for objective, table in schedules.groupby("objective"):
                    write_table(table, stage / f"{objective}.csv")
                if flows:
                    write_table(free_flow, stage / FLOWS)
                (stage / PAGE).write_text(text, encoding="utf-8")
        return Reproduction(summary, schedules, free_flow, text)

    def _draw(self, folder: Path, cell: Cell, result: Record) -> None:
        from renewal_mzn.plots import gantt  # matplotlib is slow to load

        def draw(figure: Any) -> None:
            ax = figure.subplots()
            gantt(result, ax)
            least = "Least" if result.status == "optimal" else "Lowest found"
            for side in ("left", "right"):
                ax.set_title("", loc=side)
            ax.set_title(
                f"{least} {_CHART_TITLES[cell.objective]} in {cell.periods} periods: {result.cost:g}"
            )

        name = gantt_name(cell.objective, cell.periods)
        with staged(folder) as stage:
            save_figure(draw, _CHART_SIZE, stage / name)
        self._charts.add(name)
