"""Why each cancelled job was cancelled: it did not fit, or it cost more than cancelling."""

from dataclasses import dataclass

import numpy as np

from renewal_mzn.scheduling.explanation.conditions import (
    Condition,
    conditions_of,
    first_way,
    keeping,
    shaping,
)
from renewal_mzn.scheduling.explanation.narrowing import shrink
from renewal_mzn.scheduling.explanation.placing import Surroundings
from renewal_mzn.scheduling.explanation.wording import job_name, listed, statement, work_of
from renewal_mzn.scheduling.feasibility import Judge
from renewal_mzn.scheduling.problem import Job, Problem
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock

DID_NOT_FIT, COST_MORE = "did_not_fit", "cost_more"
_REARRANGING_SECONDS = 5.0  # for all projects together
_MOST_NARROWED = 20  # projects whose own rules are narrowed down, which takes milliseconds each


@dataclass(frozen=True)
class Cancellation:
    project: str  # or the choice, if none of its ways is done
    cancel_cost: float
    reason: str
    explanation: str


def explain_cancellations(
    problem: Problem, schedule: np.ndarray, is_optimal: bool, clock: Clock
) -> list[Cancellation]:
    """The clock limits only the attempts to make room by rearranging the other projects."""
    cancelled = [job for number, job in enumerate(problem.jobs) if problem.way_done(schedule, number) is None]
    if not cancelled:
        return []
    reasons, projects = _Reasons(problem, schedule, is_optimal, clock), problem.case.projects
    return [Cancellation(j.name, projects[j.ways[0]].cancel_cost or 0, *reasons.of(j)) for j in cancelled]


class _Reasons:
    def __init__(self, problem: Problem, schedule: np.ndarray, is_optimal: bool, clock: Clock) -> None:
        self.problem, self.case, self.is_optimal = problem, problem.case, is_optimal
        self.judge = Judge(clock.within(_REARRANGING_SECONDS))
        self.alone = Surroundings(problem, np.zeros_like(schedule))
        self.around = Surroundings(problem, schedule)
        self.kept = {task.project for task, start in zip(self.case.tasks, schedule, strict=True) if start}
        self.narrowed = 0

    def of(self, job: Job) -> tuple[str, str]:
        projects = self.case.projects
        chains = {way: Chain(self.problem, way) for way in job.ways if self.problem.is_possible[way]}
        alone = {way: self._why_not_alone(way, chains.get(way)) for way in job.ways}
        if all(alone.values()):
            named = (f"{projects[way].name}: {text}" if job.ways[1:] else text for way, text in alone.items())
            return DID_NOT_FIT, " ".join(named)
        awaited = {way: self._cancelled_before(way) for way in job.ways if not alone[way]}
        around = [self.around.in_the_way(way, chains[way]) for way, names in awaited.items() if not names]
        if [] in around:
            return COST_MORE, self._dearer("It fits around the other projects")

        stoppers = list(dict.fromkeys(name for names in around for name in names or ()))
        missing = [] if around else list(dict.fromkeys(name for names in awaited.values() for name in names))
        fits = self._fits_rearranged(projects[job.ways[0]].name)
        if missing:
            waits = f"It follows {listed(missing)}, which {'is' if len(missing) == 1 else 'are'} cancelled."
            if fits:
                return COST_MORE, self._dearer(f"{waits} There is room for them together")
            proof = " Together they do not fit, however the projects that are kept are rearranged."
            return DID_NOT_FIT, waits + (proof if fits is False else "")
        if fits:
            return COST_MORE, self._dearer("It fits if the other projects make room")
        because = f", because of {listed(stoppers)}" if stoppers else ""
        if fits is False:
            as_scheduled = f" As they stand, it is kept out by {listed(stoppers)}." if stoppers else ""
            return (
                DID_NOT_FIT,
                f"It does not fit alongside the projects that are kept, even rearranged.{as_scheduled}",
            )
        verdict = "It does not fit" if None not in around else "No place within the budgets was found for it"
        return DID_NOT_FIT, f"{verdict} around the others as scheduled{because}. Moving them might make room."

    def _why_not_alone(self, way: int, chain: Chain | None) -> str:
        """Empty if it does fit on its own."""
        if chain is None:
            return self._own_rules(self.case.projects[way].name)
        stoppers = self.alone.in_the_way(way, chain)
        return f"It does not fit even on its own, because of {listed(stoppers)}." if stoppers else ""

    def _cancelled_before(self, way: int) -> list[str]:
        after, ways_of = self.case.projects[way].after, self.case.ways_of
        return [
            job_name(self.case, name) for name in after if self.kept.isdisjoint(p.name for p in ways_of[name])
        ]

    def _fits_rearranged(self, name: str) -> bool | None:
        if self.judge.clock.expired:
            return None
        return self.judge.fits(keeping(self.case, conditions_of(self.case, {*self.kept, name})))

    def _dearer(self, fit: str) -> str:
        if self.is_optimal:
            return f"{fit}, but doing it costs at least as much as cancelling it."
        return f"{fit}, but the best schedule found cancels it. That is not proved to be cheapest."

    def _own_rules(self, name: str) -> str:
        project = self.case.project_by_name[name]
        work, horizon = work_of(self.case, project), self.case.settings.periods
        opening = f"Its {work} cannot fit in the horizon of {horizon}, even on its own."
        self.narrowed += 1
        if self.narrowed > _MOST_NARROWED:
            return f"{opening} Its windows, rests or rules leave it no time."
        done = Condition("project", first_way(self.case, name))
        candidates = [
            condition
            for condition in conditions_of(self.case, [name])
            if condition.kind in ("ban", "serves")
            or (condition.subject == name and condition.kind not in ("project", "after"))
        ]
        way = self.case.ways_of[name].index(project)
        stoppers = shrink(
            candidates, lambda some: not Problem(keeping(self.case, some)).is_possible[way], [done]
        )
        stoppers += [condition for condition in shaping(self.case, [project]) if condition.subject]
        return " ".join([opening, *(statement(self.case, c, project.tasks) for c in stoppers)])
