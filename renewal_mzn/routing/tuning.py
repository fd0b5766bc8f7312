"""The constants that decide how fast a day is routed. None of them changes its cost."""

from dataclasses import dataclass

TOLERANCE = 1e-7  # HiGHS's own, for trains and for prices


@dataclass(frozen=True)
class RoutingParams:
    largest_whole: int = 3000
    """Arcs. A smaller day is solved whole sooner than it is narrowed down or stored."""
    smallest_sent: int = 1000
    """Arcs. A smaller day is solved sooner than it is sent to another process."""
    smallest_batch: int = 300_000
    """Arcs of all the small days asked for at once. Fewer take less time than starting other processes."""
    smallest_large_batch: int = 1_000_000
    """The same for large days, which threads can share nearly as well as processes."""
    reach: float = 0.2
    """Of a demand's cancel cost. A way that is no dearer than its best by this joins before it pays."""
    nearly_full: float = 0.95
    """Of a row's capacity, on the day without works. Such rows fill up next, so taking them saves rounds."""
    spreading_rounds: int = 2
    """Of the interior-point method, on the day without works. Each takes longer, and gains less."""
    nudge: float = 1e-5
    """Of a typical cancel cost, to break ties. The solver sees it, and it seldom costs anything."""


TUNING = RoutingParams()
