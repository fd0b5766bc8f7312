"""The train paths that works take, as a linear function of the master problem's terms.

Each side's time is cut into slices, wherever anything can change on it. The starts of a task that work in a
slice are a range: a window. Where one job alone can work, the loss is linear in its windows. So the terms
are the windows, each 1 if its task starts in it, and then the slices in which several jobs can work, each
the trains per hour that they take beyond the restrictions.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from renewal_mzn.case.capacity import Closures, combined
from renewal_mzn.case.model import Blocking
from renewal_mzn.case.timing import holds_at
from renewal_mzn.planning.scope import Scope, working_hours
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock, OutOfTime

ALWAYS = -1  # the window of a restriction


class Window(NamedTuple):
    task: int
    first: int
    last: int


class Claim(NamedTuple):
    """Trains per hour taken from a side, if a task starts in the window."""

    window: int
    track: str | None
    amount: float


class Slice(NamedTuple):
    claims: tuple[Claim, ...]
    capacity: float


class Losses:
    """Cycles are numbered by their position in `calendar.cycles`, and a slot is a side and a traffic period.

    `windows` are those that the caller needs among the terms.
    """

    def __init__(
        self,
        problem: Problem,
        calendar: TrafficCalendar,
        scope: Scope,
        windows: Sequence[Window],
        clock: Clock,
    ) -> None:
        self.problem, self.calendar, self.sides = problem, calendar, calendar.sides
        self.slots = len(self.sides) * calendar.periods
        case = problem.case
        self.job = np.array(problem.job_of, int)[problem.project_of]  # by task
        self.number = {window: number for number, window in enumerate(dict.fromkeys(windows))}
        stretches = self._stretches(scope, clock)
        self.windows = np.array(list(self.number), int).reshape(-1, 3)
        self._slice_number: dict[Slice, int] = {}
        self._linear: dict[Slice, list[tuple[int, float]]] = {}

        position = np.full(calendar.cycle_of(case.settings.days) + 1, -1)
        position[calendar.cycles] = range(len(calendar.cycles))
        slots, terms, paths = [], [], []
        for side, here in stretches.items():
            for period, hours, claims in self._cut_up(here, clock):
                cycle, within = divmod(period, calendar.periods)
                if (at := position[cycle + 1]) >= 0:
                    for term, amount in self._terms_of(Slice(claims, float(self.sides.capacity[side]))):
                        slots.append(at * self.slots + side * calendar.periods + within)
                        terms.append(term + 1)
                        paths.append(amount * hours)
        self.slices = list(self._slice_number)
        self.count = len(self.windows) + len(self.slices)
        # By cycle and slot. Its first column is what the restrictions take, and the others are the terms'.
        self.paths = sparse.csr_array(
            (np.array(paths, float), (np.array(slots, int), np.array(terms, int))),
            (len(calendar.cycles) * self.slots, 1 + self.count),
        )
        self.least = np.array([self._taken(part, ()) for part in self.slices], float)
        most = [self._taken(part, part.claims) for part in self.slices] - self.least
        self.most = np.append(np.ones(len(self.windows)), most)  # by term
        two_valued = [
            all(self._taken(part, [claim]) in (least, least + top) for claim in part.claims)
            and all(claim.window == ALWAYS or self._taken(part, [claim]) > least for claim in part.claims)
            for part, least, top in zip(self.slices, self.least, most, strict=True)
        ]
        self.is_all_or_nothing = np.append(np.ones(len(self.windows), bool), np.array(two_valued, bool))

    def terms(self, schedule: np.ndarray) -> np.ndarray:
        task, first, last = self.windows.T
        is_on = (first <= schedule[task]) & (schedule[task] <= last)
        taken = [self._taken(part, [c for c in part.claims if is_on[c.window]]) for part in self.slices]
        return np.append(is_on, taken - self.least)

    def lost(self, terms: np.ndarray) -> np.ndarray:
        """By cycle, side and traffic period."""
        lost = np.round(self.paths @ np.append(1, terms), 9)
        return lost.reshape(len(self.calendar.cycles), len(self.sides), self.calendar.periods)

    def _stretches(self, scope: Scope, clock: Clock) -> dict[int, list[tuple[np.ndarray, list[Claim]]]]:
        """By side: spans of clock time, with a claim for each."""
        problem, stretches = self.problem, defaultdict(list)

        def add(blockings: Sequence[Blocking], spans: np.ndarray, windows: Sequence[int]) -> None:
            amounts = defaultdict(list)
            for blocking in blockings:
                for side in self.sides.of(blocking):
                    amounts[side, blocking.track].append((blocking.track, blocking.amount))
            for (side, track), pairs in amounts.items():
                amount = float(combined(pairs, problem.case.settings.overlap))
                stretches[side].append((np.round(spans, 9), [Claim(each, track, amount) for each in windows]))

        for blockings, spans in scope.fixed:
            add(blockings, spans, [ALWAYS] * len(spans))
        for task, pattern in scope.patterns.items():
            if clock.expired:
                raise OutOfTime
            starts, (begins, ends) = problem.starts[task], working_hours(problem, task)
            edges = np.concatenate([begins, ends, pattern.ravel()])
            moments = np.unique(np.round(np.clip(edges, 0, problem.case.settings.hours), 9))
            middles = (moments[:-1] + moments[1:]) / 2
            first, beyond = np.searchsorted(ends, middles), np.searchsorted(begins, middles)
            at = np.flatnonzero((first < beyond) & holds_at(pattern, middles))
            ranges = zip(starts[first[at]].tolist(), starts[beyond[at] - 1].tolist(), strict=True)
            windows = [self.number.setdefault(Window(task, *each), len(self.number)) for each in ranges]
            add(problem.case.tasks[task].blockings, np.column_stack([moments[at], moments[at + 1]]), windows)
        return stretches

    def _cut_up(
        self, stretches: list[tuple[np.ndarray, list[Claim]]], clock: Clock
    ) -> Iterator[tuple[int, float, tuple[Claim, ...]]]:
        """One side's slices: the traffic period's index in the horizon, the hours, and the claims."""
        settings = self.problem.case.settings
        marks = np.arange(settings.days * settings.traffic_periods + 1) * settings.traffic_period_hours
        marks = np.round(marks, 9)
        moments = np.unique(np.concatenate([marks, *(spans.ravel() for spans, _ in stretches)]))
        claims_in = defaultdict(list)
        for spans, claims in stretches:
            if clock.expired:
                raise OutOfTime
            for (first, beyond), claim in zip(np.searchsorted(moments, spans).tolist(), claims, strict=True):
                for at in range(first, beyond):
                    claims_in[at].append(claim)
        periods, hours = (np.searchsorted(marks, moments, "right") - 1).tolist(), np.diff(moments).tolist()
        return ((periods[at], hours[at], tuple(claims)) for at, claims in claims_in.items())

    def _terms_of(self, part: Slice) -> list[tuple[int, float]]:
        """The trains per hour that each term takes, with ALWAYS for the restrictions."""
        if part not in self._linear:
            least = self._taken(part, ())
            windows = dict.fromkeys(claim.window for claim in part.claims if claim.window != ALWAYS)
            takes_no_more = self._taken(part, part.claims) == least  # than the restrictions alone
            if takes_no_more or len({self.job[self.windows[each, 0]] for each in windows}) < 2:
                terms = [
                    (each, self._taken(part, [c for c in part.claims if c.window == each]) - least)
                    for each in windows
                ]
            else:
                terms = [(len(self.windows) + len(self._slice_number), 1.0)]
                self._slice_number[part] = len(self._slice_number)
            self._linear[part] = [(term, amount) for term, amount in [(ALWAYS, least), *terms] if amount]
        return self._linear[part]

    def _taken(self, part: Slice, working: Sequence[Claim]) -> float:
        claims = [claim for claim in part.claims if claim.window == ALWAYS]
        claims += [claim for claim in working if claim.window != ALWAYS]
        if len(claims) < 2:
            return min(part.capacity, claims[0].amount) if claims else 0.0
        total = combined(
            ((claim.track, claim.amount) for claim in claims), self.problem.case.settings.overlap
        )
        return min(part.capacity, float(total))


def closures_in(lost: np.ndarray) -> Closures:
    """From the paths lost by side and traffic period."""
    sides = np.flatnonzero(lost.any(axis=1))
    return Closures(sides, lost[sides])
