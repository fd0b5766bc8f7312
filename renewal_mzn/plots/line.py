"""The corridor chart."""

import numpy as np
from matplotlib.axes import Axes

from renewal_mzn.errors import bad_input
from renewal_mzn.plots import frame
from renewal_mzn.plots.labels import literal, shortened
from renewal_mzn.results.corridor import Corridors, boxes_on
from renewal_mzn.results.record import Record
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.timeline import settings_of
from renewal_mzn.results.works import FIXED
from renewal_mzn.sheets.findings import Refusal

_COLOURS = {"fixed restriction": "#8a7fb0", "part of the capacity": frame.BLUE, "closed": frame.RED}
_STATION_HEIGHT = 0.12  # of the box of work in a station, above and below its line; stations lie 1 apart


def corridor(
    result: Record,
    ax: Axes | None = None,
    *,
    first: str | None = None,
    last: str | None = None,
    via: str | None = None,
) -> Axes:
    """The stations of a line down one axis, time along the other, and each possession as a box.

    The line is the fastest way between two places. Without them, it is one that passes many works.
    """
    corridors, settings, spans = Corridors(result), settings_of(result.summary), work_spans(result)
    try:
        line = corridors.line(first, last, via) if len(result.network) else None
    except Refusal as refusal:
        raise bad_input(refusal.problem, refusal.fix) from None
    ax = frame.prepared(ax, "Corridor")
    if line is None:
        return frame.nothing_to_show(ax, "The result holds no line")
    corners: dict[str, list[np.ndarray]] = {
        kind: [] for kind in _COLOURS
    }  # by shift: left, right, top, bottom
    captions = []
    for (project, task), sites in corridors.sites.items():
        for top, bottom, share in boxes_on(line.stations, sites) if (project, task) in spans else ():
            kind = (
                "fixed restriction"
                if project == FIXED
                else "closed"
                if share >= 1
                else "part of the capacity"
            )
            own, margin = spans[project, task], _STATION_HEIGHT * (top == bottom)
            heights = np.tile([top - margin, bottom + margin], (len(own), 1))
            corners[kind].append(np.hstack([frame.at_hours(own, settings), heights]))
            begins, ends = np.clip([own[0, 0], own[-1, 1]], 0, settings.hours) / settings.hours
            captions.append(
                (shortened(task if project == FIXED else project), begins, ends, (top + bottom) / 2)
            )
    style = {"alpha": 0.7, "edgecolor": "face", "linewidth": 0.4}
    entries = [
        frame.boxes(ax, *np.concatenate(found).T, facecolor=_COLOURS[kind], label=kind, **style)
        for kind, found in corners.items()
        if found
    ]
    _caption(ax, captions)
    frame.name_rows(ax, [shortened(corridors.places.label(station)) for station in line.stations])
    frame.time_axis(ax, settings)
    ax.grid(axis="y", color=frame.PALE)
    if entries:
        frame.legend(ax, entries)
    return ax


def _caption(ax: Axes, captions: list[tuple[str, float, float, float]]) -> None:
    """Each has a name, its ends as shares of the horizon, and a height. Those that fit are written."""
    labels, style = literal([name for name, *_ in captions])
    style |= {"ha": "center", "va": "center", "fontsize": 8, "transform": ax.get_yaxis_transform()}
    backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
    written: list[tuple[float, float, float]] = []
    for label, (_, begins, ends, height) in zip(labels, captions, strict=True):
        middle, half = (begins + ends) / 2, len(label) / frame.LETTERS_ACROSS / 2
        is_crowded = any(y == height and abs(x - middle) < half + other for x, y, other in written)
        if half <= ends - begins and not is_crowded:
            ax.text(np.clip(middle, half, 1 - half), height, label, bbox=backing, **style)
            written.append((middle, height, half))
