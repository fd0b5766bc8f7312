"""The rows of the table link_use, for any of the flow models."""

from collections.abc import Iterable, Iterator

import numpy as np

from renewal_mzn.case.capacity import Sides
from renewal_mzn.case.model import Case
from renewal_mzn.routing.layout import Track


def direction(backward: bool) -> str:
    return "backward" if backward else "forward"


def link_use_rows(
    case: Case, day: int, by_track: Iterable[tuple[Track, np.ndarray]], remaining: np.ndarray
) -> Iterator[tuple]:
    """For a link that is cut into pieces, the busiest piece of each period."""
    hours = case.settings.traffic_period_hours
    busiest = np.zeros((len(case.links), 2, remaining.shape[1]))
    for track, use in by_track:
        side = busiest[track.link, int(track.backward)]
        np.maximum(side, use, out=side)
    backward_side = Sides(case).backward
    for number, (link, sides) in enumerate(zip(case.links, busiest.round(6), strict=True)):
        for backward in (False, True) if link.direction == "both" else (False,):
            name = "shared" if link.direction == "shared" else direction(backward)
            capacity = remaining[backward_side[number] if backward else number]
            for t, use in enumerate(sides[int(backward)]):
                yield day, link.name, name, t + 1, t * hours, use, capacity[t], link.capacity * hours
