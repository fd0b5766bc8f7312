"""Plots of a result. Each takes `(result, ax=None)`, needs only the result's tables, and returns the Axes."""

from renewal_mzn.plots.line import corridor
from renewal_mzn.plots.progress import convergence
from renewal_mzn.plots.schedule import gantt
from renewal_mzn.plots.use import link_use, resource_use

__all__ = ["convergence", "corridor", "gantt", "link_use", "resource_use"]
