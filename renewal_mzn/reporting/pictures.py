"""A result's plots as PNG files, drawn without pyplot."""

from collections.abc import Callable
from io import BytesIO
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import renewal_mzn.plots as plots
from renewal_mzn.plots.use import MOST_LANES
from renewal_mzn.results.record import Record

# In inches. Margins are set by hand, since an automatic layout draws everything twice.
_WIDTH, _ABOVE, _BELOW, _RIGHT, _TALLEST = 11.0, 0.45, 0.55, 0.3, 10.0
_DOTS_PER_INCH = 100


def write_pictures(result: Record, folder: Path) -> None:
    """Each plot that has something to show."""
    if not result.schedule.empty:
        rows = result.schedule["project"].nunique() + len(result.summary.get("cancelled", ()))
        _save(plots.gantt, result, 0.4 * rows, folder / "gantt.png")
    if not result.resource_use.empty:
        lanes = min(result.resource_use["resource"].nunique(), MOST_LANES)
        _save(plots.resource_use, result, 0.85 * lanes, folder / "resources.png")
    if not result.link_use.empty:
        lanes = min(len(result.link_use.drop_duplicates(["link", "direction"])), MOST_LANES)
        _save(plots.link_use, result, 0.5 * lanes, folder / "link_use.png")
    if result.rounds[["cost", "best_cost", "bound"]].notna().to_numpy().any():
        _save(plots.convergence, result, 3.2, folder / "convergence.png")


def warm_up() -> None:
    """Load what the first drawing of a process would."""
    figure = Figure((1, 1))
    figure.add_subplot().set_title("0", fontweight="bold")
    FigureCanvasAgg(figure).print_png(BytesIO())


def _save(plot: Callable[[Record, Axes], Axes], result: Record, inner_height: float, path: Path) -> None:
    height = min(max(inner_height, 1.5), _TALLEST) + _ABOVE + _BELOW
    figure = Figure((_WIDTH, height), _DOTS_PER_INCH, facecolor="white")
    figure.set_layout_engine("none")
    canvas = FigureCanvasAgg(figure)
    ax = plot(result, figure.add_subplot())
    widest = max(label.get_window_extent(canvas.get_renderer()).width for label in ax.get_yticklabels())
    left = min(widest / _DOTS_PER_INCH + (0.5 if ax.get_ylabel() else 0.25), _WIDTH / 2)
    figure.subplots_adjust(left / _WIDTH, _BELOW / height, 1 - _RIGHT / _WIDTH, 1 - _ABOVE / height)
    canvas.print_png(path, pil_kwargs={"compress_level": 1})
