"""A case cut down to what a question needs: without its costs, or without the jobs that can be cancelled."""

from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Literal

from renewal_mzn.case.model import Case
from renewal_mzn.scheduling.openings import has_begun


def without_costs(case: Case, but: Literal["blocking", "resources"] | None = None) -> Case:
    """What may be cancelled still may, for free. With `blocking`, the estimate is B^LB itself."""
    dropped = ("work_cost",) if but == "blocking" else ("work_cost", "blocking_weight")
    settings = replace(case.settings, disturbed_period_cost=0, move_cost=0)
    return replace(
        case,
        settings=replace(settings, disruption_cost=int(but == "blocking"), coordination=1),
        resources=tuple(each if but == "resources" else replace(each, cost=0) for each in case.resources),
        projects=tuple(
            replace(p, cancel_cost=p.cancel_cost and 0, choice_cost=0, deferral_cost=0, benefit=0)
            for p in case.projects
        ),
        rules=tuple(rule for rule in case.rules if rule.kind not in dropped),
    )


def with_forerunners(case: Case, names: Collection[str]) -> Case:
    """Only the jobs of the named projects, which must be done, and the jobs that they follow.

    A job that only some ways of a choice follow may be left undone, at no cost.
    """
    needed, possible = _followed(case, names, set.intersection), _followed(case, names, set.union)
    projects = (p for p in case.projects if p.name in possible)
    return replace(
        case, projects=tuple(replace(p, cancel_cost=None if p.name in needed else 0) for p in projects)
    )


def _followed(case: Case, names: Collection[str], across_ways: Callable[..., set[str]]) -> set[str]:
    waiting, found = list(names), set[str]()
    while waiting:
        if (name := waiting.pop()) not in found:
            ways = case.ways_of[name]
            found |= {way.name for way in ways}
            waiting += across_ways(*({case.ways_of[other][0].name for other in way.after} for way in ways))
    return found


def required(case: Case) -> list[str]:
    """The first way of each job that may not be cancelled. The others can never make a case infeasible."""
    musts = (p for p in case.projects if p.cancel_cost is None or has_begun(case, p))
    return list(dict.fromkeys(case.ways_of[project.name][0].name for project in musts))
