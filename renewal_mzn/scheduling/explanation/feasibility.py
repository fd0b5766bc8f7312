"""Whether a case without optional projects has a schedule, by the cheapest means that can tell."""

from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Case, Project, Starts
from renewal_mzn.errors import RenewalError
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.exact import Setup, choose, solve_model
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.optimise import WITHIN_REACH, first_draft, is_hopeless, possible_starts
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.solving.clock import Clock

_SOLVE_SECONDS = 10.0
_SHARED_RULES = ("resource_limit", "reserve", "not_with", "budget")


class Judge:
    """Answers True only with a schedule that passed the checker, False only with a proof, or else None."""

    def __init__(self, clock: Clock, threads: int = 1) -> None:
        self.clock, self.threads = clock, threads
        self.failure: str | None = None  # why the solver is no longer asked
        self.witness: Starts = {}  # the schedule behind the last True

    def fits(self, case: Case) -> bool | None:
        verdict = self.fits_quickly(case)
        return self.solve(case) if verdict is None else verdict

    def fits_quickly(self, case: Case) -> bool | None:
        """Without a solver."""
        if self.clock.expired:
            return None
        problem = Problem(case)
        if is_hopeless(problem) or _unavoidable_work_clashes(problem):
            return False
        return self._accept(case, problem.as_starts(self.draft(problem)))

    def draft(self, problem: Problem, seed: int = 0) -> np.ndarray:
        """A valid schedule if a short search finds one, or else the one that it ended with."""
        if not problem.tasks_of:
            return np.zeros(0, int)
        draft = Draft(problem, chains_of(problem), Disruption())
        state = first_draft(draft, self.clock, seed)
        return draft.schedule if state.best is None else state.best

    def solve(self, case: Case) -> bool | None:
        if self.clock.expired or self.failure:
            return None
        problem, found = Problem(_trimmed(case)), list[np.ndarray]()
        formulation = "starts" if possible_starts(problem) > WITHIN_REACH else None
        setup = Setup(*choose(problem, formulation, None), self.threads)
        try:
            answer = solve_model(problem, setup, Bounds(), self.clock.within(_SOLVE_SECONDS), found.append)
        except RenewalError as error:  # the run has its result, which an explanation must not lose
            self.failure = str(error)
            return None
        if found:
            return self._accept(case, problem.as_starts(found[-1]))
        return False if answer.status == "infeasible" else None

    def _accept(self, case: Case, starts: Starts) -> bool | None:
        if check(case, starts):
            return None
        self.witness = starts
        return True


def _trimmed(case: Case) -> Case:
    """Without the periods after the last window, and blockings that no rule looks at: both slow MiniZinc."""
    horizon = case.settings.periods
    last = max((project.latest or horizon for project in case.projects), default=horizon)
    case = replace(case, settings=replace(case.settings, periods=max(1, min(last, horizon))))
    if any(rule.link or rule.kind == "reserve" for rule in case.rules) or any(x.not_with for x in case.links):
        return case
    projects = (replace(p, tasks=tuple(replace(t, bookings=()) for t in p.tasks)) for p in case.projects)
    return replace(case, projects=tuple(projects), links=())


def _unavoidable_work_clashes(problem: Problem) -> bool:
    """Wherever a task starts, it works from its latest start to its earliest end. Those parts may clash."""
    case, projects, starts = problem.case, [], {}
    for project, numbers in zip(case.projects, problem.tasks_of, strict=True):
        parts = []
        for task, number in zip(project.tasks, numbers, strict=True):
            first, last = int(problem.starts[number][0]), int(problem.starts[number][-1])
            if (length := first + task.duration - last) > 0:
                parts.append(replace(task, duration=length, spend=length * problem.spend_rate[number]))
                starts[task.key] = last
        if parts:
            projects.append(Project(project.name, tuple(parts)))
    violations = check(replace(case, projects=tuple(projects)), starts)
    return any(violation.rule in _SHARED_RULES for violation in violations)
