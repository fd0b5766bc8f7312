"""The Gantt chart."""

import numpy as np
from matplotlib.axes import Axes

from renewal_mzn.plots import frame
from renewal_mzn.plots.labels import literal, shortened
from renewal_mzn.results.record import Record
from renewal_mzn.results.timeline import settings_of

_MOST_TASK_LABELS = 80
_LETTERS_ACROSS = 110  # about as many as fit along the time axis


def gantt(result: Record, ax: Axes | None = None) -> Axes:
    """A row for each project, in the order in which they begin, and a bar for each of its tasks."""
    ax = frame.prepared(ax, "Schedule")
    tasks, settings = result.schedule, settings_of(result.summary)
    if tasks.empty:
        return frame.nothing_to_show(ax, "No task is scheduled")
    by_project = tasks.groupby("project", sort=False)
    spans = by_project.agg(start=("start", "min"), end=("end", "max")).sort_values("start", kind="stable")
    rows = spans.index.get_indexer(tasks["project"])
    left, right = frame.beginnings(tasks["start"], settings), frame.beginnings(tasks["end"] + 1, settings)
    whole = frame.beginnings(spans["start"], settings), frame.beginnings(spans["end"] + 1, settings)
    ax.hlines(range(len(spans)), whole[0], whole[1], color=frame.GREY, linewidth=0.5, zorder=1)

    # Shades alternate, to part tasks that follow each other without a rest.
    is_odd = by_project.cumcount().to_numpy() % 2 == 1
    is_small = len(tasks) <= _MOST_TASK_LABELS
    colours = np.where(is_odd & is_small, frame.LIGHT_BLUE, frame.BLUE).tolist()
    style = {"facecolor": colours, "edgecolor": "face", "linewidth": 0.4, "zorder": 2}
    frame.boxes(ax, left, right, rows - 0.34, rows + 0.34, **style)
    if is_small:
        labels, text_style = literal([shortened(name) for name in tasks["task"]])
        room = (tasks["end"] - tasks["start"] + 1).to_numpy() / settings.periods * _LETTERS_ACROSS
        text_style |= {"ha": "center", "va": "center", "fontsize": 8, "clip_on": True}
        for n, label in enumerate(labels):
            if len(label) <= room[n]:
                colour = "black" if is_odd[n] else "white"
                ax.text((left[n] + right[n]) / 2, rows[n], label, color=colour, **text_style)

    cancelled = result.summary.get("cancelled", [])
    frame.name_rows(
        ax, [*map(shortened, spans.index), *(f"{shortened(name)} (cancelled)" for name in cancelled)]
    )
    frame.time_axis(ax, settings)
    return ax
