"""Lower a schedule's true cost: the surrogate proposes small moves, and the lower level judges them."""

import math

import numpy as np

from renewal_mzn.case.capacity import Closures, Possession, fixed_possessions
from renewal_mzn.planning.surrogate import Surrogate
from renewal_mzn.planning.true_cost import Costed, TrueCosts
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.scheduling.search.draft import Draft, Way
from renewal_mzn.solving.clock import Clock, OutOfTime


class Polisher:
    def __init__(
        self, costs: TrueCosts, draft: Draft, surrogate: Surrogate, start: Costed, seed: tuple[int, ...]
    ) -> None:
        self.costs, self.draft, self.surrogate = costs, draft, surrogate
        self.problem, self.calendar = costs.problem, costs.calendar
        self.random = np.random.default_rng(seed)
        self.outcomes = dict(start.outcomes)
        draft.load(start.schedule)
        self.work_cost = draft.work_cost()
        self.fixed = fixed_possessions(self.problem.case)
        # By project, and then by task and delay: what failed moves there have lost.
        self.refuted = {project: np.zeros(cost.shape) for project, cost in draft.own_cost.items()}
        self.errors = self._errors()
        self.suspicion = np.full(len(start.schedule), TUNING.blame)  # by task: its days' errors count so much
        # The gain that a task's move must promise.
        self.hurdle = TUNING.first_hurdle * draft.typical_cost if self.calendar.is_large else 0.0

    def run(self, clock: Clock, steps: int | None = None) -> None:
        jobs, reported, step = self.draft.open_jobs, clock.elapsed, 0
        noise = TUNING.polish_noise * self.draft.typical_cost
        while jobs and not clock.expired and (steps is None or step < steps):
            routed = self.calendar.days_routed
            for job in self.random.permutation(jobs).tolist():
                if clock.expired or step == steps:
                    break
                step += 1
                self._try(job, noise, clock)
                if steps is None and clock.elapsed > reported + TUNING.report_seconds:
                    reported = self._report(clock)
            if self.calendar.days_routed > routed:
                continue
            if self.hurdle > noise:
                self.hurdle *= TUNING.hurdle_decay
            else:
                noise = min(TUNING.noise_growth * noise, self.draft.typical_cost)
        self._report(clock)

    def _report(self, clock: Clock) -> float:
        before = self.costs.best.cost
        costed = self.costs.cost(self.draft.schedule, Clock())  # every day is known already
        if costed.cost < before - 1e-9:
            self.costs.best.record("polish", costed.cost)
        self.calendar.forget_all_but([*costed.outcomes.values(), *self.costs.best_outcomes()])
        return clock.elapsed

    def _errors(self) -> np.ndarray:
        """By period: how much more its day really costs, shared among the tasks at work."""
        settings = self.problem.case.settings
        hours = max(24 * self.calendar.cycle_days, settings.period_hours)
        unit = (np.arange(settings.periods) * settings.period_hours / hours + 1e-9).astype(int)
        true = np.zeros(unit[-1] + 1)
        for cycle, outcome in self.outcomes.items():
            true[min(int((cycle - 1) * 24 * self.calendar.cycle_days / hours), unit[-1])] += (
                outcome.extra_cost
            )
        guessed = np.bincount(unit, self.surrogate.by_period())
        weight, lanes = self.surrogate.weight, self.surrogate.lanes.values
        at_work = np.bincount(unit, weight * np.count_nonzero(lanes, axis=0))
        return ((true - guessed) / np.maximum(at_work, 1e-6))[unit] * weight

    def _try(self, job: int, noise: float, clock: Clock) -> None:
        draft = self.draft
        before, old = draft.cost(), draft.lift(job)
        draft.level = draft.use.max(axis=1)
        new = draft.best_way(job, lambda project: self._bias(project, old, noise))
        draft.put(job, new)
        moves = [
            (way, rows) for way, rival in ((old, new), (new, old)) if way and len(rows := _moved(way, rival))
        ]
        if not moves:
            return
        spans = [draft.chains[u].placements[w].spans(starts[w]) for (u, starts), rows in moves for w in rows]
        change = None if draft.breaches() else self._true_change(np.concatenate(spans), clock)
        if change is not None and change[0] < -1e-9:
            self.outcomes = {day: o for day, o in (self.outcomes | change[1]).items() if o is not None}
            self.work_cost, self.errors = draft.work_cost(), self._errors()
            return
        if old is not None:
            self.suspicion[draft.chains[old.project].tasks.start + _moved(old, new)] *= TUNING.acquittal
        if new is not None and change is not None:
            rows, delays = _moved(new, old), new.starts - draft.chains[new.project].soonest
            loss = change[0] + max(0, before - draft.cost())  # with the gain that was promised
            self.refuted[new.project][rows, delays[rows]] += loss / len(rows) + TUNING.refutation * noise
        draft.put(job, old)

    def _bias(self, project: int, old: Way | None, noise: float) -> np.ndarray:
        """By task and delay: what the lower level has said beyond the surrogate, and some luck."""
        chain = self.draft.chains[project]
        bias = self.refuted[project] - noise * self.random.gumbel(size=chain.own_cost.shape)
        if old is not None and old.project == project:
            work = chain.work(old.starts)
            blame = np.bincount(work.rows, self.errors[work.periods], len(old.starts))
            luckiest = (np.log(chain.width) + 1) * noise  # so that most tasks stay where they are
            staying = self.suspicion[chain.tasks] * blame - luckiest - self.hurdle
            bias[chain.rows, old.starts - chain.soonest] = staying
        return bias

    def _true_change(
        self, spans: np.ndarray, clock: Clock
    ) -> tuple[float, dict[int, DayOutcome | None]] | None:
        """The change in true cost, and the new outcomes, with None for a day that is no longer affected."""
        calendar, hours = self.calendar, 24 * self.calendar.cycle_days
        touched = (range(int(begin // hours) + 1, math.ceil(end / hours) + 1) for begin, end in spans)
        days = {cycle for cycles in touched for cycle in cycles if calendar.pattern[cycle] >= 0}
        closures = self._closures(sorted(days))
        try:
            routed = calendar.route_cycles(
                {day: each for day, each in closures.items() if len(each.sides)}, clock
            )
        except OutOfTime:
            return None
        traffic = sum(o.extra_cost for o in routed.values()) - sum(
            self.outcomes[d].extra_cost for d in closures if d in self.outcomes
        )
        return self.draft.work_cost() - self.work_cost + traffic, dict.fromkeys(days) | routed

    def _closures(self, cycles: list[int]) -> dict[int, Closures]:
        """The draft's, from only the tasks that reach into these cycles."""
        problem, schedule, hours = self.problem, self.draft.schedule, 24 * self.calendar.cycle_days
        done = np.flatnonzero(schedule)
        ends = [problem.placements[task].end(schedule[task]) for task in done]
        first, last = np.array([schedule[done] - 1, ends]) * problem.case.settings.period_hours / hours
        near = done[np.searchsorted(cycles, first) < np.searchsorted(cycles, last + 1, "right")]
        tasks = ((problem.placements[task], schedule[task]) for task in near)
        whole = self.calendar.sides.closures(
            [*self.fixed, *(Possession(each.task.blockings, each.spans(start)) for each, start in tasks)]
        )
        return {cycle: self.calendar.closures(whole, cycle) for cycle in cycles}


def _moved(way: Way, rival: Way | None) -> np.ndarray:
    """The tasks of `way` that `rival` does not have at the same start."""
    return np.flatnonzero(way.starts != (rival.starts if rival and rival.project == way.project else 0))
