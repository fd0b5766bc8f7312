"""What tasks and fixed restrictions block, sorted by how it combines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from renewal_mzn.case.capacity import Sides, combined
from renewal_mzn.case.model import Blocking, Case, Rule
from renewal_mzn.scheduling.openings import TimedRules


class Tracks:
    """A track is a named track of one side of a link, or stands for all that the side loses without a name.

    Only tracks that are ever blocked are numbered. Those of one pile add up, and a side loses its largest
    pile. Where no blocking has a track or a direction, there is one track and one pile for each link.
    """

    def __init__(self, case: Case, rules: TimedRules) -> None:
        self._sides, self._overlap = Sides(case), case.settings.overlap
        self._restrictions = case.rules_of("restriction")
        blockings = [each for task in case.tasks for each in task.blockings]
        blockings += [each for rule in self._restrictions for each in rule.blockings]
        keys = {(side, each.track) for each in blockings for side in self._sides.of(each)}
        ordered = sorted(keys, key=lambda key: (key[0], key[1] or ""))
        self._number = {key: number for number, key in enumerate(ordered)}

        # By track:
        self.side = [side for side, _ in ordered]
        self.name = [name for _, name in ordered]
        self.link: list[int] = self._sides.link[self.side].tolist()
        self.adds_up = [self._add_up(name, name) for name in self.name]  # its own blockings do
        unnamed_apart, piles = not self._add_up(None, "named"), dict[tuple[int, bool], int]()
        self.pile = [piles.setdefault((s, unnamed_apart and n is None), len(piles)) for s, n in ordered]
        self.of_pile: list[list[int]] = [[] for _ in piles]
        for track, pile in enumerate(self.pile):
            self.of_pile[pile].append(track)
        # The piles that can come to more than their largest blocking.
        self.adding_piles = [p for p, its in enumerate(self.of_pile) if len(its) > 1 or self.adds_up[its[0]]]

        # By task, then track: what it takes, and what B^UB counts of that.
        self.taken = [self._taken(task.blockings) for task in case.tasks]
        self.counted = [self._counted(task.blockings) for task in case.tasks]
        # By track, then period. Tracks without restrictions, or without weights, are left out.
        masks = [mask for _, mask in rules["restriction"]]
        self.fixed = self.fixed_by(masks)
        self.weight = self._weights(case, rules)
        self.fixed_total = sum(  # the restrictions' part of B^UB
            amount * float((mask * self.weight.get(track, 1)).sum())
            for rule, mask in rules["restriction"]
            for track, amount in self._counted(rule.blockings).items()
        )

    def __len__(self) -> int:
        return len(self.side)

    def fixed_by(self, masks: Sequence[np.ndarray]) -> dict[int, np.ndarray]:
        """What the restrictions take from each track, given a mask of when each one holds."""
        return self._combined(
            (each, each.amount * mask)
            for rule, mask in zip(self._restrictions, masks, strict=True)
            for each in rule.blockings
        )

    def fixed_peak(self, periods: int) -> np.ndarray:
        """By period: the restrictions' largest pile, weighted."""
        peak = np.zeros(periods)
        for pile in {self.pile[track] for track in self.fixed}:
            total = sum(self.fixed.get(track, 0) * self.weight.get(track, 1) for track in self.of_pile[pile])
            np.maximum(peak, total, out=peak)
        return peak

    def alone(self, task: int) -> dict[int, float]:
        """By a track of each pile that the task blocks: what the task by itself takes from that pile."""
        piles: dict[int, float] = defaultdict(float)
        for track, amount in self.taken[task].items():
            piles[self.of_pile[self.pile[track]][0]] += amount
        return piles

    def _add_up(self, one: str | None, other: str | None) -> bool:
        return bool(combined([(one, 1.0), (other, 1.0)], self._overlap) > 1)

    def _of(self, blocking: Blocking) -> list[int]:
        return [self._number[side, blocking.track] for side in self._sides.of(blocking)]

    def _combined(self, amounts: Iterable[tuple[Blocking, np.ndarray | float]]) -> dict[int, np.ndarray]:
        by_track = defaultdict(list)
        for blocking, amount in amounts:
            for track in self._of(blocking):
                by_track[track].append((blocking.track, amount))
        return {track: combined(here, self._overlap) for track, here in by_track.items()}

    def _taken(self, blockings: Sequence[Blocking]) -> dict[int, float]:
        taken = self._combined((each, each.amount) for each in blockings)
        return {track: float(amount) for track, amount in taken.items()}

    def _counted(self, blockings: Sequence[Blocking]) -> dict[int, float]:
        """Every blocking once, also if it takes from both sides of its link."""
        counted: dict[int, float] = defaultdict(float)
        for each in blockings:
            for track in self._of(each)[:1]:
                counted[track] += each.amount
        return dict(counted)

    def _weights(self, case: Case, rules: TimedRules) -> dict[int, np.ndarray]:
        weights, shared = {}, dict[tuple[Rule, ...], np.ndarray]()
        for track, link in enumerate(self.link):
            own = [
                (r, mask) for r, mask in rules["blocking_weight"] if r.link in (None, case.links[link].name)
            ]
            if own and (key := tuple(rule for rule, _ in own)) not in shared:
                shared[key] = np.prod([np.where(mask, float(rule.value), 1) for rule, mask in own], axis=0)
            if own:
                weights[track] = shared[key]
        return weights
