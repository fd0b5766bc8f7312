"""sweep.png: the cost along one varied name, and the work cost against the harm to traffic."""

from dataclasses import dataclass
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from renewal_mzn.studies.sweep_table import SweepTable

_MOST_IN_LEGEND = 12
_LEGEND_LETTERS = 135  # across the figure
_MOST_LABELS = 24
_WITHOUT_COST = {"infeasible": ("x", "infeasible"), "unknown": ("$?$", "nothing found in time")}


@dataclass(frozen=True)
class _Series:
    """The points that differ only in the name along the axis."""

    label: str
    rows: pd.Index
    colour: Any
    marker_size: float  # later series are smaller, so that points which coincide all show


def draw_sweep(figure: Figure, sweep: SweepTable) -> None:
    vary = sweep.summary["vary"]
    along = max(vary, key=lambda name: len(vary[name]))
    labels = [
        ", ".join(f"{name} = {_text(row[name])}" for name in vary if name != along)
        for row in sweep.table.to_dict("records")
    ]
    groups = list(sweep.table.groupby(np.array(labels, object), sort=False).groups.items())
    colours = colormaps["tab10"] if len(groups) <= 10 else colormaps["viridis"].resampled(len(groups))
    sizes = np.linspace(6, min(12, 3 + 3 * len(groups)), len(groups))[::-1]
    series = [
        _Series(str(label), rows, colours(number), sizes[number])
        for number, (label, rows) in enumerate(groups)
    ]
    left, right = figure.subplots(1, 2)
    _draw_costs(left, sweep, along, series)
    _draw_trade_off(right, sweep, along, series)
    for ax in (left, right):
        ax.grid(alpha=0.25)
        ax.spines[["top", "right"]].set_visible(False)
    _draw_legend(figure, sweep, series)
    figure.suptitle(f"Sweep of {sweep.summary['case']}", parse_math=False)


def _draw_costs(ax: Axes, sweep: SweepTable, along: str, series: list[_Series]) -> None:
    values, cost, status = sweep.table[along], sweep.column("cost"), sweep.column("status")
    distinct = list(dict.fromkeys(values))
    if pd.api.types.is_numeric_dtype(values):
        x = values.astype(float)
        if x.min() > 0 and x.max() >= 50 * x.min():
            ax.set_xscale("log")
        if len(distinct) <= 12:
            ax.set_xticks(distinct, [_text(value) for value in distinct])
    else:
        x = values.map(distinct.index).astype(float)
        ax.set_xticks(range(len(distinct)), [_text(value) for value in distinct], parse_math=False)
    ax.update_datalim([(x.min(), 0), (x.max(), 0)], updatey=False)

    without_cost: dict[float, list[tuple[str, Any]]] = {}
    for each in series:
        rows = x[each.rows].sort_values().index
        style = {"color": each.colour, "markersize": each.marker_size}
        ax.plot(x[rows], cost[rows], "o-", **style)
        unproved = rows[status[rows] == "feasible"]
        ax.vlines(x[unproved], sweep.column("bound")[unproved], cost[unproved], each.colour, ":")
        ax.plot(x[unproved], cost[unproved], "o", markerfacecolor="white", **style)
        for row in rows[status[rows].isin(_WITHOUT_COST)]:
            without_cost.setdefault(x[row], []).append((_WITHOUT_COST[status[row]][0], each.colour))
    if without_cost:
        _draw_band(ax, without_cost)
    ax.set_xlabel(along, parse_math=False)
    ax.set_ylabel("true cost" if sweep.summary["options"]["command"] == "plan" else "estimate")
    ax.set_title("Cost")


def _draw_band(ax: Axes, markers: dict[float, list[tuple[str, Any]]]) -> None:
    """Points without a schedule go in a band above every cost, where nobody reads a cost off them."""
    low, high = ax.get_ylim()
    top = high + 0.14 * (high - low)
    ax.set_yticks([tick for tick in ax.get_yticks() if low <= tick <= high])
    ax.set_ylim(low, top)
    ax.axhspan(high, top, color="0.92", linewidth=0)
    ax.text(
        -0.01, (high + top) / 2, "no\nschedule", transform=ax.get_yaxis_transform(), ha="right", va="center"
    )
    for x, stack in markers.items():
        for y, (marker, colour) in zip(np.linspace(high, top, len(stack) + 2)[1:-1], stack, strict=True):
            ax.plot(x, y, marker=marker, color=colour, markersize=8)


def _draw_trade_off(ax: Axes, sweep: SweepTable, along: str, series: list[_Series]) -> None:
    if sweep.summary["options"]["command"] == "plan":
        harm, name = sweep.column("traffic_cost"), "traffic cost"
    else:  # not the disruption cost, whose price may be what is varied
        harm, name = sweep.column("blocking_lower"), "blocking, $B^{LB}$"
    work = sweep.column("work_cost")
    for each in series:
        ax.plot(work[each.rows], harm[each.rows], "o", color=each.colour, markersize=each.marker_size)
    # Points so close that their labels would overlap share one.
    reach = [0.05 * (side.max() - side.min()) + 1e-6 for side in (work, harm)]
    places: dict[tuple[float, float], list[str]] = {}
    for row in sweep.table.index[work.notna() & harm.notna()]:
        near = (p for p in places if abs(p[0] - work[row]) <= reach[0] and abs(p[1] - harm[row]) <= reach[1])
        place = next(near, (work[row], harm[row]))
        places.setdefault(place, []).append(_text(sweep.table[along][row]))
    for place, values in places.items() if len(places) <= _MOST_LABELS else ():
        text = shorten(", ".join(dict.fromkeys(values)), 28, placeholder=" …")
        ax.annotate(text, place, (6, 5), textcoords="offset points", fontsize=8, parse_math=False)
    ax.margins(0.15)
    ax.set(xlabel="work cost", ylabel=name)
    labelled = f", labelled by {along}" if len(places) <= _MOST_LABELS else ""
    ax.set_title(f"Trade-off{labelled}", parse_math=False)


def _draw_legend(figure: Figure, sweep: SweepTable, series: list[_Series]) -> None:
    # Of many series a spread is named, and the colours between follow the table's order.
    named = series[:: -(-len(series) // _MOST_IN_LEGEND)]
    entries = [(Line2D([], [], marker="o", color=each.colour), each.label) for each in named if each.label]
    statuses = set(sweep.column("status"))
    if "feasible" in statuses:
        hollow = Line2D([], [], marker="o", linestyle=":", color="grey", markerfacecolor="white")
        entries.append((hollow, "unproved, down to its bound"))
    for status, (marker, meaning) in _WITHOUT_COST.items():
        if status in statuses:
            entries.append((Line2D([], [], marker=marker, linestyle="", color="grey"), meaning))
    if entries:
        handles = [handle for handle, _ in entries]
        columns = max(1, _LEGEND_LETTERS // (8 + max(len(label) for _, label in entries)))
        legend = figure.legend(handles, ["-"] * len(entries), loc="outside lower center", ncols=columns)
        legend.set_frame_on(False)
        for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=label, parse_math=False)  # given directly, a leading underscore would hide it


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
