"""Kinds of closure: what tasks and restrictions block, and at which hours of the day, whatever the day."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Closures, Possession, Sides, fixed_possessions
from renewal_mzn.case.model import Blocking
from renewal_mzn.case.timing import clipped, joined
from renewal_mzn.scheduling.problem import Problem

Run = tuple[int, int]  # a part of the day, between two marks
_MOST_PARTS = 4  # into which a day is cut. Costs are interpolated within them


class Kind(NamedTuple):
    blockings: tuple[Blocking, ...]
    daily: tuple[float, float] | None = None  # a shift of under a day: its hour and its length

    @property
    def spans(self) -> np.ndarray:
        """Its hours on a day in the midst of its work."""
        hour, length = self.daily or (0, 24)
        return joined(
            clipped(np.array([[hour - 24, hour - 24 + length], [hour, hour + length]], float), 0, 24)
        )


class Fixed(NamedTuple):
    """A restriction."""

    kind: int
    spans: np.ndarray


class Kinds:
    """Kind 0 blocks nothing."""

    def __init__(self, problem: Problem) -> None:
        self.problem, case = problem, problem.case
        self.sides = Sides(case)
        numbers = {Kind(()): 0}

        def number(blockings: Iterable[Blocking], hour: float, length: float) -> int:
            capped = (replace(b, amount=min(b.amount, case.link_by_name[b.link].capacity)) for b in blockings)
            ordered = tuple(sorted(capped, key=repr))
            daily = (hour, length) if ordered and length < 24 else None
            return numbers.setdefault(Kind(ordered, daily), len(numbers))

        self.of_task = np.array(
            [
                number(
                    task.blockings, *((task.shifts.from_hour, task.shifts.hours) if task.shifts else (0, 24))
                )
                for task in case.tasks
            ],
            int,
        )
        self.fixed = [
            Fixed(number(rule.blockings, rule.from_hour, (rule.to_hour - rule.from_hour) % 24 or 24), spans)
            for rule, (_, spans) in zip(case.rules_of("restriction"), fixed_possessions(case), strict=True)
            if len(spans) and rule.blockings
        ]
        self.all = list(numbers)
        has_shifts = any(task.shifts for task in case.tasks) or any(kind.daily for kind in self.all)
        parts = 24 if has_shifts else max(1, round(24 / case.settings.period_hours))
        self.marks = np.unique(np.round(np.linspace(0, parts, _MOST_PARTS + 1))) * 24 / parts  # hours
        self.whole_day: Run = 0, len(self.marks) - 1

    def __len__(self) -> int:
        return len(self.all)

    def links(self, kind: int) -> set[int]:
        return {self.sides.link_number[blocking.link] for blocking in self.all[kind].blockings}

    def runs(self, kind: int) -> list[Run]:
        """The parts of a day that a closure of this kind may take, the whole day first."""
        runs = list(combinations(range(len(self.marks)), 2))
        if daily := self.all[kind].daily:
            hour, length = daily
            hours = [(hour, hour + length)] if hour + length <= 24 else [(hour, 24), (0, hour + length - 24)]
            runs = list(zip(*(each.tolist() for each in self._around(*np.array(hours).T)), strict=True))
        return list(dict.fromkeys([self.whole_day, *runs]))

    def blends(self, kind: int, opens: np.ndarray, closes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hours of the day as weights, by hour given and mark. A daily shift fills the run around it."""
        units = np.eye(len(self.marks))
        if self.all[kind].daily:
            first, last = self._around(opens, closes)
            return units[first], units[last]
        opening, closing = (
            np.array([np.interp(h, self.marks, unit) for unit in units]).T for h in (opens, closes)
        )
        return opening, closing

    def _around(self, opens: np.ndarray, closes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        last = np.searchsorted(self.marks, closes - 1e-9).clip(max=len(self.marks) - 1)
        return np.searchsorted(self.marks, opens + 1e-9) - 1, last

    def closures(self, kinds: Iterable[int], run: Run) -> Closures:
        first, last = self.marks[list(run)]
        chosen = (self.all[kind] for kind in kinds)
        return self.sides.closures(
            [Possession(k.blockings, clipped(k.spans, first, last)) for k in chosen], days=1
        )
