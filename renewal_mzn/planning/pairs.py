"""What two closures cost together, less each one alone: measured where it matters, and guessed elsewhere.

A closure's capacity prices say what one train more or less costs it. So the trains that another closure turns
away or diverts give a first-order guess, for all pairs at once. The measured pairs then correct its weights.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from renewal_mzn.case.timing import touched_periods
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock

Pair = tuple[int, int, int]  # pattern, and two ranks in rising order
_TINY = 1e-9


@dataclass(frozen=True)
class Interactions:
    """Side by side. Of equal cells, the last holds."""

    cells: np.ndarray  # by entry: its pattern, the rank of the smaller closure, and that of the larger
    spared: np.ndarray  # the share of the smaller one's cost
    harm: np.ndarray  # the extra cost of a whole day


class Pairs:
    """Ranks order the kinds by cost, from 1. Rank 0 takes no part in pairs."""

    def __init__(self, knowledge: Knowledge) -> None:
        self.knowledge, self.kinds = knowledge, knowledge.kinds
        whole_day = knowledge.whole_days()
        dearest = 1 + np.argsort(whole_day[1:].sum(axis=1), kind="stable")[-TUNING.most_paired_kinds :]
        self.kind_of_rank = np.append(0, dearest)
        self.rank_of_kind = np.zeros(len(self.kinds), int)
        self.rank_of_kind[self.kind_of_rank] = np.arange(len(self.kind_of_rank))
        self._alone = whole_day[self.kind_of_rank]  # by rank and pattern
        self._smaller = np.minimum.outer(self._alone[:, 0], self._alone[:, 0])  # by two ranks
        self._model = knowledge.calendar.models[knowledge.patterns[0]]
        self._keys = [self.kinds.closures([kind], self.kinds.whole_day).key for kind in self.kind_of_rank]
        self._signs = self._first_order_signs()
        self._measured: dict[Pair, float] = {}
        self._clash: dict[Pair, float] = {}

    def __len__(self) -> int:
        """Those that are measured."""
        return len(self._measured)

    def _first_order_signs(self) -> np.ndarray:
        """By two ranks and sign, for the busiest pattern: three guesses of a saving, and two of a harm."""
        network, shape = self._model.network, self._smaller.shape
        lanes = np.bincount(network.slot)[network.slot]  # by capacity row: the rows that share its price
        loads, prices, is_known = [], [], np.zeros(shape[0], bool)
        for rank, kind in enumerate(self.kind_of_rank.tolist()):
            outcome = self.knowledge.way_round.get((0, kind), self._model.undisturbed)
            is_known[rank] = (0, kind) in self.knowledge.way_round or not self._alone[rank, 0]
            rise = self.knowledge.prices(kind, 0).ravel()[network.slot] / lanes - self._model.usual_prices
            prices.append(sparse.csr_array(np.maximum(rise[None], 0)))
            loads.append(
                sparse.csr_array(outcome.flow_change[None]) @ network.use_by_arc[outcome.changed_arcs]
            )
        effect = (sparse.vstack(prices) @ sparse.vstack(loads).T).toarray()
        both_ways, by_trains = np.stack([effect, effect.T], axis=2), self._shared_trains() * self._smaller
        savings = np.clip(-both_ways, 0, self._smaller[..., None])
        savings = np.where(np.outer(is_known, is_known)[..., None], savings, by_trains[..., None])
        return np.dstack([by_trains, np.sort(savings), np.sort(np.maximum(both_ways, 0))]).astype(np.float32)

    def _shared_trains(self) -> np.ndarray:
        """By two ranks: the larger share of either one's usual trains that also run through the other."""
        model, layout = self._model, self._model.layout
        trains = np.bincount(
            layout.departure_route, model.usual_flow[model.network.departing], len(layout.route_names)
        )
        entries = [
            (rank, link) for rank, kind in enumerate(self.kind_of_rank) for link in self.kinds.links(kind)
        ]
        shape = len(self.kind_of_rank), layout.link_count
        links = sparse.csr_array((np.ones(len(entries)), np.reshape(entries, (-1, 2)).T.astype(int)), shape)
        routes = (links @ layout.link_routes > 0).astype(float)
        shared = (routes @ sparse.diags_array(trains) @ routes.T).toarray()
        return shared / np.maximum(np.minimum.outer(shared.diagonal(), shared.diagonal()), _TINY)

    # Measuring

    def possible(self, chains: Mapping[int, Chain]) -> dict[Pair, float]:
        """The pairs with any sign that could be made to overlap, and the days for which they could."""
        problem, count = self.kinds.problem, len(self.kind_of_rank)
        settings, task_rank = problem.case.settings, self.rank_of_kind[self.kinds.of_task]
        periods = np.bincount(task_rank, problem.duration, count)  # by rank, like the next two
        first, beyond = np.full(count, np.inf), np.zeros(count)
        spans = [(task_rank[chain.tasks], chain.span.start, chain.span.stop) for chain in chains.values()]
        for kind, hours in self.kinds.fixed:
            when = touched_periods(hours, settings) - 1
            spans.append((self.rank_of_kind[[kind]], when[0], when[-1] + 1))
            periods[self.rank_of_kind[kind]] += len(when)
        for ranks, start, stop in spans:
            first[ranks], beyond[ranks] = np.minimum(first[ranks], start), np.maximum(beyond[ranks], stop)
        may_meet = np.less.outer(first, beyond)
        days = np.minimum.outer(periods, periods) * settings.period_hours / 24
        stakes = np.triu(may_meet & may_meet.T) * days * self._signs.sum(axis=2)
        pairs = np.argwhere(stakes > _TINY)[np.argsort(-stakes[stakes > _TINY], kind="stable")]
        return {(0, one, other): days[one, other] for one, other in pairs.tolist()}

    def measure(self, days_together: Mapping[Pair, float], clock: Clock) -> None:
        """Measure the pairs with the most in doubt, given how long they overlap, until the clock ends."""
        sizing_up, price = clock.within(TUNING.sizing_up_share * clock.remaining), self.knowledge.train_price
        stakes = {}
        for pair, days in days_together.items():
            if pair not in self._clash and not sizing_up.expired:
                self._size_up(pair)
            if pair in self._measured:
                continue
            savings, harms = np.split(self._signs[pair[1:]], [3])
            doubt = np.ptp(savings) + TUNING.doubt_of_saving * savings.max() + harms.max()
            doubt += TUNING.clash_share * price * self._clash.get(pair, 0)
            if doubt > TUNING.least_doubt * price:
                stakes[pair] = days * doubt * (TUNING.other_pattern_doubt if pair[0] else 1)
        chosen = sorted(stakes, key=lambda pair: -stakes[pair])
        questions = [(p, self.kind_of_rank[ranks].tolist(), self.kinds.whole_day) for p, *ranks in chosen]
        for position, outcome in self.knowledge.ask(questions, clock):
            p, *ranks = pair = chosen[position]
            self._measured[pair] = outcome.extra_cost - self._alone[ranks, p].sum()

    def _size_up(self, pair: Pair) -> None:
        """What can be told without routing."""
        knowledge, (p, *ranks) = self.knowledge, pair
        kinds = self.kind_of_rank[ranks].tolist()
        both = self.kinds.closures(kinds, self.kinds.whole_day)
        if both.key == self._keys[ranks[1]]:  # the smaller takes nothing that the larger leaves
            self._measured[pair] = -self._alone[ranks[0], p]
        # Two ways round that each fit may not fit side by side, which no price shows.
        known = [knowledge.way_round[p, kind] for kind in kinds if (p, kind) in knowledge.way_round]
        self._clash[pair] = knowledge.calendar.models[knowledge.patterns[p]].clash(both, known)

    # What is known and guessed

    def interactions(self) -> Interactions:
        """The busiest pattern stands in for the others, wherever they have not been measured."""
        cells, effects = (
            np.array(list(self._measured), int).reshape(-1, 3),
            np.array(list(self._measured.values())),
        )
        is_busiest, totals = cells[:, 0] == 0, self._alone.sum(axis=0) + _TINY
        busiest = self._guesses(cells[is_busiest, 1:], effects[is_busiest])
        busiest[*cells[is_busiest, 1:].T] = effects[is_busiest]
        one, other = np.nonzero(np.triu(np.abs(busiest) > _TINY))
        guessed, pattern = np.tile([one, other], len(totals)), np.repeat(np.arange(len(totals)), len(one))
        effect = np.append(busiest[*guessed], effects)
        cells = np.vstack([np.vstack([pattern, guessed]).T, cells])
        of_smaller = np.append(
            self._alone[guessed[0], 0], self._alone[cells[len(pattern) :, 1], cells[len(pattern) :, 0]]
        )
        scale = np.append(np.minimum(1, totals / totals[0])[pattern], np.ones(len(effects)))
        return Interactions(
            cells, np.clip(-effect / np.maximum(of_smaller, _TINY), 0, 1), np.maximum(effect, 0) * scale
        )

    def _guesses(self, measured: np.ndarray, effects: np.ndarray) -> np.ndarray:
        """By two ranks. The weights are fitted to the measured pairs, and drawn towards the usual ones."""
        signs, usual = self._signs[*measured.T], np.array(TUNING.sign_weights)
        scale = 1 / np.sqrt(np.linalg.norm(signs, axis=1) + self.knowledge.train_price)  # large ones err more
        signs, effects = signs * scale[:, None], effects * scale
        pull = TUNING.usual_weights_count * (np.square(signs).mean() if len(signs) else 0) + _TINY
        weights = usual + np.linalg.solve(
            signs.T @ signs + pull * np.eye(len(usual)), signs.T @ (effects - signs @ usual)
        )
        return np.maximum(self._signs @ weights, -self._smaller)
