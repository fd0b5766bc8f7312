"""A schedule whose days have been routed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Closures, Sides
from renewal_mzn.results.displacement import Displacement, Passings
from renewal_mzn.results.works import Work
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome

_NOISE = 1e-6  # trains
_SECONDS_PER_SOLVE, _SECONDS_PER_ARC = 1e-3, 4e-6  # as measured from the report's case to a country


class Strain(NamedTuple):
    """The blocked links in one cycle. Arrays are by their tracks, and the last three by traffic period."""

    closures: Closures
    lost: Passings  # in the schedule as it was routed, whichever works displaced them
    side: np.ndarray
    link: np.ndarray
    use: np.ndarray  # without works
    left: np.ndarray  # the remaining capacity
    excess: np.ndarray  # the use that no longer fits


@dataclass(frozen=True)
class Routed:
    calendar: TrafficCalendar
    closures: Closures  # of the whole horizon
    outcomes: Mapping[int, DayOutcome]  # by affected cycle
    _displacements: dict[int, Displacement] = field(default_factory=dict)  # by pattern

    @cached_property
    def sides(self) -> Sides:
        return Sides(self.calendar.case)

    def displacement(self, cycle: int) -> Displacement:
        pattern = self.calendar.pattern[cycle]
        if pattern not in self._displacements:
            self._displacements[pattern] = Displacement(self.calendar.models[pattern])
        return self._displacements[pattern]

    @cached_property
    def strains(self) -> dict[int, Strain]:
        """By affected cycle."""
        strains = {}
        for cycle, outcome in self.outcomes.items():
            closures, moved = self.calendar.closures(self.closures, cycle), self.displacement(cycle)
            tracks = np.flatnonzero(
                np.isin(self.sides.link[moved.layout.track_side], self.sides.link[closures.sides])
            )
            sides, use = moved.layout.track_side[tracks], moved.usual_use[tracks]
            left = moved.model.remaining(closures)[sides]
            excess = np.where(use - left > _NOISE, use - left, 0)
            lost = moved.lost(outcome, self.sides.link[closures.sides])
            strains[cycle] = Strain(closures, lost, sides, self.sides.link[sides], use, left, excess)
        return strains

    def closures_by_cycle(self, works: Sequence[Work], cycles: Sequence[int]) -> dict[int, Closures]:
        """What some works take in each of the cycles, which are in order. Those with nothing are left out."""
        if not cycles:
            return {}
        first, after = self.calendar.days_of(cycles[0]).start, self.calendar.days_of(cycles[-1]).stop
        whole = self.sides.closures([work.possession for work in works], first, after - first)
        parts = ((cycle, self.calendar.closures(whole, cycle - cycles[0] + 1)) for cycle in cycles)
        return {cycle: part for cycle, part in parts if len(part.sides)}

    def days_of(self, cycle: int) -> slice:
        """A cycle's part of an array by day."""
        days = self.calendar.days_of(cycle)
        return slice(days.start - 1, days.stop - 1)

    def by_day(self, rows: int) -> np.ndarray:
        """Zeros, with a column for each day up to the end of the last cycle."""
        return np.zeros((rows, len(self.calendar.pattern) * self.calendar.cycle_days))

    @cached_property
    def usual_trains(self) -> np.ndarray:
        """By link and day. They are 0 for a pattern that has not been compiled."""
        trains = self.by_day(len(self.calendar.case.links))
        for cycle in self.calendar.cycles:
            if self.calendar.pattern[cycle] in self.calendar.models:
                trains[:, self.days_of(cycle)] = self.displacement(cycle).usual_trains
        return trains

    def effort(self, solves: float) -> float:
        """About the seconds of one core that routing so many cycles takes. It is the same on any machine."""
        arcs = max((len(model.usual_flow) for model in self.calendar.models.values()), default=0)
        return solves * (_SECONDS_PER_SOLVE + _SECONDS_PER_ARC * arcs)
