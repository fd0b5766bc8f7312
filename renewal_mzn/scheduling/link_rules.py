"""Reserved capacity, and links that are never blocked together. Both go by the clock."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from renewal_mzn.case.model import Case
from renewal_mzn.case.timing import INSTANT, holds_at, period_at, rule_spans
from renewal_mzn.scheduling.placement import Placement
from renewal_mzn.scheduling.tracks import Tracks


class LinkRules:
    """The horizon is cut into moments: periods, or parts of one in which no ruled link changes."""

    def __init__(self, case: Case, tracks: Tracks, placements: Sequence[Placement]) -> None:
        settings, worked = case.settings, set(tracks.link)
        self._placements = placements
        number = {link.name: n for n, link in enumerate(case.links)}
        named = {tuple(sorted((number[link.name], number[o]))) for link in case.links for o in link.not_with}
        self.apart = sorted((one, other) for one, other in named if {one, other} <= worked)  # of links
        self.apart_from: dict[int, list[int]] = defaultdict(list)
        for one, other in self.apart:
            self.apart_from[one].append(other)
            self.apart_from[other].append(one)
        reserves = [
            (rule, links, rule_spans(rule, settings))
            for rule in case.rules_of("reserve")
            if rule.value > 0 and (links := [n for n in worked if rule.link in (None, case.links[n].name)])
        ]
        ruled = {*self.apart_from, *(link for _, links, _ in reserves for link in links)}
        self.tracks = [track for track, link in enumerate(tracks.link) if link in ruled]
        self.tasks = [i for i, own in enumerate(tracks.taken) if any(tracks.link[t] in ruled for t in own)]

        restrictions = [
            rule_spans(rule, settings)
            if any(number[each.link] in ruled for each in rule.blockings)
            else np.zeros((0, 2))
            for rule in case.rules_of("restriction")
        ]
        shifts = [
            placements[task].footprints.shifts for task in self.tasks
        ]  # also where they touch or overlap
        changes = [*restrictions, *shifts, *(spans for *_, spans in reserves)]
        marks = [np.arange(settings.periods + 1) * settings.period_hours, *(each.ravel() for each in changes)]
        edges = np.unique(np.clip(np.concatenate(marks), 0, settings.hours))
        self._begins = edges[:-1][np.diff(edges) > 2 * INSTANT]  # by moment, like all that follows
        self.period = period_at(self._begins, settings) - 1  # an index

        # By link: the most that may be blocked, which is infinite while nothing is reserved.
        self.room: dict[int, np.ndarray] = {}
        for rule, links, spans in reserves:
            holds = holds_at(spans, self._begins)
            for link in links:
                room = np.where(holds, max(0.0, case.links[link].capacity - rule.value), np.inf)
                self.room[link] = np.minimum(room, self.room.get(link, np.inf))
        fixed = tracks.fixed_by([holds_at(spans, self._begins) for spans in restrictions]) if ruled else {}
        self.fixed = {track: amounts for track, amounts in fixed.items() if tracks.link[track] in ruled}

    def __len__(self) -> int:
        return len(self.period)

    def pattern(self, task: int) -> np.ndarray:
        """The moments that some start of a ruled task might work."""
        spans = self._placements[task].footprints.pattern
        first, beyond = self._begins.searchsorted(spans[[0, -1], [0, 1]] - INSTANT)
        return first + np.flatnonzero(holds_at(spans, self._begins[first:beyond]))

    def reach(self, task: int, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each start, the first moment and the one beyond the last. It works its pattern between them."""
        placement = self._placements[task]
        prints, real = placement.footprints, starts + placement.overhang
        first = self._begins.searchsorted(prints.begin_hours(real) - INSTANT)
        return first, self._begins.searchsorted(prints.end_hours(real) - INSTANT)
