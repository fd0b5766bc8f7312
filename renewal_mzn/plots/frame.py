"""What the plots share: colours, axes, the time axis and rows with names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from renewal_mzn.case.model import Settings
from renewal_mzn.plots.labels import literal

BLUE, LIGHT_BLUE, RED, LIGHT_RED, GREY, PALE = (
    "#1f5f99",
    "#7fb0d9",
    "#c0392b",
    "#f3c1b8",
    "#66727f",
    "#e9edf1",
)
MOST_ROW_LABELS = 50
LETTERS_ACROSS = 110  # about as many as fit along the time axis


def prepared(ax: Axes | None, title: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # only here, so that writing a result leaves the backend alone

        ax = pyplot.subplots(figsize=(10, 5), layout="constrained")[1]
    # A given height spares matplotlib from measuring every tick to place the title.
    ax.set_title(title, loc="left", fontsize=11, fontweight="bold", y=1.0, pad=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8.5)
    ax.set_axisbelow(True)
    return ax


def nothing_to_show(ax: Axes, message: str) -> Axes:
    ax.text(0.5, 0.5, message, ha="center", va="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax


def beginnings(periods: Any, settings: Settings) -> np.ndarray:
    """Where periods begin on the time axis. Without dates, a period is centred on its number."""
    periods = np.asarray(periods, float)
    if settings.start_date is None:
        return periods - 0.5
    return dates.date2num(settings.start_date) + (periods - 1) * settings.period_hours / 24


def at_hours(hours: Any, settings: Settings) -> np.ndarray:
    """Where clock times lie on the time axis."""
    return beginnings(1 + np.divide(hours, settings.period_hours), settings)


def time_axis(ax: Axes, settings: Settings) -> None:
    ax.set_xlim(*beginnings([1, settings.periods + 1], settings))
    ax.grid(axis="x", color=PALE)
    if settings.start_date is None:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        ax.set_xlabel(f"Period of {settings.period_hours:g} h", fontsize=9)
    else:
        locator = dates.AutoDateLocator(tz="UTC", minticks=4, maxticks=13)
        ax.xaxis.set_major_locator(locator)
        days = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S"]
        firsts = ["", "%b\n%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]
        years = ["", "", "%Y", "%Y", "%d %b %Y", "%d %b %Y"]
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, "UTC", days, years, firsts))


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Row n is centred on y = n, from the top. Of too many rows, only some are named."""
    step = -(-len(names) // MOST_ROW_LABELS)
    labels, style = literal(names[::step])
    ax.set_yticks(range(0, len(names), step), labels, **style)
    ax.tick_params(axis="y", length=0)
    ax.set_ylim(len(names) - 0.5, -0.5)


def boxes(ax: Axes, left: Any, right: Any, bottom: Any, top: Any, **style: Any) -> PolyCollection:
    """Any number of rectangles as one artist."""
    left, right, bottom, top = np.broadcast_arrays(left, right, bottom, top)
    corners = np.array([[left, bottom], [left, top], [right, top], [right, bottom]], float).transpose(2, 0, 1)
    # Snapped to pixels, a year of nights would show gaps that are not there.
    collection = PolyCollection(corners, **{"linewidth": 0, "snap": False, **style})  # type: ignore[arg-type]
    ax.add_collection(collection, autolim=False)
    return collection


def legend(ax: Axes, entries: Sequence[Artist]) -> None:
    ax.legend(
        handles=entries,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=len(entries),
        frameon=False,
        fontsize=8.5,
        borderaxespad=0.1,
    )
