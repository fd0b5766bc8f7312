"""A quick stand-in for the traffic cost that still sees how closures interact.

Each task costs what it would on its own. While a larger closure turns the same trains away, it is spared a
share of that: the largest share that any one of them spares it, so that savings are never counted twice.
Two closures that harm each other, as on a line and its diversion, cost extra for as long as they overlap.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from renewal_mzn.case.timing import touched_periods
from renewal_mzn.planning.pairs import Interactions, Pair, Pairs
from renewal_mzn.planning.profile import Profile
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.search.chain import Chain, Work
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.load import Lanes


class Surrogate(Disruption):
    def __init__(self, pairs: Pairs, chains: Mapping[int, Chain]) -> None:
        self.chains, knowledge = chains, pairs.knowledge
        kinds, periods, alone = knowledge.kinds, knowledge.problem.periods, knowledge.alone()
        self.temperatures = TUNING.temperatures
        self._profile = profile = Profile(knowledge, pairs.kind_of_rank)
        self.weight, self._weights = profile.weights[0], profile.weights
        self._task_rank, self._rank_count = pairs.rank_of_kind[kinds.of_task], len(pairs.kind_of_rank)
        # By project, and then by task and delay.
        self._own_cost = {
            u: chain.tabulate(partial(knowledge.task_costs, alone)) for u, chain in chains.items()
        }
        self._cost_per_weight = {
            u: self._own_cost[u]
            / (chain.by_delay(self._weights[self._task_rank[chain.tasks], chain.span]) + 1e-12)
            for u, chain in chains.items()
        }
        rows = [
            row[np.isfinite(own)]
            for project, chain in chains.items()
            for row, own in zip(self._own_cost[project], chain.own_cost, strict=True)
        ]
        self.typical_task_cost = float(np.mean([row.std() + row.mean() for row in rows])) / 2 if rows else 0.0

        self._cover = np.array([profile.cover(kinds.all[kind]) for kind in pairs.kind_of_rank])  # by rank
        self._column = (
            profile.pattern * self._rank_count
        )  # by period: where its pattern begins in a table's row
        # By project: the ranks that it has, and each task's position among them.
        self._ranks = {
            u: np.unique(self._task_rank[chain.tasks], return_inverse=True) for u, chain in chains.items()
        }

        self.lanes = Lanes(periods, int)  # the ranks at work, by lane and period
        self._share = np.zeros((1, periods))  # by lane and period: the part of its task's own cost
        self._spared = np.zeros((1, periods))  # by lane and period: the share of that which is spared
        self._period_cost = np.zeros(periods)  # harm, less what is spared
        self._stale = np.zeros(periods, bool)
        self.learn(pairs.interactions())
        self._fixed_cost = 0.0
        for number, (kind, spans) in enumerate(kinds.fixed):
            when, rank = touched_periods(spans, knowledge.problem.case.settings) - 1, pairs.rank_of_kind[kind]
            cost, weights = (
                float(knowledge.span_costs(alone, kind, *spans.T).sum()),
                self._weights[rank, when],
            )
            self._occupy(-1 - number, when, np.full(len(when), rank), cost * weights / weights.sum())
            self._fixed_cost += cost

    # What is known of pairs

    def learn(self, known: Interactions) -> None:
        """Tables are by rank, and then by pattern and the other's rank. Harm is per unit of weight."""
        count, level = self._rank_count, self._profile.level[0]
        self._spared_by, self._spares, self._harm = np.zeros((3, count, len(level) * count), np.float32)
        p, smaller, larger = known.cells.T
        harm = known.harm / np.minimum(self._cover[smaller], self._cover[larger]) / level[p]
        self._spared_by[smaller, p * count + larger] = known.spared
        self._spares[larger, p * count + smaller] = np.where(smaller < larger, known.spared, 0)
        self._harm[smaller, p * count + larger] = self._harm[larger, p * count + smaller] = harm
        self._stale[:] = True

    def pairs_at_work(self) -> dict[Pair, float]:
        """The pairs that overlap in the draft, and for how many days' worth. The longest come first."""
        ranks = self.lanes.values
        one, other = (ranks[lanes] for lanes in np.triu_indices(len(ranks), 1))
        ordered = np.sort([one, other], axis=0)
        meet = (one > 0) & (other > 0)
        shape = self._profile.level.shape[1], self._rank_count, self._rank_count
        codes = np.ravel_multi_index(
            (np.broadcast_to(self._profile.pattern, meet.shape)[meet], *ordered[:, meet]), shape
        )
        codes, which = np.unique(codes, return_inverse=True)
        p, first, second = np.unravel_index(codes, shape)
        days = np.bincount(which, np.broadcast_to(self.weight, meet.shape)[meet])
        return {(int(p[n]), int(first[n]), int(second[n])): days[n] for n in np.argsort(-days, kind="stable")}

    # Following the draft

    def own_cost(self, project: int) -> np.ndarray:
        return self._own_cost[project]

    def place(self, project: int, work: Work) -> None:
        chain, (periods, w, starts) = self.chains[project], work
        ranks, rates = self._task_rank[chain.tasks][w], self._cost_per_weight[project]
        share = rates[chain.rows, starts - chain.soonest][w] * self._weights[ranks, periods]
        self._occupy(project, periods, ranks, share)

    def _occupy(self, owner: int, periods: np.ndarray, ranks: np.ndarray, share: np.ndarray) -> None:
        cells = self.lanes.place(owner, periods, ranks)
        if len(self._share) < len(self.lanes.values):
            self._share, self._spared = (
                np.vstack([table, 0 * table[0]]) for table in (self._share, self._spared)
            )
        self._share.reshape(-1)[cells] = share[ranks > 0]
        self._stale[periods] = True

    def lift(self, project: int, work: Work) -> None:
        self._share.reshape(-1)[self.lanes.lift(project)] = 0
        self._stale[work.periods] = True

    def _refresh(self) -> None:
        periods = np.flatnonzero(self._stale)
        self._stale[periods] = False
        ranks = self.lanes.values[:, periods]
        # By lane, other lane and period: their cell in a table.
        cells = ranks[:, None] * self._harm.shape[1] + (ranks + self._column[periods])
        # Of two closures of one kind, the one in the later lane counts as the smaller.
        lanes = np.arange(len(ranks))
        is_larger = (ranks[:, None] != ranks) | (lanes[:, None] > lanes)[:, :, None]
        self._spared[:, periods] = spared = (self._spared_by.take(cells) * is_larger).max(axis=1)
        harm = self._harm.take(cells[np.triu_indices(len(ranks), 1)]).sum(axis=0)
        self._period_cost[periods] = harm * self.weight[periods] - (spared * self._share[:, periods]).sum(
            axis=0
        )

    def added_cost(self, project: int, by_period: np.ndarray) -> np.ndarray:
        self._refresh()
        chain, (ranks, rank_of_task) = self.chains[project], self._ranks[project]
        span = chain.span
        others = self.lanes.values[:, span] + self._column[span]  # by lane and period: a table's column
        # By the project's rank, lane and period: what more that lane would be spared.
        gain = np.maximum(self._spares[ranks].take(others, axis=1) - self._spared[:, span], 0)
        harm = self._harm[ranks].take(others, axis=1).sum(axis=1) * self.weight[span]
        by_period += (harm - (gain * self._share[:, span]).sum(axis=1))[rank_of_task]
        spared = self._spared_by[ranks].take(others, axis=1).max(axis=1) * self._weights[ranks, span]
        return -self._cost_per_weight[project] * chain.by_delay(spared[rank_of_task])

    def by_period(self) -> np.ndarray:
        self._refresh()
        return self._share.sum(axis=0) + self._period_cost

    def shared_cost(self) -> float:
        self._refresh()
        return float(self._fixed_cost + self._period_cost.sum())
