"""The works of a schedule by the clock: each task that is done, and each fixed restriction."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from renewal_mzn.case.capacity import Possession, Sides
from renewal_mzn.case.footprints import Footprints
from renewal_mzn.case.model import ALL_DAYS, Blocking, Booking, Case, Shifts, Starts
from renewal_mzn.case.timing import INSTANT, clipped, hours_before, rule_spans
from renewal_mzn.phrases import counted

FIXED = "(fixed restriction)"  # in place of a project's name
_MOST_PAIRS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Work:
    project: str
    task: str
    bookings: tuple[Booking, ...]
    shifts: Shifts | None
    spans: np.ndarray  # all of them, also those outside the horizon
    possession: Possession  # inside the horizon
    is_fixed: bool = False

    @cached_property
    def links(self) -> list[str]:
        return list(dict.fromkeys(blocking.link for blocking in self.possession.blockings))

    @cached_property
    def days(self) -> np.ndarray:
        """The days of the horizon that it touches, in order."""
        spans = self.possession.spans
        midnights = 24.0 * np.arange(spans[0, 0] // 24, spans[-1, 1] // 24 + 2) if len(spans) else np.zeros(1)
        return (midnights[:-1][np.diff(hours_before(spans, midnights)) > INSTANT] // 24).astype(int) + 1


def works_of(case: Case, starts: Starts) -> list[Work]:
    """The tasks in the case's order, and then the restrictions."""

    def in_force(blockings: Sequence[Blocking], spans: np.ndarray) -> Possession:
        return Possession(blockings, clipped(spans, 0, case.settings.hours))

    works = []
    for task in case.tasks:
        if (start := starts.get(task.key)) is not None:
            spans = Footprints(case, task, start, start).spans(start)
            works.append(Work(*task.key, task.bookings, task.shifts, spans, in_force(task.blockings, spans)))
    for number, rule in enumerate(case.rules_of("restriction"), 1):
        spans, hours = rule_spans(rule, case.settings), (rule.to_hour - rule.from_hour) % 24 or 24
        shifts = None if hours == 24 and rule.days == ALL_DAYS else Shifts(rule.days, rule.from_hour, hours)
        bookings = (rule.booking,) if rule.booking else ()
        name = f"restriction {number}"
        works.append(Work(FIXED, name, bookings, shifts, spans, in_force(rule.blockings, spans), True))
    return works


def shared_track_notes(case: Case, works: Sequence[Work]) -> list[str]:
    """Under `overlap` = `max`, partial blockings at one time and place cost no more than the largest."""
    pairs = list(dict.fromkeys(_sharing(case, works))) if case.settings.overlap == "max" else []
    if not pairs:
        return []
    named = "; ".join(pairs[:_MOST_PAIRS_NAMED])
    if more := len(pairs[_MOST_PAIRS_NAMED:]):
        named += f"; and {counted(more, 'more pair')}"
    return [
        f"Partial blockings without a track are in force together: {named}. Under overlap = max they are "
        "taken to share one track, so only the larger counts. If they close different tracks, give each "
        "its `track`, or set overlap to sum."
    ]


def _sharing(case: Case, works: Sequence[Work]) -> Iterator[str]:
    sides, by_side = Sides(case), defaultdict(list)
    for work in works:
        for blocking in work.possession.blockings if len(work.possession.spans) else ():
            for side in sides.of(blocking):
                if blocking.track is None and blocking.amount < sides.capacity[side] - 1e-9:
                    by_side[side].append(work)
    for side, here in by_side.items():
        for one, other in combinations(here, 2):
            mine, theirs = one.possession.spans, other.possession.spans
            if one is other or mine[0, 0] >= theirs[-1, 1] or theirs[0, 0] >= mine[-1, 1]:
                continue
            if np.diff(hours_before(mine, theirs)).sum() > INSTANT:
                names = (work.task if work.is_fixed else work.project for work in (one, other))
                yield f"{' and '.join(names)} on {case.links[sides.link[side]].name}"
