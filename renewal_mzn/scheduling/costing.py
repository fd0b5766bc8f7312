"""The exact work cost and estimate of a schedule. Like the checker, this shares nothing with the models."""

import math
from collections import defaultdict
from dataclasses import dataclass

from renewal_mzn.case.model import Case, Project, Starts
from renewal_mzn.case.timing import HOURS_PER_YEAR, concerns
from renewal_mzn.scheduling.checker import Occupation


@dataclass(frozen=True)
class Costs:
    parts: dict[str, float]  # they add up to the work cost
    blocking_lower: float
    blocking_upper: float
    disruption: float
    resource_peaks: dict[str, float]
    cancelled: list[str]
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
    cancelled = [project for project in case.projects if not work.is_done(project)]
    previous = case.previous or {}
    moved = sum(task.key in previous and starts.get(task.key) != previous[task.key] for task in case.tasks)
    finished = {project.name: _finished(work, project) for project in case.projects}
    parts = {
        "cancel_cost": sum(project.cancel_cost or 0 for project in cancelled),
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
        "deferral_cost": sum(
            project.deferral_cost * _years(case, max(1, project.earliest or 1) - 1, finished[project.name])
            for project in case.projects
        ),
        "benefit": -sum(
            project.benefit * _years(case, finished[project.name], settings.periods)
            for project in case.projects
        ),
    }
    lower, upper = _blocking_values(work)
    disruption = settings.disruption_cost * (
        settings.coordination * lower + (1 - settings.coordination) * upper
    )
    parts = {name: value + 0.0 for name, value in parts.items()}
    return Costs(parts, lower, upper, disruption, peaks, [project.name for project in cancelled], moved)


def _blocking_values(work: Occupation) -> tuple[float, float]:
    """B^LB and B^UB, equations (10) to (12)."""
    peak: dict[int, float] = defaultdict(float)
    total = 0.0
    for link, blocked in work.blocked.items():
        weights = [rule for rule in work.case.rules_of("blocking_weight") if rule.link in (None, link)]
        for period, amount in blocked.items():
            weight = math.prod(rule.value for rule in weights if period in work.selected(rule))
            peak[period] = max(peak[period], weight * amount)
            total += weight * sum(work.blockings[link][period])
    return sum(peak.values(), 0.0), total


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
