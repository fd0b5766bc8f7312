"""What the lower level says of closures, alone and in pairs. The search steers by it between exact costings.

A kind of closure is a set of blockings that some task or fixed restriction makes. Kind 0 blocks nothing.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from renewal_mzn.routing.calendar import Models, TrafficCalendar
from renewal_mzn.routing.day import Closures
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

import os
_PRICING_ROUNDS = int(os.environ.get("ROUNDS", 1))  # on a large network: within a few per cent of exact, in a third of the time
_MOST_MARKS = 4  # a day's slots are tabulated in at most this many parts, and interpolated within them
Pair = tuple[int, int, int]  # pattern, and two kinds in rising order


class Knowledge:
    def __init__(self, problem: Problem, calendar: TrafficCalendar) -> None:
        self.problem, self.calendar = problem, calendar
        numbers: dict[tuple, int] = {(): 0}

        def kind_of(blockings: dict[int, float]) -> int:
            clipped = sorted((link, min(amount, problem.capacity[link])) for link, amount in blockings.items())
            return numbers.setdefault(tuple(clipped), len(numbers))

        self.task_kind = np.array([kind_of(blockings) for blockings in problem.blockings], int)
        self.fixed_kinds = [
            (kind_of({link: amount}), np.flatnonzero(amounts == amount))
            for link, amounts in problem.fixed.items()
            for amount in np.unique(amounts[amounts > 0])
        ]
        self.kinds = [dict(blockings) for blockings in numbers]
        # The pattern with the most trains comes first, and stands in for the others until they are asked.
        self.patterns = sorted(calendar.models, key=lambda pattern: -calendar.models[pattern].layout.trains.sum())
        self.marks = np.unique(np.round(np.linspace(0, calendar.slots, _MOST_MARKS + 1)).astype(int))
        self.whole = 0, len(self.marks) - 1
        # By kind, pattern, and the marks at which the closure begins and ends.
        self._overload = np.zeros((len(self.kinds), len(self.patterns), len(self.marks), len(self.marks)))
        for kind in range(1, len(self.kinds)):
            for p, pattern in enumerate(self.patterns):
                for run in sorted(combinations(range(len(self.marks)), 2), key=lambda run: run != self.whole):
                    self._overload[kind, p, *run] = calendar.models[pattern].overload(self._closures([kind], run))
                    if not self._overload[kind, p, *self.whole]:
                        break
        self._measured = np.where(self._overload > 0, np.nan, 0)
        self.together: dict[Pair, float] = {}  # the cost of a whole day of both

    def _closures(self, kinds: Iterable[int], run: tuple[int, int]) -> Closures:
        amounts: dict[int, float] = {}
        for kind in kinds:
            for link, amount in self.kinds[kind].items():
                before = amounts.get(link, 0)
                amounts[link] = before + amount if self.problem.sums_blockings else max(before, amount)
        slots = np.arange(self.calendar.slots)
        return Closures(np.array(list(amounts), int), np.outer(list(amounts.values()), (self.marks[run[0]] <= slots) & (slots < self.marks[run[1]])))

    def _ask(self, questions: Sequence[tuple[int, Closures]], clock: Clock) -> Iterable[tuple[int, float]]:
        jobs = [(self.patterns[p], closures) for p, closures in questions]
        return self.calendar.day_workers.map(_rough_cost, self.calendar.models, jobs, clock)

    # Closures on their own

    def measure_alone(self, clock: Clock) -> None:
        """Whole days first, then their parts, the worst first. Whatever time does not allow is inferred."""
        for whole_days in (True, False):
            guesses = self.alone()
            open_cells = [tuple(cell) for cell in np.argwhere(np.isnan(self._measured)).tolist()]
            cells = [cell for cell in open_cells if (cell[2:] == self.whole) == whole_days]
            cells.sort(key=lambda cell: (whole_days and cell[1], -guesses[cell]))
            questions = [(p, self._closures([kind], (first, last))) for kind, p, first, last in cells]
            for position, cost in self._ask(questions, clock):
                kind, p = cells[position][:2]
                if whole_days and cost < 1e-9:
                    self._measured[kind, p] = 0  # and no part of the day can cost more
                self._measured[cells[position]] = cost

    def alone(self) -> np.ndarray:
        """By kind, pattern and two marks. An unmeasured cost follows its overload, at the nearest known rate."""
        is_known = ~np.isnan(self._measured)
        costs, overloads = np.where(is_known, self._measured, 0), np.where(is_known, self._overload, 0)
        rate = np.array(np.mean([relation.cancel_cost for relation in self.problem.case.relations]) / 2)
        for axes in ((0, 1, 2, 3), (1, 2, 3), (2, 3)):
            known = overloads.sum(axes, keepdims=True)
            rate = np.where(known > 0, costs.sum(axes, keepdims=True) / np.maximum(known, 1e-12), rate)
        return np.where(is_known, self._measured, rate * self._overload)

    # Closures in pairs

    def measure_pairs(self, pairs: Iterable[Pair], clock: Clock) -> int:
        """Measure the new ones among `pairs`, in order, until the clock ends. Returns how many that were."""
        new = [pair for pair in dict.fromkeys(pairs) if pair not in self.together]
        before = len(self.together)
        for start in range(0, len(new), 2000):
            batch = new[start : start + 2000] if not clock.expired else []
            for position, cost in self._ask([(p, self._closures(kinds, self.whole)) for p, *kinds in batch], clock):
                self.together[batch[position]] = cost
        return len(self.together) - before

    def shared_trains(self) -> sparse.csr_array:
        """For two kinds, the share of the first one's usual trains that also run through the second."""
        model = self.calendar.models[self.patterns[0]]
        layout = model.layout
        trains = np.bincount(layout.departure_route, model.usual_flow[model.network.departing], len(layout.route_names))
        entries = [(kind, link) for kind, blockings in enumerate(self.kinds) for link in blockings]
        links = sparse.csr_array((np.ones(len(entries)), np.array(entries).T), (len(self.kinds), layout.link_count))
        routes = (links @ layout.link_routes > 0).astype(float)
        shared = routes @ sparse.diags_array(trains) @ routes.T
        return sparse.csr_array(sparse.diags_array(1 / np.maximum(shared.diagonal(), 1e-9)) @ shared)


def _rough_cost(models: Models, job: tuple[int, Closures]) -> float:
    pattern, closures = job
    return models[pattern].rough_cost(closures, _PRICING_ROUNDS)
