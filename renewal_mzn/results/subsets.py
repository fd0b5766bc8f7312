"""What any set of a schedule's projects would take in each cycle, with the fixed restrictions in force."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from renewal_mzn.case.capacity import Closures, Possession
from renewal_mzn.case.timing import clipped
from renewal_mzn.results.routed import Routed
from renewal_mzn.results.works import Work


class Subsets:
    """Long works make many cycles alike, so one cycle stands for all its like.

    A piece is what one work takes from one link at some hours of a cycle. A link's pieces are combined once.
    """

    def __init__(self, routed: Routed, works: Sequence[Work]) -> None:
        self._sides, calendar = routed.sides, routed.calendar
        self._days, hours = calendar.cycle_days, 24 * calendar.cycle_days
        self._pieces: list[Possession] = []
        self._combined: dict[tuple[int, ...], Closures] = {}  # by the pieces of one link
        # By affected cycle and project, or None for the restrictions: the pieces in force.
        self._in_force: dict[int, dict[str | None, list[int]]] = {cycle: {} for cycle in routed.outcomes}
        for work in (work for work in works if work.links):
            known: dict[bytes, list[int]] = {}
            for cycle in self._in_force.keys() & map(calendar.cycle_of, work.days.tolist()):
                spans = clipped(work.possession.spans - (cycle - 1) * hours, 0, hours).round(9)
                if (key := spans.tobytes()) not in known:
                    known[key] = [self._new_piece(work, link, spans) for link in work.links]
                self._in_force[cycle].setdefault(None if work.is_fixed else work.project, []).extend(
                    known[key]
                )
        alike = defaultdict(list)
        for cycle, here in self._in_force.items():
            alike[calendar.pattern[cycle], *map(tuple, here.values())].append(cycle)
        self.count = {
            cycles[0]: len(cycles) for cycles in alike.values()
        }  # by the cycle that stands for them
        self.projects = {c: [name for name in self._in_force[c] if name is not None] for c in self.count}

    def _new_piece(self, work: Work, link: str, spans: np.ndarray) -> int:
        self._pieces.append(
            Possession([each for each in work.possession.blockings if each.link == link], spans)
        )
        return len(self._pieces) - 1

    def links(self, cycle: int, project: str) -> list[int]:
        return [self._link(piece) for piece in self._in_force[cycle][project]]

    def _link(self, piece: int) -> int:
        return self._sides.link_number[self._pieces[piece].blockings[0].link]

    def closures(self, cycle: int, projects: Iterable[str | None]) -> Closures:
        by_link = defaultdict(list)
        for name in dict.fromkeys((None, *projects)):
            for piece in self._in_force[cycle].get(name, ()):
                by_link[self._link(piece)].append(piece)
        parts = [self._combine(pieces) for pieces in ((), *map(tuple, by_link.values()))]
        sides, lost = (np.concatenate(each) for each in zip(*parts, strict=True))
        return Closures(np.sort(sides), lost[np.argsort(sides)])

    def _combine(self, pieces: tuple[int, ...]) -> Closures:
        if pieces not in self._combined:
            self._combined[pieces] = self._sides.closures(
                [self._pieces[each] for each in pieces], 1, self._days
            )
        return self._combined[pieces]
