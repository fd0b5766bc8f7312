"""The cuts found so far. Each says that a cycle costs at least a constant, plus prices times the terms."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.timing import period_at
from renewal_mzn.planning.floors import exclusive_sets, visits_of
from renewal_mzn.planning.losses import Losses, Window, closures_in
from renewal_mzn.planning.scope import Scope, whole_scope
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.dzn import render

TEMPLATES = Path(__file__).parent / "templates"


class NewCut(NamedTuple):
    cycle: int
    constant: float
    prices: Mapping[int, float]  # by term


class CutPool:
    """A master holds only some of the cuts. Cycles are numbered by their position in `calendar.cycles`."""

    def __init__(
        self, problem: Problem, calendar: TrafficCalendar, clock: Clock, scope: Scope | None = None
    ) -> None:
        self.problem, self.calendar, scope = problem, calendar, scope or whole_scope(problem)
        self.visits = visits_of(problem, calendar, scope, clock)
        windows = [each.window for here in self.visits for each in here]
        self.losses = Losses(problem, calendar, scope, windows, clock)
        self.pattern = np.array([calendar.pattern[cycle] for cycle in calendar.cycles], int)
        self.least_cost = np.zeros(len(self.pattern))  # by cycle: that of the restrictions, once it is known
        self.cycle, self.constant, self.is_held = np.zeros(0, int), np.zeros(0), np.zeros(0, bool)  # by cut
        self.prices = sparse.csr_array((0, self.losses.count))
        self._extra_cost: dict[tuple[int, int], float] = {}  # by pattern and the hash of the closures
        self._planes: set[tuple[int, int]] = set()
        self._fingerprints: set[tuple[int, float]] = set()
        self._probe = np.random.default_rng(0).random(self.losses.count)

    def route(self, closures: Sequence[tuple[int, Closures]], clock: Clock) -> np.ndarray:
        """The extra cost of each (cycle, closures). What is routed for the first time gives cuts."""
        keys = [(int(self.pattern[cycle]), hash(each.key)) for cycle, each in closures]
        new = {key: job for key, job in zip(keys, closures, strict=True) if key not in self._extra_cost}
        order, outcomes = list(new), []
        jobs = [(pattern, each) for (pattern, _), (_, each) in new.items()]
        for position, outcome in self.calendar.ask(jobs, clock):
            self._extra_cost[order[position]] = outcome.extra_cost
            outcomes.append((position, new[order[position]][0], outcome))
        self.calendar.days_routed += len(outcomes) * self.calendar.cycle_days
        self.learn(each[1:] for each in sorted(outcomes, key=lambda each: each[0]))
        if len(outcomes) < len(new):
            raise OutOfTime
        return np.array([self._extra_cost[key] for key in keys])

    def cost_if_known(self, cycle: int, closures: Closures) -> float:
        """Otherwise 0."""
        return self._extra_cost.get((self.pattern[cycle], hash(closures.key)), 0.0)

    def route_terms(self, terms: np.ndarray, cycles: Iterable[int], clock: Clock) -> np.ndarray:
        lost = self.losses.lost(terms)
        return self.route([(cycle, closures_in(lost[cycle])) for cycle in cycles], clock)

    def learn_schedule(self, schedule: np.ndarray, outcomes: Mapping[int, DayOutcome]) -> None:
        """Hold the cuts that give a schedule its true cost. `outcomes` are by the calendar's cycle."""
        self.learn(zip(np.searchsorted(self.calendar.cycles, list(outcomes)), outcomes.values(), strict=True))
        self.hold_strongest(self.losses.terms(schedule))

    def lay_floors(self, clock: Clock) -> None:
        """Whatever the clock does not allow is left out, which is still valid."""
        visits = [(cycle, each.closures) for cycle, here in enumerate(self.visits) for each in here]
        with suppress(OutOfTime):
            self.least_cost = self.route_terms(np.zeros(self.losses.count), range(len(self.pattern)), clock)
            self.route(visits, clock)
        floors = []
        for cycle, here in enumerate(self.visits):
            least = self.least_cost[cycle]
            by_job: dict[int, dict[Window, float]] = defaultdict(dict)
            for window, closures in here:
                cost = self.cost_if_known(cycle, closures)
                if cost > least + TUNING.noise:
                    by_job[self.losses.job[window.task]][window] = cost - least
            floors.append(NewCut(cycle, least, {}))
            for costs in by_job.values():
                windows, worth = list(costs), np.array(list(costs.values()))
                for members in exclusive_sets(self.problem, windows, worth):
                    floors.append(
                        NewCut(cycle, least, {self.losses.number[windows[n]]: worth[n] for n in members})
                    )
        self.add(floors)

    def add(self, cuts: Sequence[NewCut]) -> None:
        terms, prices = (
            [n for *_, each in cuts for n in each],
            [p for *_, each in cuts for p in each.values()],
        )
        firsts = np.cumsum([0] + [len(each) for *_, each in cuts])
        self._keep(
            np.array([cut.cycle for cut in cuts], int),
            np.array([cut.constant for cut in cuts], float),
            sparse.csr_array(
                (np.array(prices), np.array(terms, int), firsts), (len(cuts), self.losses.count)
            ),
        )

    def learn(self, outcomes: Iterable[tuple[int, DayOutcome]]) -> None:
        """Turn each routed cycle's plane into cuts, for all cycles with its demand."""
        losses, room = self.losses, TUNING.most_entries - self.prices.nnz
        cycles, constants, slots, prices, lengths = [], [], [], [], []
        for cycle, outcome in outcomes:
            if (cut := outcome.cut) is None or not len(cut.sides):
                continue
            side, period = np.nonzero(cut.prices)
            slot, price = cut.sides[side] * self.calendar.periods + period, cut.prices[side, period]
            key = self.pattern[cycle], hash(slot.tobytes() + np.round(price, 8).tobytes())
            if room > 0 and key in self._planes:
                continue
            self._planes.add(key)
            alike = np.flatnonzero(self.pattern == key[0]) if room > 0 else np.array([cycle])
            room -= len(alike) * len(slot)
            cycles.append(alike)
            constants.append(np.full(len(alike), cut.constant))
            slots.append((alike[:, None] * losses.slots + slot).ravel())
            prices.append(np.tile(price, len(alike)))
            lengths.append(np.full(len(alike), len(slot)))
        if cycles:
            firsts = np.append(0, np.cumsum(np.concatenate(lengths)))
            entries = np.concatenate(prices), np.concatenate(slots), firsts
            rows = sparse.csr_array(entries, (len(firsts) - 1, losses.paths.shape[0])) @ losses.paths
            constant = np.concatenate(constants) + rows[:, [0]].toarray().ravel()
            self._keep(np.concatenate(cycles), constant, rows[:, 1:])

    def _keep(self, cycle: np.ndarray, constant: np.ndarray, prices: sparse.csr_array) -> None:
        """Tighten cuts, and keep those that are new and can bind.

        A term that is all or nothing needs no higher a price than makes the cut idle when it is nothing.
        """
        most, least = self.losses.most, self.least_cost[cycle]
        highest = constant + prices @ most
        span = np.repeat(np.maximum(highest - least, 0), np.diff(prices.indptr))
        limit = np.where(self.losses.is_all_or_nothing[prices.indices], span / most[prices.indices], np.inf)
        prices.data = np.minimum(prices.data, limit)
        constant = highest - prices @ most
        prices.eliminate_zeros()
        useful = np.flatnonzero(
            (highest > least + TUNING.noise) | (constant >= np.maximum(least, TUNING.noise))
        )
        prints = np.round(constant + prices @ self._probe, 8)[useful]
        found = dict(
            zip(zip(cycle[useful].tolist(), prints.tolist(), strict=True), useful.tolist(), strict=True)
        )
        new = [cut for key, cut in found.items() if key not in self._fingerprints]
        self._fingerprints.update(found)
        self.append(cycle[new], constant[new], prices[new])

    def append(self, cycle: np.ndarray, constant: np.ndarray, prices: sparse.csr_array) -> None:
        self.cycle, self.constant = np.append(self.cycle, cycle), np.append(self.constant, constant)
        self.is_held = np.append(self.is_held, np.zeros(len(cycle), bool))
        self.prices = sparse.vstack([self.prices, prices], format="csr")

    def costs(self, terms: np.ndarray) -> np.ndarray:
        """What the held cuts say that each cycle costs."""
        costs = np.zeros(len(self.pattern))
        np.maximum.at(costs, self.cycle[self.is_held], (self.constant + self.prices @ terms)[self.is_held])
        return costs

    def hold_strongest(self, terms: np.ndarray, each: int = 1) -> int:
        """For each cycle, hold the cuts that say most, if that is more than the held ones. Counts them."""
        values, costs = self.constant + self.prices @ terms, self.costs(terms)
        broken = np.flatnonzero(values > (costs + TUNING.noise * np.maximum(1, costs))[self.cycle])
        broken = broken[np.lexsort((-values[broken], self.cycle[broken]))]
        rank = np.arange(len(broken)) - np.searchsorted(self.cycle[broken], self.cycle[broken])
        self.is_held[broken[rank < each]] = True
        return int(np.count_nonzero(rank < each))

    def dzn(self, *, with_cuts: bool = True) -> str:
        losses, held = self.losses, np.flatnonzero(self.is_held) if with_cuts else np.zeros(0, int)
        claims, prices = [claim for part in losses.slices for claim in part.claims], self.prices[held]
        tracks = list(dict.fromkeys([None, *(claim.track for claim in claims)]))
        opening_hours = 24 * self.calendar.cycle_days * (np.array(self.calendar.cycles, int) - 1)
        return render(
            TEMPLATES / "cuts.dzn.j2",
            windows=losses.windows,
            claims_before=np.cumsum([0] + [len(part.claims) for part in losses.slices]),
            slice_least=losses.least,
            slice_most=losses.least + losses.most[len(losses.windows) :],
            claim_window=[claim.window + 1 for claim in claims],
            claim_track=[tracks.index(claim.track) for claim in claims],
            claim_amount=[claim.amount for claim in claims],
            day_first_period=period_at(opening_hours, self.problem.case.settings),
            cut_days=[{cycle + 1} for cycle in self.cycle[held].tolist()],
            cut_constant=self.constant[held],
            cut_terms=[set(range(first, beyond)) for first, beyond in pairwise(prices.indptr + 1)],
            prices=prices,
        )
