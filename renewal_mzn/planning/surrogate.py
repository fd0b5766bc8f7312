"""A quick stand-in for the traffic cost that still sees how closures interact.

Each task costs what it would on its own. While a larger closure turns the same trains away, it is spared a
share of that: the largest share that any one of them spares it, so that savings are never counted twice.
Two closures that harm each other, as on a line and its diversion, cost extra for as long as they overlap.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from renewal_mzn.case.timing import joined, touched_periods
from renewal_mzn.planning.kinds import Kind
from renewal_mzn.planning.pairs import Interactions, Pair, Pairs
from renewal_mzn.scheduling.search.chain import Chain, Work
from renewal_mzn.scheduling.search.disruption import Disruption
from renewal_mzn.scheduling.search.load import Lanes


class Surrogate(Disruption):
    def __init__(self, pairs: Pairs, chains: Mapping[int, Chain]) -> None:
        self.chains, knowledge = chains, pairs.knowledge
        kinds, periods = knowledge.kinds, knowledge.problem.periods
        alone, self.whole_day = knowledge.alone(), knowledge.whole_days()
        self._own_cost = {
            u: chain.tabulate(partial(knowledge.task_costs, alone)) for u, chain in chains.items()
        }
        rows = [
            row[np.isfinite(own)]
            for project, chain in chains.items()
            for row, own in zip(self._own_cost[project], chain.own_cost, strict=True)
        ]
        self.typical_task_cost = float(np.mean([row.std() + row.mean() for row in rows])) / 2 if rows else 0.0

        # By pattern and mark: the share of a day's cost that has passed, over all kinds.
        profile = np.maximum(np.diff(alone[:, :, 0].sum(axis=0)) - np.diff(alone[:, :, :, -1].sum(axis=0)), 0)
        profile += 1e-3 * profile.sum(axis=1, keepdims=True) + 1e-12
        passed = np.pad(np.cumsum(profile, axis=1) / profile.sum(axis=1, keepdims=True), ((0, 1), (1, 0)))
        # A period's weight is the share of a day's cost that it stands for.
        days, settings = len(knowledge.day_pattern), knowledge.problem.case.settings
        hours = (24 * np.arange(days)[:, None] + kinds.marks[1:]).ravel()
        reached = np.cumsum(np.diff(passed[knowledge.day_pattern]))
        edges = np.arange(periods + 1) * settings.period_hours
        self.weight = np.diff(np.interp(edges, np.append(0, hours), np.append(0, reached))) + 1e-9
        # A period of several days takes the busiest of their patterns.
        first_days = (edges[:-1] / 24 + 1e-9).astype(int)
        self.pattern = np.minimum(np.minimum.reduceat(knowledge.day_pattern, first_days), len(profile) - 1)
        # By kind: the share of a day's weight that lies in the periods which it touches.
        cover = np.array([_cover(kind, kinds.marks, passed[0], settings.period_hours) for kind in kinds.all])
        self._cover = cover[pairs.kind_of_rank]

        self.task_rank, self._rank_count = pairs.rank_of_kind[kinds.of_task], len(pairs.kind_of_rank)
        # Where a period's pattern begins in a table's row.
        self._column = self.pattern * self._rank_count
        self._ranks = {
            u: np.unique(self.task_rank[chain.tasks], return_inverse=True) for u, chain in chains.items()
        }
        self._cost_per_weight = {
            u: self._own_cost[u]
            / (chain.by_delay(np.tile(self.weight[chain.span], (len(chain.tasks), 1))) + 1e-12)
            for u, chain in chains.items()
        }

        self.lanes = Lanes(periods, int)
        # By lane: the part of its task's own cost that falls in the period, and the share of it spared.
        self._share = np.zeros((1, periods))
        self._spared = np.zeros((1, periods))
        self._period_cost = np.zeros(periods)
        self._stale = np.zeros(periods, bool)
        self.learn(pairs.interactions())
        self._fixed_cost = 0.0
        for number, (kind, spans) in enumerate(kinds.fixed):
            when = touched_periods(spans, settings) - 1
            share = self.whole_day[kind, self.pattern[when]] * self.weight[when] / cover[kind]
            self._occupy(-1 - number, when, np.full(len(when), pairs.rank_of_kind[kind]), share)
            self._fixed_cost += share.sum()

    # What is known of pairs

    def learn(self, known: Interactions) -> None:
        """Tables are by rank, then by pattern and the other's rank."""
        count, patterns = self._rank_count, self.whole_day.shape[1]
        self._spared_by, self._spares, self._harm = (
            np.zeros((count, patterns * count), np.float32) for _ in range(3)
        )
        p, smaller, larger = known.cells.T
        harm = known.harm / np.minimum(self._cover[smaller], self._cover[larger])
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
        shape = self.whole_day.shape[1], self._rank_count, self._rank_count
        codes = np.ravel_multi_index(
            (np.broadcast_to(self.pattern, meet.shape)[meet], *ordered[:, meet]), shape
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
        delays = starts - chain.soonest
        share = self._cost_per_weight[project][chain.rows, delays][w] * self.weight[periods]
        self._occupy(project, periods, self.task_rank[chain.tasks][w], share)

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
        others = self.lanes.values[:, span] + self._column[span]
        gain = np.maximum(self._spares[ranks].take(others, axis=1) - self._spared[:, span], 0)
        harm = self._harm[ranks].take(others, axis=1).sum(axis=1) * self.weight[span]
        by_period += (harm - (gain * self._share[:, span]).sum(axis=1))[rank_of_task]
        spared = self._spared_by[ranks].take(others, axis=1).max(axis=1) * self.weight[span]
        return -self._cost_per_weight[project] * chain.by_delay(spared[rank_of_task])

    def by_period(self) -> np.ndarray:
        self._refresh()
        return self._share.sum(axis=0) + self._period_cost

    def shared_cost(self) -> float:
        self._refresh()
        return float(self._fixed_cost + self._period_cost.sum())


def _cover(kind: Kind, marks: np.ndarray, passed: np.ndarray, period_hours: float) -> float:
    length = min(period_hours, 24)
    spans = joined(np.column_stack([np.floor(kind.spans[:, 0] / length), np.ceil(kind.spans[:, 1] / length)]))
    return float(np.diff(np.interp(spans * length, marks, passed)).sum())
