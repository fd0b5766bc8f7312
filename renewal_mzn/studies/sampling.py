"""Valid schedules of all sorts, from well to badly coordinated, drawn without a solver."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.costless import without_costs
from renewal_mzn.scheduling.feasibility import is_hopeless
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Estimate
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.start import first_draft
from renewal_mzn.solving.clock import Clock

_NOISE = 0.1  # as a share of what is at stake when a typical task moves
_MOST_CANCELLED = 0.5  # the share of optional projects that a sample may leave out
_MOST_REPEATS = 60  # in a row; then the case has few other schedules within reach
_NEVER_WORTH_CANCELLING = 1e3  # times all the blocking there is


@dataclass(frozen=True)
class Sample:
    starts: Starts
    pull: float  # 1: tasks were drawn to work at the same time; -1: they were kept apart


class Sampler:
    """Walks from one valid schedule to the next, and takes back every move that breaks a rule."""

    def __init__(self, case: Case, seed: int) -> None:
        self._case, self._seed = case, seed
        self._random = np.random.default_rng(seed)
        self._problem = problem = Problem(_with_blocking_as_only_cost(case), "blocking")
        chains = chains_of(problem)
        self._estimate = Estimate(problem, chains)
        self._draft = Draft(problem, chains, self._estimate)

    def first_schedule(self, clock: Clock) -> Starts | None:
        """None if a greedy search finds no valid schedule, which does not prove that there is none."""
        found = None if is_hopeless(self._problem) else first_draft(self._draft, clock, self._seed).best
        return None if found is None else self._problem.as_starts(found)

    def samples(self, valid: Starts, clock: Clock) -> Iterator[Sample]:
        """Distinct schedules in no order, so that any first part of them is as varied as the whole."""
        self._draft.load(self._problem.as_schedule(valid))
        seen: set[bytes] = set()
        optional = np.array([not job.must_do for job in self._problem.jobs], bool)
        repeats = 0
        while repeats < _MOST_REPEATS and not clock.expired:
            pull = float(self._random.uniform(-1, 1))
            share = _MOST_CANCELLED * max(0.0, self._random.uniform(-1, 1))  # none in half of the samples
            dropped = (self._random.random(len(optional)) < share) & optional
            for strength in (0, pull, pull):  # the first pass forgets the last sample
                self._move_all(strength, dropped, clock)
            key, starts = self._draft.schedule.tobytes(), self._problem.as_starts(self._draft.schedule)
            if key in seen or check(self._case, starts):
                repeats += 1
                continue
            seen.add(key)
            repeats = 0
            yield Sample(starts, pull)

    def _move_all(self, pull: float, dropped: np.ndarray, clock: Clock) -> None:
        draft = self._draft
        self._estimate.peak_price = pull**3 + 0.2 * pull  # a weak pull already coordinates a good deal
        for job in self._random.permutation(list(draft.ways)).tolist():
            if clock.expired:
                return
            before = draft.lift(job)
            if not dropped[job]:
                draft.put(job, draft.best_way(job, self._noise))
            if draft.breaches():
                draft.put(job, before)

    def _noise(self, project: int) -> np.ndarray:
        shape = self._draft.own_cost[project].shape
        return -_NOISE * self._draft.typical_cost * self._random.gumbel(size=shape)


def _with_blocking_as_only_cost(case: Case) -> Case:
    """Any other price would draw every sample to the same periods."""
    blocking = case.settings.periods * sum(each.amount for task in case.tasks for each in task.blockings)
    bare, price = without_costs(case, but="blocking"), _NEVER_WORTH_CANCELLING * blocking
    return replace(
        bare,
        projects=tuple(p if p.cancel_cost is None else replace(p, cancel_cost=price) for p in bare.projects),
        rules=tuple(rule for rule in bare.rules if rule.kind != "blocking_weight"),
    )
