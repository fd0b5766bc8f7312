"""What the lower level says of closures, alone and in pairs. The search steers by it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import sparse

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.timing import INSTANT, touched_periods
from renewal_mzn.planning.kinds import Kinds
from renewal_mzn.planning.pace import PACE
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock, OutOfTime

Pair = tuple[int, int, int]  # pattern, and two kinds in rising order


class Knowledge:
    """`calendar` routes single days. `most_days` caps each measurement, for runs that no clock may steer."""

    def __init__(self, kinds: Kinds, calendar: TrafficCalendar, clock: Clock, most_days: int | None) -> None:
        self.kinds, self.problem, self.calendar, self._most_days = kinds, kinds.problem, calendar, most_days
        # The pattern with the most trains comes first, and stands in for the others until they are asked.
        self.patterns = sorted(
            calendar.models, key=lambda pattern: -calendar.models[pattern].layout.trains.sum()
        )
        position = {pattern: p for p, pattern in enumerate(self.patterns)}
        # By day from 0. Days without trains have a position after all patterns.
        self.day_pattern = np.array([position.get(each, len(position)) for each in calendar.pattern.values()])
        # By kind, pattern, and the marks at which the closure begins and ends.
        self._overload = np.zeros((len(kinds), len(self.patterns), len(kinds.marks), len(kinds.marks)))
        for kind in range(1, len(kinds)):
            if clock.expired:
                raise OutOfTime
            for run in kinds.runs(kind):
                closures = kinds.closures([kind], run)
                for p, pattern in enumerate(self.patterns):
                    self._overload[kind, p, *run] = calendar.models[pattern].overload(closures)
                if not self._overload[kind].any():
                    break
        self._measured = np.where(self._overload > 0, np.nan, 0)
        self._way_round: dict[tuple[int, int], DayOutcome] = {}  # by pattern and kind, for a whole day
        self._doubt: dict[Pair, float] = {}
        self._shared = self._shared_trains()
        self.together: dict[Pair, float] = {}  # the cost of a whole day of both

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
            cells = [cell for cell in open_cells if (cell[2:] == self.kinds.whole_day) == whole_days]
            cells.sort(key=lambda cell: (whole_days and cell[1], -guesses[cell]))
            questions = [(p, self.kinds.closures([kind], (first, last))) for kind, p, first, last in cells]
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

    def whole_days(self) -> np.ndarray:
        """By kind and pattern."""
        return self.alone()[:, :, *self.kinds.whole_day]

    def prices(self, kind: int, day: int) -> np.ndarray:
        """By side and traffic period: the capacity prices of a whole day of this kind, as far as known."""
        prices = np.zeros((len(self.kinds.sides), self.calendar.periods))
        p = self.day_pattern[min(day, len(self.day_pattern)) - 1]
        outcome = self._way_round.get((p, kind)) or self._way_round.get((0, kind))
        if outcome is not None and outcome.cut is not None:
            prices[outcome.cut.sides] = outcome.cut.prices
        return prices

    def task_costs(self, alone: np.ndarray, task: int, starts: np.ndarray) -> np.ndarray:
        """A task's cost on its own at each start, given the table `alone`."""
        placement, kind = self.problem.placements[task], self.kinds.of_task[task]
        prints, starts = placement.footprints, starts + placement.overhang
        begins, ends = prints.begin_hours(starts), prints.end_hours(starts)
        if placement.task.shifts is None:
            return self.span_costs(alone, kind, begins, ends)
        passed = np.append(0, np.cumsum(self.span_costs(alone, kind, *prints.shifts.T)))
        first = np.searchsorted(prints.shifts[:, 0], begins)
        return passed[first + placement.task.duration] - passed[first]

    def span_costs(self, alone: np.ndarray, kind: int, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """For each span: the part of its first day, its whole days, and the part of its last."""
        table = np.concatenate([alone[kind], np.zeros_like(alone[kind, :1])])  # by pattern and two marks
        table = table - table.swapaxes(1, 2)
        begins, ends = (np.clip(hours, 0, self.problem.case.settings.hours) for hours in (begins, ends))
        last_day = np.maximum(np.ceil(ends / 24 - INSTANT).astype(int) - 1, 0)
        first_day = np.minimum((begins // 24).astype(int), last_day)
        opening, closing = self.kinds.blends(kind, begins - 24 * first_day, ends - 24 * last_day)
        midnight = np.eye(table.shape[1])[[0, -1], None]

        def part(days: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
            tables = table[self.day_pattern[days]]
            return np.maximum((since[:, :, None] * tables * until[:, None, :]).sum(axis=(1, 2)), 0)

        whole = np.append(0, np.cumsum(table[self.day_pattern, 0, -1]))
        between = whole[last_day] - whole[first_day + 1]
        several = part(first_day, opening, midnight[1]) + between + part(last_day, midnight[0], closing)
        return np.where(first_day == last_day, part(first_day, opening, closing), several) * (ends > begins)

    # Closures in pairs

    def measure_pairs(self, days_together: Mapping[Pair, float], clock: Clock) -> None:
        """Measure the pairs with the most at stake, given how long they overlap, until the clock ends."""
        whole_day = self.whole_days()
        price = np.mean([relation.cancel_cost for relation in self.problem.case.relations]) / 4
        sizing_up = clock.within(PACE.sizing_up_share * clock.remaining)
        stakes = {}
        for pair, days in days_together.items():
            p, one, other = pair
            if pair not in self._doubt and not sizing_up.expired:
                known = [self._way_round[p, kind] for kind in (one, other) if (p, kind) in self._way_round]
                clash = self.calendar.models[self.patterns[p]].clash(
                    self.kinds.closures((one, other), self.kinds.whole_day), known
                )
                self._doubt[pair] = price * clash + self._shared.get((one, other), 0) * min(
                    whole_day[[one, other], p]
                )
            # Closures that share no trains, and whose ways round fit side by side, are taken not to interact.
            if pair not in self.together and self._doubt.get(pair, 0) > 1e-3 * price:
                stakes[pair] = days * self._doubt[pair]
        chosen = sorted(stakes, key=lambda pair: -stakes[pair])
        for position, outcome in self._ask(
            [(p, self.kinds.closures(kinds, self.kinds.whole_day)) for p, *kinds in chosen], clock
        ):
            self.together[chosen[position]] = outcome.extra_cost

    def likely_partners(self, chains: Mapping[int, Chain]) -> dict[Pair, float]:
        """The pairs that share trains and could be made to overlap, with the days for which they could."""
        first, last = np.full(len(self.kinds), np.inf), np.zeros(len(self.kinds))
        periods = np.bincount(self.kinds.of_task, self.problem.duration, len(self.kinds))
        spans = [
            (self.kinds.of_task[chain.tasks], chain.span.start, chain.span.stop) for chain in chains.values()
        ]
        for kind, hours in self.kinds.fixed:
            when = touched_periods(hours, self.problem.case.settings) - 1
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
        entries = [(kind, link) for kind in range(len(self.kinds)) for link in self.kinds.links(kind)]
        links = sparse.csr_array(
            (np.ones(len(entries)), np.reshape(entries, (-1, 2)).T.astype(int)),
            (len(self.kinds), layout.link_count),
        )
        routes = (links @ layout.link_routes > 0).astype(float)
        shared = routes @ sparse.diags_array(trains) @ routes.T
        own, pairs = shared.diagonal(), sparse.triu(shared).tocoo()
        shares = pairs.data / np.maximum(np.minimum(own[pairs.row], own[pairs.col]), 1e-9)
        return dict(
            zip(zip(pairs.row.tolist(), pairs.col.tolist(), strict=True), shares.tolist(), strict=True)
        )
