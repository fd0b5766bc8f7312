"""A lower bound on the true cost at any size: share the relations out, and let each project face its own.

A day costs at least the sum, over projects, of what each project's closure costs its own relations. So the
traffic cost no longer ties the projects together, and each one's cheapest schedule is a shortest path.
"""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.routing.isolation import IsolatedRelations
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock


def traffic_bound(knowledge: Knowledge, chains: Mapping[int, Chain], clock: Clock) -> float:
    """The costliest projects choose first. Those that the clock leaves out count as free to the traffic."""
    problem, whole_day = knowledge.problem, knowledge.alone()[:, :, 0, -1].sum(axis=1)
    stake = {u: whole_day[knowledge.task_kind[chain.tasks]] @ chain.duration for u, chain in chains.items()}
    users: dict[int, set[str]] = {link: set() for link in problem.worked_links}
    for model in knowledge.calendar.models.values():
        layout = model.layout
        for link, names in users.items():
            routes = layout.link_routes[[link]].indices
            names |= {
                layout.relations[r].name
                for r in layout.route_relation[routes[layout.detour_hours[routes] == 0]]
            }
    taken: set[str] = set()
    floors = {}
    for project in sorted(chains, key=lambda u: -stake[u]):
        if clock.expired or not stake[project]:
            break
        chain = chains[project]
        own = {
            name for task in chain.tasks for link in problem.blockings[task] for name in users[link]
        } - taken
        tables = {kind: _least_costs(knowledge, kind, own) for kind in set(knowledge.task_kind[chain.tasks])}
        costs = np.array(
            [
                knowledge.task_costs(tables[knowledge.task_kind[task]], chain, w)
                for w, task in enumerate(chain.tasks)
            ]
        )
        if costs.any():
            floors[project] = costs / _sharing_a_day(chain, knowledge.calendar.slots)[:, None]
            taken |= own
    return separate_bound(problem, chains, floors)


def _least_costs(knowledge: Knowledge, kind: int, relations: set[str]) -> np.ndarray:
    """By pattern and two slots: at most the extra cost. A closure counts only between the marks inside it."""
    marks, calendar = knowledge.marks, knowledge.calendar
    least = np.zeros((len(knowledge.patterns), calendar.slots + 1, calendar.slots + 1))
    for p, pattern in enumerate(knowledge.patterns if kind and relations else ()):
        model = calendar.models[pattern]
        isolated = IsolatedRelations(model, relations)
        for first, last in sorted(combinations(range(len(marks)), 2), key=lambda run: run != knowledge.whole):
            extra = isolated.cost(knowledge.closures([kind], (first, last))) * (1 - 1e-9) - model.usual_cost
            if extra <= 0 and (first, last) == knowledge.whole:
                break
            around = least[p, : marks[first] + 1, marks[last] :]
            np.maximum(around, extra, out=around)
    return least


def _sharing_a_day(chain: Chain, slots: int) -> np.ndarray:
    """For each task, how many of the project's tasks can be on one day with it, itself included.

    Such a day costs at least the largest of their costs, and so at least their mean.
    """
    gap = chain.soonest - (chain.soonest + chain.duration - 1)[:, None]
    return (np.maximum(gap, gap.T) < slots).sum(axis=1)
