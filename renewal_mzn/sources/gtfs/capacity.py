"""Capacity from the timetable's peak, with link use counted exactly as the route model counts it."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from renewal_mzn.case.model import Case, Link


def with_capacities(case: Case, margin: float) -> Case:
    """Give each link its peak use plus `margin`, rounded up to a tenth of a train per hour."""
    peaks = peak_use(case)
    links = tuple(
        replace(link, capacity=math.ceil(peaks[link.name] * (1 + margin) * 10 - 1e-9) / 10)
        for link in case.links
    )
    return replace(case, links=links)


def peak_use(case: Case) -> dict[str, float]:
    """Trains per hour in each link's busiest period and direction, with every train on its first route."""
    hours = case.settings.traffic_period_hours
    shape = (7, case.settings.traffic_periods)
    leaving: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(shape))
    for row in case.demand:
        leaving[row.relation][sorted(row.days), round(row.from_hour / hours)] += row.trains
    pieces = {link.name: _pieces(link, hours) for link in case.links}
    # By link and the node entered from: the trains passing each end of each piece.
    passing: dict[tuple[str, str], np.ndarray] = {}
    for relation in case.relations:
        node, elapsed = relation.origin, 0.0
        trains = leaving[relation.name]
        for name in relation.routes[0].links:
            link, count = case.link_by_name[name], pieces[name]
            periods = link.minutes[relation.train_type] / 60 / hours
            if (name, node) not in passing:
                passing[name, node] = np.zeros((count + 1, *shape))
            passing[name, node][0] += trains
            for end in range(1, count + 1):
                trains = _shifted(leaving[relation.name], elapsed + periods * end / count)
                passing[name, node][end] += trains
            node = link.to_node if node == link.from_node else link.from_node
            elapsed += periods
    peaks = dict.fromkeys(pieces, 0.0)
    for (name, _), ends in passing.items():
        peaks[name] = max(peaks[name], float((ends[:-1] + ends[1:]).max()) / 2 / hours)
    return peaks


def _pieces(link: Link, hours: float) -> int:
    return max(1, math.ceil(max(link.minutes.values()) / 60 / hours - 1e-9))


def _shifted(trains: np.ndarray, periods: float) -> np.ndarray:
    """The cohorts so many periods later, in a day that wraps round."""
    whole, part = divmod(periods, 1)
    source = (np.arange(trains.shape[1]) - int(whole)) % trains.shape[1]
    return (1 - part) * trains[:, source] + part * trains[:, source - 1]
