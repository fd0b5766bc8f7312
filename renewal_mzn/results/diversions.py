"""What becomes of the trains that each possession displaces, in the schedule as it was routed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Case, Relation, Route
from renewal_mzn.case.places import Places
from renewal_mzn.results.displacement import CANCELLED, REROUTED
from renewal_mzn.results.restrictions import LinkShares
from renewal_mzn.results.routed import Routed, Strain
from renewal_mzn.results.tables import table
from renewal_mzn.results.works import Work
from renewal_mzn.routing.layout import legs_of

_NOTICEABLE = 1e-4  # trains: anything less is a solver's rounding
_TINY = 1e-9


class Blame:
    """A possession answers for as many of the trains that its links lose as their own works displace.

    So a train that two possessions would each displace counts under both.
    """

    def __init__(self, routed: Routed, works: Sequence[Work], shares: LinkShares) -> None:
        self.routed, self.works, self._shares = routed, works, np.nan_to_num(shares.share)
        self._present: dict[int, list[tuple[int, Closures]]] = defaultdict(list)  # by cycle: works, by number
        calendar = routed.calendar
        for number, work in enumerate(works):
            closures = routed.sides.closures([work.possession])
            for cycle in dict.fromkeys(map(calendar.cycle_of, work.days.tolist())):
                if cycle in routed.outcomes and len((own := calendar.closures(closures, cycle)).sides):
                    self._present[cycle].append((number, own))

    def trains(self) -> np.ndarray:
        """By work: its cancelled trains, and its rerouted ones."""
        trains = np.zeros((len(self.works), 2))
        for _, numbers, parts, displaced in self._cycles():
            trains[numbers] += parts @ displaced.T
        return trains

    def table(self) -> pd.DataFrame:
        routed, case = self.routed, self.routed.calendar.case
        # By work and pattern: the trains cancelled by relation, followed by those rerouted by route.
        totals: dict[tuple[int, int], np.ndarray] = defaultdict(lambda: np.zeros(()))
        for cycle, numbers, parts, displaced in self._cycles():
            moved, pattern = routed.displacement(cycle), routed.calendar.pattern[cycle]
            _, routes, gains = moved.diverted(routed.outcomes[cycle])
            by_route = np.bincount(routes, gains, len(moved.layout.route_names))
            outcomes = np.hstack([parts * displaced[0], parts[:, moved.layout.route_relation] * by_route])
            for number, row in zip(numbers, outcomes, strict=True):
                totals[number, pattern] = totals[number, pattern] + row
        found: dict[tuple[int, str, str | None], float] = defaultdict(float)  # by work, relation and route
        extra_minutes: dict[tuple[str, str | None], float] = {}
        for (number, pattern), row in totals.items():
            layout = routed.calendar.models[pattern].layout
            for place in np.flatnonzero(row > _TINY).tolist():
                if (route := place - len(layout.relations)) < 0:
                    found[number, layout.relations[place].name, None] += row[place]
                else:
                    key = layout.relations[layout.route_relation[route]].name, layout.route_names[route]
                    found[number, *key] += row[place]
                    extra_minutes[key] = round(60 * layout.detour_hours[route], 6)
        places = Places(case.nodes, case.links)
        ways = {
            (name, route.name): _way_text(case, places, relation, route)
            for name, relation in case.relation_by_name.items()
            for route in relation.routes
            if (name, route.name) in extra_minutes
        }
        rows = []
        for (number, relation, name), trains in sorted(
            found.items(), key=lambda each: (each[0][0], -each[1])
        ):
            if trains > _NOTICEABLE:
                work, outcome = self.works[number], "cancelled" if name is None else "rerouted"
                instead = (
                    name,
                    ways.get((relation, str(name))) if name else None,
                    extra_minutes.get((relation, name)),
                )
                rows.append((work.project, work.task, relation, outcome, round(trains, 6), *instead))
        return table("diversions", rows)

    def _cycles(self) -> Iterator[tuple[int, list[int], np.ndarray, np.ndarray]]:
        """Each cycle, its works, their parts of each relation's displaced trains, and those trains.

        The parts are by work and relation. The trains are the cancelled and the rerouted ones, by relation.
        """
        for cycle, present in self._present.items():
            figures = self.routed.displacement(cycle).figures(self.routed.outcomes[cycle])
            displaced = figures[[CANCELLED, REROUTED]].sum(axis=1)
            hit = self._hit(cycle, [own for _, own in present], displaced.shape[1])
            # All of a relation's trains are shared out, also those that only the works together displace.
            whole = np.minimum(np.maximum(displaced, 0).sum(axis=0), hit.sum(axis=0))
            parts = np.minimum(1, hit / np.maximum(whole, _TINY))
            if np.count_nonzero(harms := hit.sum(axis=1) > _TINY) == 1:
                parts[harms] = 1  # with no other cause, those pushed aside by its diversions count too
            yield cycle, [number for number, _ in present], parts, displaced

    def _hit(self, cycle: int, present: list[Closures], relations: int) -> np.ndarray:
        """By work and relation: the trains that it displaces from the link where they are most."""
        strain, days = self.routed.strains[cycle], self.routed.days_of(cycle)
        lost, hit = strain.lost, np.zeros((len(present), relations))
        parts = np.array([_overload_caused(strain, own) for own in present])  # by work and track
        for link in np.unique(strain.link[strain.excess.any(axis=1)]).tolist():
            here, tracks = lost.link == link, strain.link == link
            by_relation = np.bincount(lost.group[here] % relations, lost.trains[here], relations)
            own_doing = self._shares[link, days] @ self.routed.usual_trains[link, days]
            by_relation = by_relation * min(1, own_doing / max(by_relation.sum(), _TINY))
            hit = np.maximum(
                hit, np.outer(parts[:, tracks].sum(axis=1) / strain.excess[tracks].sum(), by_relation)
            )
        return hit


def _overload_caused(strain: Strain, own: Closures) -> np.ndarray:
    """By track: the excess, as far as the capacity lost in each period is one work's."""
    whole = strain.closures
    own_lost, all_lost = ((strain.side[:, None] == each.sides) @ each.lost for each in (own, whole))
    return (strain.excess * own_lost / np.maximum(all_lost, _TINY)).sum(axis=1)


def _way_text(case: Case, places: Places, relation: Relation, route: Route) -> str:
    nodes = (
        link.from_node if backward else link.to_node for link, backward in legs_of(case, relation, route)
    )
    return " > ".join(map(places.label, (relation.origin, *nodes)))
