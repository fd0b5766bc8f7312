"""One weekday's demand as the layered network of Appendix B, numbered as its two models want it."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from renewal_mzn.bundle import MODELS
from renewal_mzn.case.capacity import Sides
from renewal_mzn.case.model import Case, Demand, Link, Relation
from renewal_mzn.errors import bad_input
from renewal_mzn.routing.layout import Track, departure_periods, legs_of, members_of, pieces_of, usual_time
from renewal_mzn.solving.dzn import render

FLOW_MODELS = {
    "train-type": MODELS / "traffic" / "train_type.mzn",
    "relation": MODELS / "traffic" / "relation.mzn",
}
_TEMPLATE = Path(__file__).parent / "templates" / "flow.dzn.j2"


class Node(NamedTuple):
    layer: int
    place: str | tuple[int, bool, int]  # a station's name, or a cut in a long link: link, backward, number


class Leg(NamedTuple):
    """A layer's run over one piece of a link, in one direction."""

    tail: Node
    head: Node
    track: Track
    backward: bool
    nu: float

    @property
    def layer(self) -> int:
        return self.tail.layer

    @property
    def opens_link(self) -> bool:
        return isinstance(self.tail.place, str)


class FlowLayout:
    """Everything is numbered from 0 here, and from 1 in MiniZinc."""

    def __init__(self, case: Case, demand: tuple[Demand, ...], model: str) -> None:
        if case.settings.cycle_days > 1:
            raise bad_input(
                f"the {model} model routes single days, but cycle_days is {case.settings.cycle_days}",
                "use --model route, or add --set cycle_days=1",
            )
        self.case, self.demand, self.model = case, demand, FLOW_MODELS[model]
        self.period_hours = case.settings.traffic_period_hours
        wanted = {row.relation for row in demand}
        self.relations = [relation for relation in case.relations if relation.name in wanted]
        names = [r.train_type if model == "train-type" else r.name for r in self.relations]
        layer_number = {name: number for number, name in enumerate(dict.fromkeys(names))}
        self.layer_names = list(layer_number)
        self.relation_layer = [layer_number[name] for name in names]
        self._link_number = {link.name: number for number, link in enumerate(case.links)}

        leg_number: dict[Leg, int] = {}
        self.least_periods: list[float] = []
        self.usual_routes: list[list[list[int]]] = []  # by relation: the legs of each
        for relation, layer in zip(self.relations, self.relation_layer, strict=True):
            routes = [
                [leg for run in legs_of(case, relation, route) for leg in self._cut(relation, layer, *run)]
                for route in relation.routes
            ]
            numbered = [[leg_number.setdefault(leg, len(leg_number)) for leg in route] for route in routes]
            times = [round(sum(leg.nu for leg in route), 10) for route in routes]
            self.least_periods.append(usual := usual_time(relation, times))
            as_fast = [route for route, time in zip(numbered, times, strict=True) if time == usual]
            self.usual_routes.append(as_fast[:1] if relation.diverts else as_fast)
        self.legs = list(leg_number)
        self.tracks = sorted({leg.track for leg in self.legs})

    def _cut(self, relation: Relation, layer: int, link: Link, backward: bool) -> list[Leg]:
        """The report wants nu <= 1/2. Each direction has its own cuts, so that no train turns at one."""
        at, pieces = self._link_number[link.name], pieces_of(link, self.period_hours / 2)
        nu = min(0.5, round(link.minutes[relation.train_type] / 60 / self.period_hours / pieces, 12))
        nodes = [
            Node(layer, link.from_node),
            *(Node(layer, (at, backward, cut)) for cut in range(1, pieces)),
            Node(layer, link.to_node),
        ]
        tracks = [Track(at, backward and link.direction != "shared", piece) for piece in range(pieces)]
        if backward:
            nodes.reverse()
            tracks.reverse()
        return [Leg(nodes[n], nodes[n + 1], track, backward, nu) for n, track in enumerate(tracks)]

    def dzn(self, remaining: np.ndarray, *, cyclic: bool, named: bool = False) -> str:
        legs, layers, hours = self.legs, range(len(self.layer_names)), self.period_hours
        nodes = list(dict.fromkeys(node for leg in legs for node in (leg.tail, leg.head)))
        sides = Sides(self.case)
        layered = list(zip(self.relation_layer, self.relations, strict=True))
        return render(
            _TEMPLATE,
            day=self,
            remaining=remaining.astype(float),
            cyclic=cyclic,
            named=named,
            stations_of=members_of(layers, (n.layer if isinstance(n.place, str) else None for n in nodes)),
            legs_of=members_of(layers, (leg.layer for leg in legs)),
            legs_into=members_of(nodes, (leg.head for leg in legs)),
            legs_from=members_of(nodes, (leg.tail for leg in legs)),
            track_link=[track.side(sides) + 1 for track in self.tracks],
            legs_over=members_of(self.tracks, (leg.track for leg in legs)),
            relations_of=members_of(layers, self.relation_layer),
            starting_at=members_of(nodes, (Node(layer, r.origin) for layer, r in layered)),
            ending_at=members_of(nodes, (Node(layer, r.destination) for layer, r in layered)),
            max_wait=[math.floor(r.max_wait_hours / hours + 1e-9) for r in self.relations],
            demands_of=members_of((r.name for r in self.relations), (row.relation for row in self.demand)),
            departure_periods=[{t + 1 for t in departure_periods(row, hours)} for row in self.demand],
        )
