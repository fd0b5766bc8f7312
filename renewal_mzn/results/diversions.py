"""What becomes of the trains that each possession displaces, in the schedule as it was routed."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Case, Relation, Route
from renewal_mzn.case.places import Places
from renewal_mzn.results.displacement import CANCELLED
from renewal_mzn.results.restrictions import LinkShares
from renewal_mzn.results.routed import Routed, Strain
from renewal_mzn.results.tables import NOTICEABLE, table
from renewal_mzn.results.works import Work
from renewal_mzn.routing.layout import legs_of

_TINY = 1e-9
_BLUR = 1e-9  # the weight of a neighbouring period's overload, since a cohort of trains straddles two


class _Account(NamedTuple):
    """The trains that the works of one cycle answer for."""

    works: list[int]
    cancelled: np.ndarray  # by work and relation
    routes: np.ndarray  # those that gain trains
    rerouted: np.ndarray  # by work and route listed


class Blame:
    """A possession answers for the trains that its links lose while it overloads them.

    So a train that two possessions would each displace counts under both.
    """

    def __init__(self, routed: Routed, works: Sequence[Work], shares: LinkShares) -> None:
        self.routed, self.works, self._shares = routed, works, np.nan_to_num(shares.share)
        present: dict[int, dict[int, Closures]] = defaultdict(dict)  # by cycle and the work's number
        calendar = routed.calendar
        for number, work in enumerate(works):
            if work.links and (days := work.days.tolist()):
                cycles = sorted(routed.outcomes.keys() & map(calendar.cycle_of, days))
                for cycle, own in routed.closures_by_cycle([work], cycles).items():
                    present[cycle][number] = own
        self._accounts: dict[int, _Account] = {}  # by cycle
        known: dict[tuple, _Account] = {}  # long works make many cycles alike
        for cycle, here in present.items():
            key = calendar.pattern[cycle], *((number, own.key) for number, own in here.items())
            if key not in known:
                known[key] = self._account(cycle, here)
            self._accounts[cycle] = known[key]

    def trains(self) -> np.ndarray:
        """By work: its cancelled trains, and its rerouted ones."""
        trains = np.zeros((len(self.works), 2))
        for each in self._accounts.values():
            trains[each.works] += np.column_stack([each.cancelled.sum(axis=1), each.rerouted.sum(axis=1)])
        return trains

    def table(self) -> pd.DataFrame:
        case = self.routed.calendar.case
        found: dict[tuple[int, str, str], float] = defaultdict(float)  # by work, relation and route, or ""
        extra_minutes: dict[tuple[str, str], float] = {}
        for cycle, account in self._accounts.items():
            layout = self.routed.displacement(cycle).layout
            for work, relation in np.argwhere(account.cancelled > _TINY).tolist():
                found[account.works[work], layout.relations[relation].name, ""] += account.cancelled[
                    work, relation
                ]
            for work, place in np.argwhere(account.rerouted > _TINY).tolist():
                route = account.routes[place]
                key = layout.relations[layout.route_relation[route]].name, layout.route_names[route]
                found[account.works[work], *key] += account.rerouted[work, place]
                extra_minutes[key] = 60 * layout.detour_hours[route]
        places = Places(case.nodes, case.links)
        instead = {
            key: (route.name, _way_text(case, places, relation, route), round(extra_minutes[key], 6))
            for relation in case.relations
            for route in relation.routes
            if (key := (relation.name, route.name)) in extra_minutes
        }
        rows = []
        for (number, name, way), trains in sorted(found.items(), key=lambda each: (each[0][0], -each[1])):
            if trains > NOTICEABLE:
                cause, outcome = self.works[number], "rerouted" if way else "cancelled"
                cells = instead.get((name, way), (None, None, None))
                rows.append((cause.project, cause.task, name, outcome, round(trains, 6), *cells))
        return table("diversions", rows)

    def _account(self, cycle: int, present: dict[int, Closures]) -> _Account:
        moved, outcome = self.routed.displacement(cycle), self.routed.outcomes[cycle]
        cancelled = moved.figures(outcome)[CANCELLED].sum(axis=0)  # by relation
        _, routes, gains = moved.diverted(outcome)
        relation = moved.layout.route_relation[routes]
        hit, avoids = self._hit(cycle, list(present.values()), routes)
        if np.count_nonzero(harms := hit.any(axis=1)) == 1:  # it also answers for those that are pushed aside
            return _Account(list(present), np.outer(harms, cancelled), routes, np.outer(harms, gains))
        # All of a relation's trains are shared out, also those that only the works together displace.
        cancelled = np.maximum(cancelled, 0)
        displaced = cancelled + np.bincount(relation, gains, len(cancelled))
        hit *= np.maximum(1, displaced / np.maximum(hit.sum(axis=0), _TINY))
        ways_round = np.array([np.bincount(relation, gains * each, len(cancelled)) for each in avoids])
        # The cancellations go first to the works that no train gets round.
        left = cancelled - (hit * (ways_round < _TINY)).sum(axis=0)
        own = np.clip(np.maximum(left, hit - ways_round), 0, cancelled)
        parts = np.minimum(1, hit / np.maximum(own + ways_round, _TINY))  # by work and relation
        return _Account(list(present), parts * own, routes, parts[:, relation] * gains * avoids)

    def _hit(self, cycle: int, present: list[Closures], routes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By work and relation, the trains that it displaces from the link where they are most.

        Also, by work and each of `routes`: whether that avoids a link from which it displaces the relation.
        """
        routed, layout = self.routed, self.routed.displacement(cycle).layout
        strain, days, count = routed.strains[cycle], routed.days_of(cycle), len(layout.relations)
        hit, avoids = np.zeros((len(present), count)), np.zeros((len(present), len(routes)), bool)
        lost, caused = strain.lost, _overload_caused(strain, present)
        uses = routed.displacement(cycle).links_used(routes)
        for link in np.unique(strain.link[strain.excess.any(axis=1)]).tolist():
            here, tracks = lost.link == link, strain.link == link
            own_doing = self._shares[link, days] @ routed.usual_trains[link, days]
            trains = lost.trains[here] * min(1, own_doing / max(lost.trains[here].sum(), _TINY))
            by_work, excess = caused[:, tracks].sum(axis=1), _blurred(strain.excess[tracks].sum(axis=0))
            for work in np.flatnonzero(by_work.any(axis=1)).tolist():
                parts = (_blurred(by_work[work]) / excess)[lost.period[here]]
                by_relation = np.bincount(lost.group[here] % count, trains * parts, count)
                hit[work] = np.maximum(hit[work], by_relation)
                avoids[work] |= ~uses[link] & (by_relation[layout.route_relation[routes]] > _TINY)
        return np.where(hit > _TINY, hit, 0), avoids


def _overload_caused(strain: Strain, present: list[Closures]) -> np.ndarray:
    """By work, track and period: the excess that it causes alone, and its part of what only several cause."""
    all_lost, *by_work = (
        (strain.side[:, None] == each.sides) @ each.lost for each in (strain.closures, *present)
    )
    own_lost = np.array(by_work)
    alone = np.maximum(strain.excess - (all_lost - own_lost), 0)
    return alone + (strain.excess - alone.max(axis=0)) * own_lost / np.maximum(own_lost.sum(axis=0), _TINY)


def _blurred(overload: np.ndarray) -> np.ndarray:
    """By period. A train that gives way at a time without overload is put down to the nearest, or to all."""
    neighbours = np.concatenate([overload[-1:], overload[:-1]]) + np.concatenate([overload[1:], overload[:1]])
    return overload + _BLUR * neighbours + _BLUR**2 * overload.sum()


def _way_text(case: Case, places: Places, relation: Relation, route: Route) -> str:
    legs = legs_of(case, relation, route)
    nodes = (link.from_node if backward else link.to_node for link, backward in legs)
    return " > ".join(map(places.label, (relation.origin, *nodes)))
