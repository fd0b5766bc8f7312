"""Whether a case has any valid schedule, by the cheapest means that can tell."""

from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.errors import RenewalError
from renewal_mzn.scheduling.checker import BUDGET_SLACK, check
from renewal_mzn.scheduling.costless import required, with_forerunners, without_costs
from renewal_mzn.scheduling.exact import Setup, choose, solve_model
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.model_data import Bounds
from renewal_mzn.scheduling.problem import SLACK, Problem
from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.chain import chains_of
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.limits import RuledLinks
from renewal_mzn.scheduling.search.start import first_draft
from renewal_mzn.scheduling.search.tuning import SEARCH
from renewal_mzn.solving.clock import Clock

WITHIN_REACH = 30_000  # possible starts, beyond which a model with a variable for each is too large
_TRY_SECONDS = 10.0  # for one try to mend a draft, and for one of the Judge's solves
_MENDING_TRIES = 20


def possible_starts(problem: Problem) -> int:
    return sum(len(starts) for starts in problem.starts)


def hopeless_jobs(problem: Problem) -> list[int]:
    """Those that must be done, and fail in every way even on their own."""
    fits = problem.is_possible.copy()
    fits[problem.project_of[(problem.needs > problem.available + SLACK).any(axis=1)]] = False
    return [
        number for number, job in enumerate(problem.jobs) if job.must_do and not fits[list(job.ways)].any()
    ]


def is_hopeless(problem: Problem) -> bool:
    return bool(hopeless_jobs(problem))


def any_valid_schedule(best: Incumbent, threads: int, seed: int, clock: Clock) -> np.ndarray | None:
    """For when the greedy one breaks a rule. None if time ran out, or if `best` is now infeasible."""
    case = best.problem.case
    bare = Problem(without_costs(with_forerunners(case, required(case))))
    found, is_infeasible = None, _surely_fails(bare)
    if not is_infeasible and (found := _mended(bare, seed, clock)) is None:
        found, is_infeasible = _solved(bare, Setup(*choose(bare, None, None), threads, seed), clock)
    if is_infeasible:
        best.prove_infeasible()
    return None if found is None else best.problem.as_schedule(bare.as_starts(found))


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
        if _surely_fails(problem := Problem(case)):
            return False
        return self._accept(case, problem.as_starts(self.draft(problem)))

    def draft(self, problem: Problem, seed: int = 0) -> np.ndarray:
        """A valid schedule if a short search finds one, or else the one that it ended with."""
        draft = Draft(problem, chains_of(problem), Disruption())
        state = first_draft(draft, self.clock, seed)
        return draft.schedule if state.best is None else state.best

    def solve(self, case: Case) -> bool | None:
        if self.clock.expired or self.failure:
            return None
        problem = Problem(_trimmed(case))
        formulation = "starts" if possible_starts(problem) > WITHIN_REACH else None
        setup = Setup(*choose(problem, formulation, None), self.threads)
        try:
            found, is_infeasible = _solved(problem, setup, self.clock.within(_TRY_SECONDS))
        except RenewalError as error:  # the run has its result, which an explanation must not lose
            self.failure = str(error)
            return None
        if found is not None:
            return self._accept(case, problem.as_starts(found))
        return False if is_infeasible else None

    def _accept(self, case: Case, starts: Starts) -> bool | None:
        if check(case, starts):
            return None
        self.witness = starts
        return True


def _mended(problem: Problem, seed: int, clock: Clock) -> np.ndarray | None:
    draft, state = Draft(problem, chains_of(problem), Disruption()), State()
    steps = SEARCH.mending_sweeps * len(draft.open_jobs)
    for number in range(_MENDING_TRIES):
        seconds = min(clock.remaining, _TRY_SECONDS)
        state = anneal(draft, Stretch(state, SEARCH.mending, (seed, number), seconds, steps))
        if state.best is not None or clock.expired:
            break
    return state.best


def _solved(problem: Problem, setup: Setup, clock: Clock) -> tuple[np.ndarray | None, bool]:
    """A schedule, and whether it is proved that there is none."""
    found: list[np.ndarray] = []
    answer = solve_model(problem, setup, Bounds(simple=True), clock, found.append)
    return found[-1] if found else None, answer.status == "infeasible"


def _trimmed(case: Case) -> Case:
    """Without the periods after the last window, and blockings that no rule looks at: both slow MiniZinc."""
    horizon = case.settings.periods
    if not any(task.shifts for task in case.tasks):  # a last night may end after its window
        last = max((project.latest or horizon for project in case.projects), default=horizon)
        case = replace(case, settings=replace(case.settings, periods=max(1, min(last, horizon))))
    if any(r.link or r.booking or r.kind == "reserve" for r in case.rules) or any(
        x.not_with for x in case.links
    ):
        return case
    projects = (replace(p, tasks=tuple(replace(t, bookings=()) for t in p.tasks)) for p in case.projects)
    return replace(case, projects=tuple(projects), links=())


def _surely_fails(problem: Problem) -> bool:
    """Wherever a task starts, it works from its latest start to its earliest end. Those parts may clash."""
    if is_hopeless(problem):
        return True
    use, spent = np.zeros((len(problem.available), problem.periods)), np.zeros(len(problem.budgets))
    links = RuledLinks(problem)
    for task in np.flatnonzero((problem.must_do & problem.is_possible)[problem.project_of]).tolist():
        placement, starts = problem.placements[task], problem.starts[task]
        certain = np.intersect1d(placement.periods(starts[0]), placement.periods(starts[-1]))
        use[:, certain] += problem.needs[task, :, None]
        spent += problem.budgets.spends(task, starts).min(axis=1)
        links.book_certain_part(task)
    is_overspent = (spent > problem.budgets.limits * (1 + BUDGET_SLACK) + SLACK).any()
    return bool(is_overspent or (use > problem.available[:, None] + SLACK).any() or np.any(links.breaches()))
