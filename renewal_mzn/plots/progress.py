"""How the cost and its bound closed in."""

from matplotlib.axes import Axes

from renewal_mzn.plots import frame
from renewal_mzn.results.record import Record
from renewal_mzn.results.wording import cost_name

_LINES = {
    "cost": {"label": "schedule tried", "color": frame.LIGHT_BLUE, "linestyle": "none", "marker": "o"},
    "best_cost": {"label": "best so far", "color": frame.BLUE, "drawstyle": "steps-post", "marker": "."},
    "bound": {"label": "lower bound", "color": frame.RED, "drawstyle": "steps-post", "marker": "."},
}


def convergence(result: Record, ax: Axes | None = None) -> Axes:
    """Each round's cost, the best cost so far and the proved lower bound, over the time of the run."""
    ax = frame.prepared(ax, "Convergence")
    rounds = result.rounds
    lines = [
        ax.plot(rounds["seconds"].to_numpy(), rounds[column].to_numpy(), markersize=5, **style)[0]  # type: ignore[arg-type]
        for column, style in _LINES.items()
        if rounds[column].notna().any()
    ]
    if not lines:
        return frame.nothing_to_show(ax, "No round has a cost or a bound")
    ax.set_xlim(left=0)
    ax.set_xlabel("Seconds", fontsize=9)
    ax.set_ylabel(cost_name(result.summary), fontsize=9)
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.grid(axis="y", color=frame.PALE)
    frame.legend(ax, lines)
    return ax
