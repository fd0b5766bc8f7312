"""The starts that the rules on one task, and the rests within its project, leave open."""

from collections.abc import Mapping, Sequence

import numpy as np

from renewal_mzn.case.model import Case, Project, Rule, Task
from renewal_mzn.case.timing import concerns, holds_at, rule_spans
from renewal_mzn.scheduling.placement import Placement

TimedRules = Mapping[str, Sequence[tuple[Rule, np.ndarray]]]  # by kind: each rule, and its mask of periods


def frozen_start(case: Case, task: Task) -> int | None:
    start, until = (case.previous or {}).get(task.key), case.settings.freeze_until
    return start if start is not None and until > 0 and start <= until else None


def has_begun(case: Case, project: Project) -> bool:
    return any(frozen_start(case, task) is not None for task in project.tasks)


def is_forestalled(case: Case, project: Project) -> bool:
    """Whether its job has begun in another way."""
    return any(way is not project and has_begun(case, way) for way in case.ways_of[project.name])


class Openings:
    def __init__(self, case: Case, rules: TimedRules) -> None:
        self.case, self.rules = case, rules
        self._shared: dict[tuple, np.ndarray] = {}

    def of(self, placement: Placement) -> np.ndarray:
        """The starts inside the task's window that no rule on this task alone forbids."""
        case, task, starts = self.case, placement.task, placement.starts
        if is_forestalled(case, case.project_by_name[task.project]):
            return starts[:0]
        if (frozen := frozen_start(case, task)) is not None:
            starts = starts[starts + placement.overhang == frozen]
        elif placement.overhang >= 0:
            starts = starts[starts.searchsorted(case.settings.freeze_until - placement.overhang, "right") :]
        allowing = [(rule, mask) for rule, mask in self.rules["start"] if concerns(rule, task)]
        bans = self.rules["ban"] if task.shifts is None else ()  # shifts skip their bans
        closed = [mask for rule, mask in bans if concerns(rule, task)] + self._unserved(task)
        if not (len(starts) and (allowing or closed)):
            return starts
        if allowing and not placement.overhang:  # no rule holds outside the horizon
            starts = starts[self._may_begin(placement, allowing, starts)]
        if closed:
            starts = starts[placement.total(np.any(closed, axis=0), starts) == 0]
        # Like tasks under the same rules share one array.
        known = self._shared.setdefault((len(starts), int(starts.sum())), starts)
        return known if np.array_equal(known, starts) else starts

    def _may_begin(
        self, placement: Placement, allowing: list[tuple[Rule, np.ndarray]], starts: np.ndarray
    ) -> np.ndarray:
        if placement.task.shifts is None:
            return np.any([mask[starts - 1] for _, mask in allowing], axis=0)
        begins = placement.footprints.begin_hours(starts)
        return np.any(
            [holds_at(rule_spans(rule, self.case.settings), begins) for rule, _ in allowing], axis=0
        )

    def _unserved(self, task: Task) -> list[np.ndarray]:
        unserved, never = [], np.zeros(self.case.settings.periods, bool)
        for resource in task.needs:
            if rules := [(rule, mask) for rule, mask in self.rules["serves"] if rule.resource == resource]:
                for link in task.links or [""]:
                    serving = [mask for rule, mask in rules if not link or rule.link in (None, link)]
                    unserved.append(~np.any([never, *serving], axis=0))
        return unserved


def reachable(
    placements: Sequence[Placement], starts: list[np.ndarray], min_rest: np.ndarray, max_rest: np.ndarray
) -> list[np.ndarray]:
    """Of the open starts of a project's tasks, those that are part of some schedule of the project alone."""
    starts = list(starts)

    def free_from(w: int) -> np.ndarray:
        """By start: the start of the next task that leaves no rest."""
        return placements[w].ends(starts[w]) + (1 - placements[w + 1].overhang)

    for w in range(len(starts) - 1):
        starts[w + 1] = starts[w + 1][_having(starts[w + 1], free_from(w), -max_rest[w], -min_rest[w])]
    for w in reversed(range(len(starts) - 1)):
        starts[w] = starts[w][_having(free_from(w), starts[w + 1], min_rest[w], max_rest[w])]
    return starts


def _having(values: np.ndarray, others: np.ndarray, least: int, most: int) -> np.ndarray | slice:
    """The values that one of the others exceeds by `least` to `most`. A slice, if it can, saves a copy."""
    if len(others) and np.diff(others).max(initial=0) <= most - least + 1:
        return slice(values.searchsorted(others[0] - most), values.searchsorted(others[-1] - least, "right"))
    return others.searchsorted(values + most, "right") > others.searchsorted(values + least)
