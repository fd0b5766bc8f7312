"""Use against limits. Each resource or link has a lane, with a scale of its own."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from renewal_mzn.plots import frame
from renewal_mzn.plots.labels import shortened
from renewal_mzn.results.record import Record
from renewal_mzn.results.timeline import day_text, settings_of
from renewal_mzn.results.wording import number

MOST_LANES = 16
_FLOOR, _HEIGHT = 0.42, 0.8  # of a lane, which is 1 high. The y axis points down


def resource_use(result: Record, ax: Axes | None = None) -> Axes:
    """Each resource's use over time, against what is available. Of many, those closest to their limit."""
    use, settings = result.resource_use, settings_of(result.summary)
    peaks = use.groupby("resource", sort=False)[["use", "available"]].max()
    ax = frame.prepared(ax, "Resource use" + _selection(len(peaks), "tightest"))
    if use.empty:
        return frame.nothing_to_show(ax, "No resource is used")
    if len(peaks) > MOST_LANES:
        peaks = peaks.loc[(peaks["use"] / peaks["available"]).fillna(0).nlargest(MOST_LANES).index]
        use = use[use["resource"].isin(peaks.index)]
    lane = peaks.index.get_indexer(use["resource"])
    scale = _scale(peaks.max(axis=1))
    left, right = frame.beginnings(use["start"], settings), frame.beginnings(use["end"] + 1, settings)
    top = lane + _FLOOR - use["use"].to_numpy() * scale[lane]
    style = {"facecolor": frame.BLUE, "antialiased": False, "label": "in use"}
    entries = [frame.boxes(ax, left, right, lane + _FLOOR, top, **style)]
    floors = np.arange(len(peaks)) + _FLOOR
    ax.hlines(floors, left.min(), right.max(), color=frame.GREY, linewidth=0.5)
    limits = (floors - peaks["available"].to_numpy() * scale)[peaks["available"].notna().to_numpy()]
    lines = ax.hlines(limits, left.min(), right.max(), frame.RED, "dashed", label="available", linewidth=1)
    labels = [
        f"{shortened(name)}\npeak {number(peak)}" + ("" if pd.isna(limit) else f" of {number(limit)}")
        for name, peak, limit in peaks.itertuples()
    ]
    frame.name_rows(ax, labels)
    frame.time_axis(ax, settings)
    frame.legend(ax, [*entries, lines] if len(limits) else entries)
    return ax


def link_use(result: Record, ax: Axes | None = None) -> Axes:
    """One day's trains by link and traffic period, against the remaining and the nominal capacity.

    Of many links, it shows those that lose most capacity, and then the fullest.
    """
    use, settings = result.link_use, settings_of(result.summary)
    if use.empty:
        return frame.nothing_to_show(frame.prepared(ax, "Link use"), "No day was routed")
    nominal = use["nominal"].where(use["nominal"] > 0)
    use = use.assign(taken=1 - use["capacity"] / nominal, load=use["use"] / nominal)
    lanes = use.groupby(["link", "direction"], sort=False).agg(
        taken=("taken", "mean"), load=("load", "mean"), nominal=("nominal", "max")
    )
    day = day_text(int(use["day"].iloc[0]), settings)
    ax = frame.prepared(ax, f"Link use on {day}" + _selection(len(lanes), "most affected"))
    if len(lanes) > MOST_LANES:
        lanes = lanes.sort_values(["taken", "load"], ascending=False, kind="stable").head(MOST_LANES)
    lane = lanes.index.get_indexer(pd.MultiIndex.from_frame(use[["link", "direction"]]))
    use, lane = use[lane >= 0], lane[lane >= 0]
    scale, left = _scale(lanes["nominal"])[lane], use["from_hour"].to_numpy()
    hours, floor = settings.traffic_period_hours, lane + _FLOOR
    used, remaining, whole = (floor - use[name].to_numpy() * scale for name in ("use", "capacity", "nominal"))
    right, inset = left + hours, 0.12 * hours
    entries = [
        frame.boxes(ax, left, right, floor, remaining, facecolor=frame.PALE, label="remaining capacity"),
        frame.boxes(ax, left, right, remaining, whole, facecolor=frame.LIGHT_RED, label="taken by works"),
        frame.boxes(ax, left + inset, right - inset, floor, used, facecolor=frame.BLUE, label="trains"),
    ]
    labels = [
        f"{shortened(link)}\n{direction}, nominal {number(capacity)}"
        for (link, direction), capacity in lanes["nominal"].items()
    ]
    frame.name_rows(ax, labels)
    ax.set_xticks(range(0, 25, 4), [f"{hour:02d}:00" for hour in range(0, 25, 4)])
    ax.set_xlim(0, 24)
    ax.set_xlabel(f"Trains per traffic period of {hours:g} h", fontsize=9)
    frame.legend(ax, entries)
    return ax


def _scale(largest: pd.Series) -> np.ndarray:
    return _HEIGHT / largest.where(largest > 0, 1).to_numpy()


def _selection(count: int, quality: str) -> str:
    return f": {MOST_LANES} {quality} of {count}" if count > MOST_LANES else ""
