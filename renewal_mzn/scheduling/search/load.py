"""What the tasks of a draft take from the tracks, at each step of a timeline: periods, or moments."""

from collections.abc import Mapping, Sequence

import numpy as np

from renewal_mzn.scheduling.tracks import Tracks


class Lanes:
    """For each period, one value for each project at work in it. Free lanes hold 0."""

    def __init__(self, periods: int, kind: type) -> None:
        self.values: np.ndarray = np.zeros((1, periods), kind)  # by lane and period
        self._lanes: dict[int, np.ndarray] = {}

    def place(self, owner: int, periods: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Returns the cells taken, as flat indices."""
        if not values.all():
            periods, values = periods[values != 0], values[values != 0]
        free = self.values.take(periods, axis=1) == 0
        if not free.any(axis=0).all():
            self.values = np.vstack([self.values, np.zeros_like(self.values[0])])
            free = self.values.take(periods, axis=1) == 0
        self._lanes[owner] = cells = free.argmax(axis=0) * self.values.shape[1] + periods
        self.values.put(cells, values)
        return cells

    def lift(self, owner: int) -> np.ndarray:
        self.values.put(self._lanes[owner], 0)
        return self._lanes.pop(owner)


class Load:
    """Follows some of the piles. `fixed` is what the restrictions take, by track and step."""

    def __init__(
        self, tracks: Tracks, piles: Sequence[int], fixed: Mapping[int, np.ndarray], steps: int
    ) -> None:
        self.link = [tracks.link[tracks.of_pile[pile][0]] for pile in piles]  # by row
        self.totals = np.zeros((len(piles), steps))  # by row and step
        row_of = {track: row for row, pile in enumerate(piles) for track in tracks.of_pile[pile]}
        for track in row_of.keys() & fixed.keys():
            self.totals[row_of[track]] += fixed[track]
        # By task: (row, track, amount)
        self.blockings = [[(row_of[t], t, own[t]) for t in own if t in row_of] for own in tracks.taken]
        # For the tracks on which only the largest blocking counts:
        self._lanes = {track: Lanes(steps, float) for track in row_of if not tracks.adds_up[track]}
        self._fixed = {track: fixed.get(track, np.zeros(steps)) for track in self._lanes}
        self._largest = {track: amounts.copy() for track, amounts in self._fixed.items()}

    def move(self, task: int, steps: np.ndarray, sign: int) -> None:
        for row, track, amount in self.blockings[task]:
            if (lanes := self._lanes.get(track)) is None:
                self.totals[row, steps] += sign * amount
                continue
            if sign > 0:
                lanes.place(task, steps, np.full(len(steps), amount))
            else:
                lanes.lift(task)
            largest = np.maximum(lanes.values.take(steps, axis=1).max(axis=0), self._fixed[track][steps])
            self.totals[row, steps] += largest - self._largest[track][steps]
            self._largest[track][steps] = largest

    def with_task(self, task: int, steps: np.ndarray | slice) -> dict[int, np.ndarray]:
        """By row: the totals that a lifted task's piles would reach, if it worked in these steps."""
        reached: dict[int, np.ndarray] = {}
        for row, track, amount in self.blockings[task]:
            gain = np.maximum(amount - self._largest[track][steps], 0) if track in self._largest else amount
            reached[row] = gain + (reached[row] if row in reached else self.totals[row, steps])
        return reached
