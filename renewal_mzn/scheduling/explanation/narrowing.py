"""From an infeasible case to a few conditions that cannot hold together."""

import math
from collections.abc import Callable, Collection, Sequence
from itertools import combinations

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.errors import SolverError
from renewal_mzn.scheduling.checker import check
from renewal_mzn.scheduling.costless import required
from renewal_mzn.scheduling.explanation.conditions import Condition, conditions_of, first_way, keeping
from renewal_mzn.scheduling.feasibility import Judge, hopeless_jobs
from renewal_mzn.scheduling.occupation import Occupation
from renewal_mzn.scheduling.problem import SLACK, Problem

_MOST_GROUPS = 30  # of one size, when all groups of projects are tried from the smallest up
_FEW_CONDITIONS = 40  # that are worth a draft each, to save solves
_DRAFTS = 4
_HAS_A_SCHEDULE = "A solver called the case infeasible, but it has a schedule. Try another --solver."


def shrink(
    candidates: Sequence[Condition],
    clash: Callable[[list[Condition]], bool],
    kept: Sequence[Condition] = (),
) -> list[Condition]:
    """Leave out as many candidates as can be, the later ones first. With `kept`, they are known to clash.

    This is QuickXplain: its tests grow with the logarithm of the number of candidates.
    """
    if not candidates or clash(list(kept)):
        return []

    def needed(base: list[Condition], rest: Sequence[Condition]) -> list[Condition]:
        if len(rest) == 1:
            return list(rest)
        early, late = list(rest[: len(rest) // 2]), rest[len(rest) // 2 :]
        if clash(base + early):
            return needed(base, early)
        from_late = needed(base + early, late)
        return from_late if clash(base + from_late) else needed(base + from_late, early) + from_late

    return needed(list(kept), candidates)


class Narrowing:
    def __init__(self, case: Case, judge: Judge) -> None:
        self.case, self.judge = case, judge
        self._verdicts: dict[frozenset[Condition], bool | None] = {}
        self._solved: set[frozenset[Condition]] = set()

    def smallest_clash(self) -> tuple[list[Condition], bool]:
        """Conditions that are proved to clash, and whether each is proved to be needed for that."""
        names = self._fewest_projects(self._suspects())
        conditions = conditions_of(self.case, names)
        if (verdict := self._fits(conditions, solve=False)) is True:
            raise SolverError(_HAS_A_SCHEDULE)
        if verdict is False:
            conditions = shrink(conditions, lambda some: self._fits(some, solve=False) is False)
        elif len(conditions) > _FEW_CONDITIONS:
            projects = [condition for condition in conditions if condition.kind == "project"]
            others = conditions[len(projects) :]
            conditions = shrink(projects, self._clash, others) + others
            conditions = conditions_of(self.case, [c.subject for c in conditions if c.kind == "project"])
        is_few = len(conditions) <= _FEW_CONDITIONS
        certain = [c for c in conditions if is_few and self._fits(set(conditions) - {c}, solve=False)]
        found = {*certain, *shrink([c for c in conditions if c not in certain], self._clash, certain)}
        clash = [condition for condition in conditions if condition in found]
        return clash, all(self._fits(found - {condition}) for condition in clash)

    def _clash(self, conditions: Collection[Condition]) -> bool:
        return self._fits(conditions) is False

    def _fits(self, conditions: Collection[Condition], *, solve: bool = True) -> bool | None:
        asked = frozenset(conditions)
        for known, verdict in self._verdicts.items():
            if (verdict is True and asked <= known) or (verdict is False and asked >= known):
                return verdict
        if self.judge.clock.expired:
            return None
        if asked not in self._verdicts:
            self._verdicts[asked] = self.judge.fits_quickly(keeping(self.case, asked))
        if solve and self._verdicts[asked] is None and asked not in self._solved:
            self._solved.add(asked)
            self._verdicts[asked] = self.judge.solve(keeping(self.case, asked))
        return self._verdicts[asked]

    def _suspects(self) -> list[str]:
        """Projects that are proved to clash. In a large case, they are sought where drafts break rules."""
        names = required(self.case)
        if math.comb(len(names), 2) <= _MOST_GROUPS or self.judge.clock.expired:
            return names
        problem = Problem(keeping(self.case, conditions_of(self.case, names)))
        if hopeless := hopeless_jobs(problem):
            return self._required_behind({problem.case.projects[problem.jobs[hopeless[0]].ways[0]].name})
        troubled: set[str] = set()
        for seed in range(_DRAFTS):
            starts = problem.as_starts(self.judge.draft(problem, seed))
            if not check(problem.case, starts):
                raise SolverError(_HAS_A_SCHEDULE)
            troubled |= _in_trouble(problem.case, starts)
            suspects = self._required_behind(troubled)
            if self._clash(conditions_of(self.case, suspects)):
                return suspects
            if self.judge.clock.expired:
                break
        return names

    def _required_behind(self, names: set[str]) -> list[str]:
        """Those of the projects that must be done, and for the others, the followers that depend on them."""
        case, musts = self.case, required(self.case)
        follows = [
            (first_way(case, p.name), first_way(case, other)) for p in case.projects for other in p.after
        ]
        found = {first_way(case, name) for name in names}
        while more := {job for job, before in follows if before in found and before not in musts} - found:
            found |= more
        return [name for name in musts if name in found]

    def _fewest_projects(self, names: list[str]) -> list[str]:
        for size in range(len(names)):
            if math.comb(len(names), size) > _MOST_GROUPS:
                break
            for solve in (False, True):
                for group in combinations(names, size):
                    if self._fits(conditions_of(self.case, group), solve=solve) is False:
                        return list(group)
        return names


def _in_trouble(case: Case, starts: Starts) -> set[str]:
    """The projects that have a part in the rules that a schedule breaks."""
    work, troubled = Occupation(case, starts), set()
    for violation in check(case, starts):
        if violation.project is not None:
            troubled |= {violation.project, *case.project_by_name[violation.project].after}
        elif violation.rule == "budget":
            broken = [rule for rule in case.rules_of("budget") if work.spend(rule) > rule.value]
            periods = set().union(*map(work.selected, broken))
            troubled |= {task.project for task in work.tasks if periods.intersection(work.periods(task))}
        else:
            period = violation.period or 0
            short = {
                r.name
                for r in case.resources
                if r.available is not None and work.use[r.name].get(period, 0) > r.available + SLACK
            }
            troubled |= {
                task.project
                for task in work.tasks
                if period in work.periods(task)
                and (short & set(task.needs) if violation.rule == "resource_limit" else task.links)
            }
    return troubled
