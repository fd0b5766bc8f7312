"""The cuts found so far, and the days on which a master problem holds each."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy import sparse

from renewal_mzn.planning.floors import Floors, floors_of
from renewal_mzn.planning.slots import Slots
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.dzn import render

TEMPLATES = Path(__file__).parent / "templates"
Row = tuple[int, int]  # a cut, and a day's position in `calendar.cycles`


class CutPool:
    """Only the links that can be blocked appear here, in the order of `problem.worked_links`."""

    def __init__(self, problem: Problem, calendar: TrafficCalendar) -> None:
        self.problem, self.calendar = problem, calendar
        self.links = np.array(problem.worked_links, int)
        self.day_pattern = np.array([calendar.pattern[day] for day in calendar.cycles], int)
        self.slots = Slots(problem.case.settings)
        self.first_period = np.array([self.slots.first_period(day) for day in calendar.cycles], int)
        self.constants = np.zeros(0)
        self.patterns = np.zeros(0, int)
        self.prices = sparse.csr_array((0, len(self.links) * self.slots.count))
        self.rows: set[Row] = set()
        self.floors = Floors()
        self._seen: set[tuple[int, bytes]] = set()

    def lay_floors(self, clock: Clock) -> None:
        self.floors = floors_of(self.problem, self.calendar, clock)
        self.learn({id(outcome): (day, outcome) for day, outcome in self.floors.outcomes}.values())

    def learn(self, outcomes: Iterable[tuple[int, DayOutcome]]) -> None:
        constants, patterns, prices = [], [], []
        for day, outcome in outcomes:
            if outcome.cut is None or not len(outcome.cut.sides):
                continue
            dense = np.zeros((len(self.problem.capacity), self.slots.count))
            dense[outcome.cut.sides] = outcome.cut.prices @ self.slots.hours.T
            row = dense[self.links].ravel()
            key = (
                self.calendar.pattern[day],
                (np.round(np.append(row, outcome.cut.constant), 8) + 0.0).tobytes(),
            )
            if row.any() and key not in self._seen:
                self._seen.add(key)
                constants.append(outcome.cut.constant)
                patterns.append(key[0])
                prices.append(row)
        if prices:
            self.constants, self.patterns = (
                np.append(self.constants, constants),
                np.append(self.patterns, patterns),
            )
            self.prices = sparse.vstack([self.prices, sparse.csr_array(np.array(prices))], format="csr")

    def values(self, blocked: np.ndarray) -> np.ndarray:
        """What each cut (row) says of each day (column), given what is blocked by link and period."""
        slots = self.slots.count
        padded = np.pad(blocked[self.links], ((0, 0), (0, slots)))
        by_day = padded[:, self.first_period + np.arange(slots)[:, None]].reshape(-1, len(self.first_period))
        return np.where(
            self.patterns[:, None] == self.day_pattern,
            self.constants[:, None] + self.prices @ by_day,
            -np.inf,
        )

    def hold_strongest(self, blocked: np.ndarray, day_costs: np.ndarray | float = 0) -> list[Row]:
        """On each day, hold the cut that says most, if that is more than `day_costs`. Returns new rows."""
        if not len(self.constants):
            return []
        values = self.values(blocked)
        days = np.flatnonzero(values.max(axis=0) > day_costs + 1e-7 * np.maximum(1, day_costs))
        new = [
            row
            for row in zip(values.argmax(axis=0)[days].tolist(), days.tolist(), strict=True)
            if row not in self.rows
        ]
        self.rows.update(new)
        return new

    def spread(self, most_blocked: np.ndarray, cuts: set[int], limit: int) -> None:
        """Hold `cuts` on every day on which they could bind, if the master then has at most `limit` rows."""
        if cuts:
            chosen = np.array(sorted(cuts))
            cut, day = np.nonzero(self.values(most_blocked)[chosen] > 1e-7)
            rows = self.rows | set(zip(chosen[cut].tolist(), day.tolist(), strict=True))
            if len(rows) <= limit:
                self.rows = rows

    def terms(self, cut: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Links, slots and prices."""
        entries = slice(*self.prices.indptr[cut : cut + 2])
        return (*np.divmod(self.prices.indices[entries], self.slots.count), self.prices.data[entries])

    def dzn(self) -> str:
        days_of: dict[int, set[int]] = {}
        for cut, day in sorted(self.rows):
            days_of.setdefault(cut, set()).add(day + 1)
        held = self.prices[list(days_of)] if days_of else self.prices[:0]
        link, slot = np.divmod(held.indices, self.slots.count)
        return render(
            TEMPLATES / "cuts.dzn.j2",
            day_first_period=self.first_period + 1,
            cut_constant=self.constants[list(days_of)],
            cut_days=list(days_of.values()),
            cut_terms=[set(range(held.indptr[n] + 1, held.indptr[n + 1] + 1)) for n in range(len(days_of))],
            term_link=link + 1,
            term_slot=slot,
            term_price=held.data,
            floors=self.floors,
        )


def most_blocked(problem: Problem) -> np.ndarray:
    """By link and period: at least as much as any schedule blocks."""
    blocked = problem.blocked({})
    combine = np.add if problem.sums_blockings else np.maximum
    for starts, duration, blockings in zip(problem.starts, problem.duration, problem.blockings, strict=True):
        for link, amount in blockings.items() if len(starts) else ():
            span = blocked[link, starts[0] - 1 : starts[-1] - 1 + duration]
            combine(span, amount, out=span)
    return np.minimum(blocked, problem.capacity[:, None])
