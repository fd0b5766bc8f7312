"""What `calibrate` returns, its plot and its files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from renewal_mzn.studies.output import save_figure, saving, shown_figure, write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RECORD, PLOT = "calibration.json", "calibration.png"
_TABLES = ("samples", "scores", "schedules")
FILES = (PLOT, *(f"{name}.csv" for name in _TABLES))
_SIZE = (10.5, 4.8)


@dataclass(frozen=True, repr=False, eq=False)
class Calibration:
    """`summary` is what calibration.json holds. Its status is fitted, infeasible or unknown."""

    summary: dict[str, Any]
    samples: pd.DataFrame  # a row per sampled schedule
    scores: pd.DataFrame  # on the held-out ones, before and after
    schedules: pd.DataFrame  # a row per sample and task

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def settings(self) -> dict[str, float]:
        """The fitted values, as `settings=` takes them. Empty without a fit."""
        return dict(self.summary["after"] or {})

    def plot(self) -> Figure:
        """The figure of calibration.png."""
        return shown_figure(lambda figure: _draw(figure, self), _SIZE)

    def __repr__(self) -> str:
        values = "".join(f", {name} {value:g}" for name, value in self.settings.items())
        return f"Calibration({self.summary['case']!r}: {self.status}{values})"


def write_calibration(calibration: Calibration, folder: Path) -> None:
    with saving(folder, RECORD, calibration.summary, FILES) as stage:
        for name in _TABLES:
            write_table(getattr(calibration, name), stage / f"{name}.csv")
        if calibration.settings:
            save_figure(lambda figure: _draw(figure, calibration), _SIZE, stage / PLOT)


def _draw(figure: Figure, calibration: Calibration) -> None:
    samples, summary = calibration.samples, calibration.summary
    figure.suptitle(f"Calibration of {summary['case']}", parse_math=False)
    axes = figure.subplots(1, 2)
    for ax, score in zip(axes, calibration.scores.to_dict("records"), strict=False):
        when = score["estimate"]
        for part, face in (("training", "none"), ("held out", "tab:blue")):
            rows = samples[samples["part"] == part]
            edge = "grey" if face == "none" else face
            ax.scatter(rows[f"estimate_{when}"], rows["traffic_cost"], 28, fc=face, ec=edge, label=part)
        both = pd.concat([samples[f"estimate_{when}"], samples["traffic_cost"]])
        ends = [both.min(), both.max()]
        ax.plot(ends, ends, "--", color="black", linewidth=0.8, label="exact")
        values = f"$c^{{disr}}$ = {score['disruption_cost']:.4g}, ζ = {score['coordination']:.3g}"
        names = {
            "R²": "r_squared",
            "mean error": "mean_absolute_error",
            "rank correlation": "rank_correlation",
        }
        figures = (f"{name} {score[key]:,.2f}" for name, key in names.items() if pd.notna(score[key]))
        ax.set_title(f"{when.capitalize()}: {values}\nheld out: {', '.join(figures)}", fontsize=10)
        ax.set(xlabel="estimated disruption cost", ylabel="true traffic cost")
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)

    if len(calibration.scores):
        figure.legend(
            *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
        )
