"""The Gantt chart."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array

from renewal_mzn.plots import frame
from renewal_mzn.plots.labels import literal, shortened
from renewal_mzn.results.record import Record
from renewal_mzn.results.spans import work_spans
from renewal_mzn.results.timeline import settings_of

_MOST_TASK_LABELS = 80


def gantt(result: Record, ax: Axes | None = None) -> Axes:
    """A row for each project, in the order in which they begin, and a bar for each task or shift."""
    ax = frame.prepared(ax, "Schedule")
    tasks, settings = result.schedule, settings_of(result.summary)
    if tasks.empty:
        return frame.nothing_to_show(ax, "No task is scheduled")
    spans = work_spans(result)
    shifts = [spans[key] for key in zip(tasks["project"], tasks["task"], strict=True)]
    begins, ends = np.array([(own[0, 0], own[-1, 1]) for own in shifts]).T  # by task, in hours
    by_project = tasks.assign(begins=begins, ends=ends).groupby("project", sort=False)
    projects = by_project.agg({"begins": "min", "ends": "max"}).sort_values("begins", kind="stable")
    rows, whole = projects.index.get_indexer(tasks["project"]), frame.at_hours(projects.to_numpy(), settings)
    ax.hlines(range(len(projects)), whole[:, 0], whole[:, 1], color=frame.GREY, linewidth=0.5, zorder=1)

    # Shades alternate, to part tasks that follow each other without a rest.
    is_odd = by_project.cumcount().to_numpy() % 2 == 1
    is_small = len(tasks) <= _MOST_TASK_LABELS
    owner = np.repeat(np.arange(len(tasks)), [len(own) for own in shifts])  # by shift
    left, right = frame.at_hours(np.concatenate(shifts), settings).T
    colours = to_rgba_array([frame.BLUE, frame.LIGHT_BLUE])[(is_odd & is_small)[owner].astype(int)]
    style = {"facecolor": colours, "edgecolor": "face", "linewidth": 0.4, "zorder": 2}
    frame.boxes(ax, left, right, rows[owner] - 0.34, rows[owner] + 0.34, **style)
    if is_small:
        labels, text_style = literal([shortened(name) for name in tasks["task"]])
        begins, ends = np.clip([begins, ends], 0, settings.hours)
        room, middles = (
            (ends - begins) / settings.hours * frame.LETTERS_ACROSS,
            frame.at_hours((begins + ends) / 2, settings),
        )
        text_style |= {"ha": "center", "va": "center", "fontsize": 8, "clip_on": True}
        for n, label in enumerate(labels):
            if len(label) <= room[n] and len(shifts[n]) == 1:
                ax.text(middles[n], rows[n], label, color="black" if is_odd[n] else "white", **text_style)

    cancelled = result.summary.get("cancelled", [])
    frame.name_rows(
        ax, [*map(shortened, projects.index), *(f"{shortened(name)} (cancelled)" for name in cancelled)]
    )
    frame.time_axis(ax, settings)
    return ax
