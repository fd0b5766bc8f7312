"""The capacity that works take: how blockings combine, and the train paths that are lost by the clock."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.footprints import Footprints
from renewal_mzn.case.model import Blocking, Case, Starts
from renewal_mzn.case.timing import clipped, holds_at, rule_spans


class Possession(NamedTuple):
    """A task or a restriction, in force."""

    blockings: Sequence[Blocking]
    spans: np.ndarray


class Closures(NamedTuple):
    """The train paths lost in a run of traffic periods. Only the sides that lose any are listed."""

    sides: np.ndarray
    lost: np.ndarray  # by side listed and traffic period

    @property
    def key(self) -> bytes:
        return self.sides.tobytes() + self.lost.tobytes()

    def during(self, first: int, count: int) -> "Closures":
        """`count` periods from the index `first`. Nothing is lost beyond the last one known."""
        part = self.lost[:, first : first + count]
        rows = np.flatnonzero(part.any(axis=1))
        lost = np.zeros((len(rows), count))
        lost[:, : part.shape[1]] = part[rows]
        return Closures(self.sides[rows], lost)


def combined(blockings: Iterable[tuple[str | None, np.ndarray | float]], overlap: str) -> np.ndarray:
    """What (track, amount) pairs take from one side at one moment, before it is clipped at the capacity.

    Those of one track count once, and tracks add up. The others combine by `overlap`, also with that sum.
    """
    together = np.add if overlap == "sum" else np.maximum
    untracked = np.zeros(())
    by_track: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(()))
    for track, amount in blockings:
        if track is None:
            untracked = together(untracked, amount)
        else:
            by_track[track] = np.maximum(by_track[track], amount)
    return together(untracked, sum(by_track.values()))


class Sides:
    """A side is what has one remaining capacity: a link, with the same number.

    Where works block one direction of a double line alone, that side is its forward direction, and the
    backward one is a further side, numbered after all links.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        self.link_number = {link.name: number for number, link in enumerate(case.links)}
        blockings = chain(*(task.blockings for task in case.tasks), *(rule.blockings for rule in case.rules))
        one_way = {self.link_number[each.link] for each in blockings if each.heading != "both"}
        split = sorted(number for number in one_way if case.links[number].direction == "both")
        self.link = np.array([*range(len(case.links)), *split], int)  # by side
        self.capacity = np.array([link.capacity for link in case.links], float)[self.link]  # trains per hour
        self.backward = np.arange(len(case.links))  # by link: the side of the trains that run it backward
        self.backward[split] = len(case.links) + np.arange(len(split))

    def __len__(self) -> int:
        return len(self.link)

    def of(self, blocking: Blocking) -> tuple[int, ...]:
        link = self.link_number[blocking.link]
        if blocking.heading == "backward":
            return () if self.case.links[link].direction == "forward" else (int(self.backward[link]),)
        return (link,) if blocking.heading == "forward" else tuple({link: 0, int(self.backward[link]): 0})

    def taken(
        self, possessions: Iterable[Possession], marks: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """For each side that is blocked: moments, and the trains per hour taken between them, not clipped.

        The moments are `marks`, and those between the first and the last mark at which anything changes.
        """
        by_side = defaultdict(list)
        for blockings, spans in possessions:
            spans = np.round(clipped(spans, marks[0], marks[-1]), 9)
            for blocking in blockings if len(spans) else ():
                for side in self.of(blocking):
                    by_side[side].append((blocking, spans))
        for side, here in sorted(by_side.items()):
            moments = np.unique(np.concatenate([marks, *(spans.ravel() for _, spans in here)]))
            amounts = ((each.track, each.amount * holds_at(spans, moments[:-1])) for each, spans in here)
            yield side, moments, combined(amounts, self.case.settings.overlap)

    def closures(
        self, possessions: Iterable[Possession], first_day: int = 1, days: int | None = None
    ) -> Closures:
        """The paths lost in each traffic period of some days: all of the horizon, by default."""
        settings = self.case.settings
        periods = (settings.days if days is None else days) * settings.traffic_periods
        marks = np.round(24 * (first_day - 1) + np.arange(periods + 1) * settings.traffic_period_hours, 9)
        sides, lost = [], []
        for side, moments, amounts in self.taken(possessions, marks):
            paths = np.minimum(amounts, self.capacity[side]) * np.diff(moments)
            if paths.any():
                sides.append(side)
                lost.append(np.add.reduceat(paths, np.searchsorted(moments, marks[:-1])))
        # Rounded, so that equal days are equal to the last bit.
        return Closures(np.array(sides, int), np.round(np.reshape(lost, (len(sides), periods)), 9))


def fixed_possessions(case: Case) -> list[Possession]:
    """The restrictions, inside the horizon."""
    return [
        Possession(rule.blockings, clipped(rule_spans(rule, case.settings), 0, case.settings.hours))
        for rule in case.rules_of("restriction")
    ]


def task_possessions(case: Case, starts: Starts) -> list[Possession]:
    """The tasks that are done, in the case's order and inside the horizon."""
    return [
        Possession(
            task.blockings, clipped(Footprints(case, task, start, start).spans(start), 0, case.settings.hours)
        )
        for task in case.tasks
        if (start := starts.get(task.key)) is not None
    ]


def closures_of(case: Case, starts: Starts) -> Closures:
    """What a schedule and the restrictions take, over the whole horizon."""
    return Sides(case).closures([*fixed_possessions(case), *task_possessions(case, starts)])
