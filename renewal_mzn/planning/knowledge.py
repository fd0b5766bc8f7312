"""What the lower level says of closures, alone and in pairs. The search steers by it between exact costings.

A kind of closure is a set of blockings that some task or fixed restriction makes. Kind 0 blocks nothing.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import Closures, DayOutcome
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock, OutOfTime

_MOST_MARKS = 4  # a day's slots are tabulated in at most this many parts, and interpolated within them
Pair = tuple[int, int, int]  # pattern, and two kinds in rising order


class Knowledge:
    """`most_days` caps the days routed by each measurement, for runs that no clock may steer."""

    def __init__(
        self, problem: Problem, calendar: TrafficCalendar, clock: Clock, most_days: int | None
    ) -> None:
        self.problem, self.calendar, self._most_days = problem, calendar, most_days
        numbers: dict[tuple, int] = {(): 0}

        def kind_of(blockings: dict[int, float]) -> int:
            clipped = sorted(
                (link, min(amount, problem.capacity[link])) for link, amount in blockings.items()
            )
            return numbers.setdefault(tuple(clipped), len(numbers))

        self.task_kind = np.array([kind_of(blockings) for blockings in problem.blockings], int)
        self.fixed_kinds = [
            (kind_of({link: amount}), np.flatnonzero(amounts == amount))
            for link, amounts in problem.fixed.items()
            for amount in np.unique(amounts[amounts > 0])
        ]
        self.kinds = [dict(blockings) for blockings in numbers]
        # The pattern with the most trains comes first, and stands in for the others until they are asked.
        self.patterns = sorted(
            calendar.models, key=lambda pattern: -calendar.models[pattern].layout.trains.sum()
        )
        position = {pattern: p for p, pattern in enumerate(self.patterns)}
        self.day_pattern = np.array([position.get(each, len(position)) for each in calendar.pattern.values()])
        self.marks = np.unique(np.round(np.linspace(0, calendar.slots, _MOST_MARKS + 1)).astype(int))
        self.whole = 0, len(self.marks) - 1
        # By kind, pattern, and the marks at which the closure begins and ends.
        self._overload = np.zeros((len(self.kinds), len(self.patterns), len(self.marks), len(self.marks)))
        for kind in range(1, len(self.kinds)):
            if clock.expired:
                raise OutOfTime
            for p, pattern in enumerate(self.patterns):
                for run in sorted(combinations(range(len(self.marks)), 2), key=lambda run: run != self.whole):
                    self._overload[kind, p, *run] = calendar.models[pattern].overload(
                        self.closures([kind], run)
                    )
                    if not self._overload[kind, p, *self.whole]:
                        break
        self._measured = np.where(self._overload > 0, np.nan, 0)
        self._way_round: dict[tuple[int, int], DayOutcome] = {}  # by pattern and kind, for a whole day
        self._doubt: dict[Pair, float] = {}
        self._shared = self._shared_trains()
        self.together: dict[Pair, float] = {}  # the cost of a whole day of both

    def closures(self, kinds: Iterable[int], run: tuple[int, int]) -> Closures:
        amounts: dict[int, float] = {}
        for kind in kinds:
            for link, amount in self.kinds[kind].items():
                before = amounts.get(link, 0)
                amounts[link] = before + amount if self.problem.sums_blockings else max(before, amount)
        slots = np.arange(self.calendar.slots)
        return Closures(
            np.array(list(amounts), int),
            np.outer(list(amounts.values()), (self.marks[run[0]] <= slots) & (slots < self.marks[run[1]])),
        )

    def _ask(
        self, questions: Sequence[tuple[int, Closures]], clock: Clock
    ) -> Iterable[tuple[int, DayOutcome]]:
        jobs = [(self.patterns[p], closures) for p, closures in questions[: self._most_days]]
        return self.calendar.ask(jobs, clock)

    # Closures on their own

    def measure_alone(self, clock: Clock) -> None:
        """Whole days first, then their parts, the worst first. Whatever time does not allow is inferred."""
        for whole_days in (True, False):
            guesses = self.alone()
            open_cells = [tuple(cell) for cell in np.argwhere(np.isnan(self._measured)).tolist()]
            cells = [cell for cell in open_cells if (cell[2:] == self.whole) == whole_days]
            cells.sort(key=lambda cell: (whole_days and cell[1], -guesses[cell]))
            questions = [(p, self.closures([kind], (first, last))) for kind, p, first, last in cells]
            for position, outcome in self._ask(questions, clock):
                kind, p = cells[position][:2]
                if whole_days:
                    self._way_round[p, kind] = outcome
                    if outcome.extra_cost < 1e-9:
                        self._measured[kind, p] = 0  # and no part of the day can cost more
                self._measured[cells[position]] = outcome.extra_cost

    def alone(self) -> np.ndarray:
        """By kind, pattern and two marks. What is unmeasured follows its overload, at a known rate."""
        is_known = ~np.isnan(self._measured)
        costs, overloads = np.where(is_known, self._measured, 0), np.where(is_known, self._overload, 0)
        rate = np.array(np.mean([relation.cancel_cost for relation in self.problem.case.relations]) / 2)
        for axes in ((0, 1, 2, 3), (1, 2, 3), (2, 3)):
            known = overloads.sum(axes, keepdims=True)
            rate = np.where(known > 0, costs.sum(axes, keepdims=True) / np.maximum(known, 1e-12), rate)
        return np.where(is_known, self._measured, rate * self._overload)

    def task_costs(self, by_slots: np.ndarray, chain: Chain, w: int) -> np.ndarray:
        """A task's cost by delay: the part of its first day, its whole days, and the part of its last."""
        slots, settings = by_slots.shape[-1] - 1, self.problem.case.settings
        by_slots = np.concatenate([by_slots, np.zeros_like(by_slots[:1])])  # for days without traffic
        slots_per_period = max(1, round(settings.period_hours / 24))
        first = (chain.soonest[w] - 1 + np.arange(chain.width)) * slots_per_period
        first_day, opening = np.divmod(first, slots)
        last_day, closing = np.divmod(first + chain.duration[w] * slots_per_period - 1, slots)
        pattern = self.day_pattern
        whole = np.concatenate([[0], np.cumsum(by_slots[pattern[first_day[0] : last_day[-1] + 1], 0, slots])])
        between = whole[last_day - first_day[0]] - whole[first_day + 1 - first_day[0]]
        several = (
            by_slots[pattern[first_day], opening, slots]
            + between
            + by_slots[pattern[last_day], 0, closing + 1]
        )
        return np.where(first_day == last_day, by_slots[pattern[first_day], opening, closing + 1], several)

    # Closures in pairs

    def measure_pairs(self, days_together: Mapping[Pair, float], clock: Clock) -> None:
        """Measure the pairs with the most at stake, given how long they overlap, until the clock ends."""
        whole_day = self.alone()[:, :, 0, -1]
        price = np.mean([relation.cancel_cost for relation in self.problem.case.relations]) / 4
        sizing_up = clock.within(clock.remaining / 3)
        stakes = {}
        for pair, days in days_together.items():
            p, one, other = pair
            if pair not in self._doubt and not sizing_up.expired:
                known = [self._way_round[p, kind] for kind in (one, other) if (p, kind) in self._way_round]
                clash = self.calendar.models[self.patterns[p]].clash(
                    self.closures((one, other), self.whole), known
                )
                self._doubt[pair] = price * clash + self._shared.get((one, other), 0) * min(
                    whole_day[[one, other], p]
                )
            # Closures that share no trains, and whose ways round fit side by side, are taken not to interact.
            if pair not in self.together and self._doubt.get(pair, 0) > 1e-3 * price:
                stakes[pair] = days * self._doubt[pair]
        chosen = sorted(stakes, key=lambda pair: -stakes[pair])
        for position, outcome in self._ask(
            [(p, self.closures(kinds, self.whole)) for p, *kinds in chosen], clock
        ):
            self.together[chosen[position]] = outcome.extra_cost

    def likely_partners(self, chains: Mapping[int, Chain]) -> dict[Pair, float]:
        """The pairs that share trains and could be made to overlap, with the days for which they could."""
        first, last = np.full(len(self.kinds), np.inf), np.zeros(len(self.kinds))
        periods = np.bincount(self.task_kind, self.problem.duration, len(self.kinds))
        spans = [
            (self.task_kind[chain.tasks], chain.span.start, chain.span.stop) for chain in chains.values()
        ]
        for kind, when in self.fixed_kinds:
            spans.append((np.array([kind]), when[0], when[-1] + 1))
            periods[kind] += len(when)
        for kinds, start, stop in spans:
            first[kinds], last[kinds] = np.minimum(first[kinds], start), np.maximum(last[kinds], stop)
        days = periods * self.problem.case.settings.period_hours / 24
        partners = {
            (0, one, other): min(days[one], days[other])
            for one, other in self._shared
            if first[one] < last[other] and first[other] < last[one]
        }
        return dict(sorted(partners.items(), key=lambda item: -item[1] * self._shared[item[0][1:]]))

    def _shared_trains(self) -> dict[tuple[int, int], float]:
        """For two kinds, the larger share of either one's usual trains that also run through the other."""
        model = self.calendar.models[self.patterns[0]]
        layout = model.layout
        trains = np.bincount(
            layout.departure_route, model.usual_flow[model.network.departing], len(layout.route_names)
        )
        entries = [(kind, link) for kind, blockings in enumerate(self.kinds) for link in blockings]
        links = sparse.csr_array(
            (np.ones(len(entries)), np.array(entries).T), (len(self.kinds), layout.link_count)
        )
        routes = (links @ layout.link_routes > 0).astype(float)
        shared = routes @ sparse.diags_array(trains) @ routes.T
        own, pairs = shared.diagonal(), sparse.triu(shared).tocoo()
        shares = pairs.data / np.maximum(np.minimum(own[pairs.row], own[pairs.col]), 1e-9)
        return dict(
            zip(zip(pairs.row.tolist(), pairs.col.tolist(), strict=True), shares.tolist(), strict=True)
        )
