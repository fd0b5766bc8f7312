"""Which project hurts, and which belong together: the traffic cost of the schedule with fewer projects.

The fixed restrictions are in force throughout, and what they cost alone is nobody's.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import Closures
from renewal_mzn.results.displacement import CANCELLED, REROUTED
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.subsets import Subsets
from renewal_mzn.results.tables import table
from renewal_mzn.results.works import Work
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.solving.clock import Clock, OutOfTime

Pair = tuple[str, str]
Progress = Callable[[str, int, int], None]  # hears what is being done, how many are done, and of how many
_ROUNDING = 1e-6  # of a pair's cost, relative to what its days cost: less is the solver's, and no interaction
_PROOF_SLACK = 1e-9  # relative, between a cost and the bound that proves it
_BATCH = 100  # solves between two reports of progress


class ProjectCosts:
    def __init__(self, routed: Routed, works: Sequence[Work], clock: Clock, progress: Progress) -> None:
        self.routed, self.calendar, self.clock, self.progress = routed, routed.calendar, clock, progress
        self.projects = list(dict.fromkeys(work.project for work in works if not work.is_fixed))
        self._subsets = subsets = Subsets(routed, works)
        self._present, self._count, self._closures = subsets.projects, subsets.count, subsets.closures
        self._shared: dict[Pair, list[int]] = defaultdict(list)  # the cycles in which both work
        for cycle, names in self._present.items():
            for pair in combinations(names, 2):
                self._shared[pair].append(cycle)
        self._alone: dict[tuple[int, str | None], DayOutcome] = {}

    @property
    def effort(self) -> float:
        crowded = (names for names in self._present.values() if len(names) > 1)
        return self.routed.effort(2 * sum(map(len, crowded)) + sum(map(len, self._shared.values())))

    @property
    def restrictions_cost(self) -> float:
        """Known once `table` has been made."""
        return sum(count * self._alone[cycle, None].extra_cost for cycle, count in self._count.items())

    def table(self) -> pd.DataFrame:
        """Raises OutOfTime, as `pairs` does."""
        self._route_alone("routing the restrictions alone", [(cycle, None) for cycle in self._present])
        keys = [(cycle, name) for cycle, names in self._present.items() for name in names]
        self._route_alone("routing each project alone", keys)
        without = self._costs(
            "routing the plan without each project",
            {
                cycle: [[other for other in names if other != name] for name in names]
                for cycle, names in self._present.items()
            },
        )
        totals = {name: np.zeros(4) for name in self.projects}
        for cycle, names in self._present.items():
            fixed = self._figures(cycle, None)
            for name, cost in zip(names, without[cycle], strict=True):
                alone, *trains = self._figures(cycle, name) - fixed
                added = self.routed.outcomes[cycle].extra_cost - cost
                totals[name] += self._count[cycle] * np.array([alone, added, *trains])
        rows = [(name, *figures.round(6)) for name, figures in totals.items()]
        return table("project_costs", sorted(rows, key=lambda row: -row[1]))

    def pairs(self, most_effort: float) -> tuple[pd.DataFrame, int]:
        """The pairs that interact, the largest first, and how many were not looked into. Follows `table`."""
        chosen = list(self._shared)
        if self.routed.effort(sum(map(len, self._shared.values()))) > most_effort:
            chosen = self._likeliest(most_effort)
        wanted: dict[int, list[Pair]] = defaultdict(list)
        for pair in chosen:
            for cycle in self._shared[pair]:
                wanted[cycle].append(pair)
        costs = self._costs("routing pairs of projects", wanted)
        together: dict[Pair, np.ndarray] = defaultdict(lambda: np.zeros(2))  # and what their days cost
        for cycle, pairs in wanted.items():
            fixed = self._alone[cycle, None].extra_cost
            for pair, cost in zip(pairs, costs[cycle], strict=True):
                apart = sum(self._alone[cycle, name].extra_cost for name in pair) - fixed
                together[pair] += self._count[cycle] * np.array([cost - apart, cost])
        rows = [
            (*pair, round(more, 6))
            for pair, (more, cost) in together.items()
            if abs(more) > _ROUNDING * (1 + cost)
        ]
        return table("pairs", sorted(rows, key=lambda row: -abs(row[2]))), len(self._shared) - len(chosen)

    def _likeliest(self, most_effort: float) -> list[Pair]:
        """The pairs with most trains in common: that both displace, or one diverts to the other's links."""
        common: dict[Pair, float] = defaultdict(float)
        for cycle, names in self._present.items():
            moved = self.routed.displacement(cycle)
            links = {name: self._subsets.links(cycle, name) for name in names}
            blocked = np.array([link for own in links.values() for link in own], int)
            displaced, diverted = {}, {}  # by relation, and by link
            for name in (None, *names):
                outcome = self._alone[cycle, name]
                displaced[name] = moved.figures(outcome)[[CANCELLED, REROUTED]].sum(axis=(0, 1))
                passings = moved.passings(outcome.changed_arcs, outcome.flow_change, blocked)
                diverted[name] = moved.by_link_and_day(passings).sum(axis=1)
            for one, other in combinations(names, 2):
                both = np.minimum(displaced[one], displaced[other]) - displaced[None]
                onto = [
                    (diverted[a] - diverted[None])[links[b]].max(initial=0)
                    for a, b in ((one, other), (other, one))
                ]
                common[one, other] += self._count[cycle] * (np.maximum(both, 0).sum() + sum(onto))
        chosen, solves = [], set()
        for pair in sorted(common, key=lambda pair: -common[pair]):
            solves |= {(self.calendar.pattern[c], self._closures(c, pair).key) for c in self._shared[pair]}
            if self.routed.effort(len(solves)) > most_effort:
                break
            chosen.append(pair)
        return chosen

    def _route_alone(self, step: str, keys: Sequence[tuple[int, str | None]]) -> None:
        """Where the trains still fit as the restrictions leave them, a project changes nothing."""
        pattern, jobs, known = self.calendar.pattern, {}, {}
        content = {}  # by cycle and project
        for cycle, name in keys:
            closures, fixed = self._closures(cycle, [name]), self._alone.get((cycle, None))
            key = content[cycle, name] = pattern[cycle], closures.key
            if key in jobs or key in known:
                continue
            if fixed and not self.calendar.models[pattern[cycle]].clash(closures, [fixed]):
                known[key] = fixed
            else:
                jobs[key] = cycle, closures
        order = list(jobs)
        for first in range(0, len(order), _BATCH):
            batch = order[first : first + _BATCH]
            known.update(
                zip(batch, self.calendar.route_each([jobs[key] for key in batch], self.clock), strict=True)
            )
            self.progress(step, first + len(batch), len(order))
        self._alone.update({each: known[key] for each, key in content.items()})

    def _figures(self, cycle: int, name: str | None) -> np.ndarray:
        outcome = self._alone[cycle, name]
        trains = self.routed.displacement(cycle).figures(outcome)[[CANCELLED, REROUTED]].sum(axis=(1, 2))
        return np.array([outcome.extra_cost, *trains])

    def _costs(self, step: str, wanted: Mapping[int, Sequence[Sequence[str]]]) -> dict[int, list[float]]:
        """By cycle, the cost of each set of projects. Equal days are routed once, and near ones in a row."""
        pattern, strains = self.calendar.pattern, self.routed.strains
        known: dict[tuple[int, bytes], float] = {}
        for (cycle, name), outcome in self._alone.items():
            if len(self._present[cycle]) < 3:  # then a set of projects can be one that is routed already
                known[pattern[cycle], self._closures(cycle, [name]).key] = outcome.extra_cost
        known |= {
            (pattern[c], strains[c].closures.key): each.extra_cost for c, each in self.routed.outcomes.items()
        }
        keys: dict[int, list[tuple[int, bytes]]] = {}
        jobs, asked = [], set(known)
        for cycle, sets in wanted.items():
            variants = [self._closures(cycle, names) for names in sets]
            keys[cycle] = [(pattern[cycle], each.key) for each in variants]
            whole = self.routed.outcomes[cycle]
            for key, each in zip(keys[cycle], variants, strict=True):
                if key not in asked and _costs_no_less(whole, each):
                    known[key] = whole.extra_cost
                    asked.add(key)
            if new := {
                key: each for key, each in zip(keys[cycle], variants, strict=True) if key not in asked
            }:
                asked |= new.keys()
                jobs.append((cycle, next(iter(new.values())), list(new.values())))
        for done, (position, costs) in enumerate(self.calendar.costs_near(jobs, self.clock), 1):
            cycle, _, variants = jobs[position]
            known.update(zip(((pattern[cycle], each.key) for each in variants), costs, strict=True))
            self.progress(step, done, len(jobs))
        if len(known) < len(asked):
            raise OutOfTime
        return {cycle: [known[key] for key in these] for cycle, these in keys.items()}


def _costs_no_less(whole: DayOutcome, part: Closures) -> bool:
    """Whether the prices of a cycle prove that a part of its closures costs as much as all of them."""
    if (cut := whole.cut) is None:
        return False
    _, priced, closed = np.intersect1d(cut.sides, part.sides, return_indices=True)
    least = cut.constant + np.vdot(cut.prices[priced], part.lost[closed])
    return bool(least >= whole.extra_cost - _PROOF_SLACK * (1 + whole.extra_cost))
