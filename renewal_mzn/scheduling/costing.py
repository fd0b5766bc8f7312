"""The exact work cost and estimate of a schedule. Like the checker, this shares nothing with the models."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from renewal_mzn.case.capacity import Sides, combined
from renewal_mzn.case.model import Case, Project, Starts
from renewal_mzn.case.timing import HOURS_PER_YEAR, concerns, selected_periods
from renewal_mzn.scheduling.occupation import Occupation


@dataclass(frozen=True)
class Costs:
    parts: dict[str, float]  # they add up to the work cost
    blocking_lower: float
    blocking_upper: float
    disruption: float
    resource_peaks: dict[str, float]
    cancelled: list[str]  # projects, and choices none of whose ways is done
    moved_tasks: int

    @property
    def work(self) -> float:
        return sum(self.parts.values())

    def estimate(self, objective: str = "combined") -> float:
        work = self.work - (self.parts["resource_cost"] if objective == "blocking" else 0)
        return work + (0 if objective == "resources" else self.disruption)


def cost_of(case: Case, starts: Starts) -> Costs:
    work, settings = Occupation(case, starts), case.settings
    peaks = {resource.name: max(work.use[resource.name].values(), default=0.0) for resource in case.resources}
    cancelled = work.cancelled()
    previous = case.previous or {}
    moved = sum(task.key in previous and starts.get(task.key) != previous[task.key] for task in case.tasks)
    done = [project for project in case.projects if work.is_done(project)]
    parts = {
        "cancel_cost": sum(project.cancel_cost or 0 for project in cancelled),
        "choice_cost": sum(project.choice_cost for project in done),
        "resource_cost": sum(resource.cost * peaks[resource.name] for resource in case.resources),
        "task_cost": sum(
            rule.value * len(work.selected(rule).intersection(work.periods(task)))
            for rule in case.rules_of("work_cost")
            for task in work.tasks
            if concerns(rule, task)
        ),
        "disturbed_period_cost": settings.disturbed_period_cost
        * len({period for task in work.tasks for period in work.periods(task)}),
        "move_cost": settings.move_cost * moved,
        "deferral_cost": sum(_deferral(work, project) for project in done)
        + sum(max(_deferral(work, way) for way in case.ways_of[project.name]) for project in cancelled),
        "benefit": -sum(
            project.benefit * _years(case, _finished(work, project), settings.periods) for project in done
        ),
    }
    lower, upper = _blocking_values(work)
    disruption = settings.disruption_cost * (
        settings.coordination * lower + (1 - settings.coordination) * upper
    )
    parts = {name: value + 0.0 for name, value in parts.items()}
    names = [project.choice or project.name for project in cancelled]
    return Costs(parts, lower, upper, disruption, peaks, names, moved)


def _blocking_values(work: Occupation) -> tuple[float, float]:
    """B^LB and B^UB, equations (10) to (12)."""
    case, settings, sides = work.case, work.case.settings, Sides(work.case)
    works = [(task.blockings, work.footprints[task.key].periods - 1) for task in work.tasks]
    works += [
        (r.blockings, np.flatnonzero(selected_periods(r, settings))) for r in case.rules_of("restriction")
    ]
    by_link = defaultdict(list)
    for blockings, periods in works:
        for blocking in filter(sides.of, blockings):
            by_link[blocking.link].append((blocking, periods))
    weights = [(rule, selected_periods(rule, settings)) for rule in case.rules_of("blocking_weight")]
    peak, total = np.zeros(settings.periods), 0.0
    for link, here in by_link.items():
        weight, by_side = np.ones(settings.periods), defaultdict(list)
        for rule, mask in weights:
            weight[mask] *= rule.value if rule.link in (None, link) else 1
        for blocking, periods in here:
            amounts = np.zeros(settings.periods)
            amounts[periods] = blocking.amount * weight[periods]
            total += float(amounts[periods].sum())
            for side in sides.of(blocking):
                by_side[side].append((blocking.track, amounts))
        for on_side in by_side.values():
            np.maximum(peak, combined(on_side, settings.overlap), out=peak)
    return float(peak.sum()), total


def _deferral(work: Occupation, project: Project) -> float:
    waits_from = max(1, project.earliest or 1) - 1
    return project.deferral_cost * _years(work.case, waits_from, _finished(work, project))


def _finished(work: Occupation, project: Project) -> int:
    horizon = work.case.settings.periods
    ends = [work.end(task) for task in project.tasks if task.key in work.starts]
    return min(horizon, max(0, *ends)) if ends else horizon


def _years(case: Case, after: int, until: int) -> float:
    """The discounted length of the time from the end of period `after` to the end of period `until`."""
    begin, end = (
        period * case.settings.period_hours / HOURS_PER_YEAR for period in (after, max(after, until))
    )
    force = math.log1p(case.settings.discount_rate)
    return (math.exp(-force * begin) - math.exp(-force * end)) / force if force > 1e-9 else end - begin
