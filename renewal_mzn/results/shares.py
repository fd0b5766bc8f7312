"""The part of each link's trains that the works on that link displace, with no other works in force."""

import numpy as np

from renewal_mzn.case.capacity import Closures
from renewal_mzn.results.restrictions import LinkShares
from renewal_mzn.results.routed import Routed
from renewal_mzn.solving.clock import Clock

Job = tuple[int, int, Closures]  # a cycle, a link, and what that link loses
_OF_A_WHOLE_DAY = 1 / 3  # the effort of routing one link's works, as measured on a national year


class OwnShares:
    """A link that still fits its trains loses none, and one that is shut for a whole cycle loses all.

    The rest are `open` until they are routed. Their estimate is the trains that the link loses in the
    schedule as a whole, but no more than those that no longer fit on it at their usual times.
    """

    def __init__(self, routed: Routed) -> None:
        self.routed, sides = routed, routed.sides
        self._share = routed.by_day(len(sides.link_number))
        self._is_estimated = np.zeros(self._share.shape, bool)
        self.open: list[Job] = []
        for cycle, strain in routed.strains.items():
            days, closures = routed.days_of(cycle), strain.closures
            moved = routed.displacement(cycle)
            lost = moved.by_link_and_day(strain.lost)
            for link in np.unique(strain.link[strain.excess.any(axis=1)]).tolist():
                tracks = (strain.link == link) & strain.use.any(axis=1)
                excess, use = (
                    each[tracks].sum(axis=0).reshape(routed.calendar.cycle_days, -1).sum(axis=1)
                    for each in (strain.excess, strain.use)
                )
                self._share[link, days] = excess / np.maximum(use, 1e-9)
                if strain.left[tracks].any():
                    own = sides.link[closures.sides] == link
                    self.open.append((cycle, link, Closures(closures.sides[own], closures.lost[own])))
                    self._is_estimated[link, days] = True
                    whole = lost[link] / np.maximum(moved.usual_trains[link], 1e-9)
                    self._share[link, days] = np.minimum(self._share[link, days], whole)

    @property
    def effort(self) -> float:
        pattern = self.routed.calendar.pattern
        solves = {(pattern[cycle], closures.key) for cycle, _, closures in self.open}
        return self.routed.effort(_OF_A_WHOLE_DAY * len(solves))

    def route(self, jobs: list[Job], clock: Clock) -> None:
        routed, known = self.routed, {}
        outcomes = routed.calendar.route_each([(cycle, closures) for cycle, _, closures in jobs], clock)
        for (cycle, link, closures), outcome in zip(jobs, outcomes, strict=True):
            moved, key = routed.displacement(cycle), (routed.calendar.pattern[cycle], closures.key)
            if key not in known:
                lost = moved.by_link_and_day(moved.lost(outcome, np.array([link])))
                known[key] = lost[link] / np.maximum(moved.usual_trains[link], 1e-9)
            self._share[link, routed.days_of(cycle)] = known[key]
            self._is_estimated[link, routed.days_of(cycle)] = False

    def found(self) -> LinkShares:
        # Rounded, so that the solver's last digits cannot lift exactly a half into the class above.
        share = np.where(self.routed.usual_trains > 1e-6, np.minimum(self._share, 1).round(6), np.nan)
        return LinkShares(self.routed.sides.link_number, share, self._is_estimated)
