"""A problem as the .dzn data that every upper-level model reads."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np

from renewal_mzn.scheduling.model_shapes import (
    by_task_and_track,
    has_clock,
    optional_dzn,
    room_by_track,
    table_of,
)
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.dzn import render
from renewal_mzn.solving.solvers import Solver

_TEMPLATES = Path(__file__).parent / "templates"
_FINEST_AMOUNT = 10**6


@dataclass(frozen=True)
class Bounds:
    """Lower bounds to inject. All but `simple` apply to the schedules that cancel no job."""

    simple: bool = False
    blocking: float = 0
    peaks: Mapping[str, float] = field(default_factory=dict)
    resource_cost: float = 0


@dataclass(frozen=True)
class Switches:
    """How the report's formulation separates tasks. The defaults are those of its experiments."""

    min_rest: bool = False
    max_rest: bool = False
    events: bool = True

    def dzn(self) -> str:
        return render(_TEMPLATES / "switches.dzn.j2", switches=self)


@dataclass(frozen=True)
class Scales:
    """The parts into which each unit is cut, so that the models can count in integers."""

    cost: float
    needs: list[float]
    blocking: float
    budgets: list[float]


def common_scale(values: Iterable[float], finest: float) -> float:
    """The least factor that makes all values whole, or `finest` if that would be larger."""
    scale = 1
    for value in set(values):
        fraction = Fraction(value).limit_denominator(10**7)
        scale = math.lcm(scale, fraction.denominator)
        if scale > finest or abs(fraction - value) > 1e-13 * abs(value):
            return float(finest)
    return float(min(scale, finest))


class ModelData:
    def __init__(self, problem: Problem, solver: Solver) -> None:
        self.problem = problem
        # A peak is at most the sum of each project's largest need.
        most_needed = sum(
            (problem.needs[tasks].max(axis=0) for tasks in problem.tasks_of), 0 * problem.resource_cost
        )
        self.available = np.minimum(problem.available, most_needed)
        self.start_cost: dict[int, np.ndarray] = {}  # by task and open start
        for task, starts in enumerate(problem.open_starts):
            if (costs := problem.start_costs(task, starts)).any():
                self.start_cost[task] = costs
        self.cancel_cost = problem.drop_cost.copy()  # by project; a choice's own comes on top
        for job in problem.jobs:
            if len(job.ways) == 1:
                self.cancel_cost[job.ways] += job.cancel_cost
        self.scales = self._scales(solver.largest_integer)

    def _scales(self, largest: int) -> Scales:
        problem, settings = self.problem, self.problem.case.settings
        needs = [
            common_scale(column, min(_FINEST_AMOUNT, largest / max(1, column.sum())))
            for column in problem.needs.T
        ]
        tracks, most_blocked = problem.tracks, problem.most_blocking()
        amounts = {pair for own in (*tracks.taken, *tracks.counted) for pair in own.items()}
        amounts |= {
            (t, a) for by in (tracks, problem.link_rules) for t in by.fixed for a in np.unique(by.fixed[t])
        }
        weights = {track: {1.0, *np.unique(weight)} for track, weight in tracks.weight.items()}
        values = [float(amount * weight) for track, amount in amounts for weight in weights.get(track, [1])]
        values.append(round(tracks.fixed_total, 9))
        blocking = common_scale(values, min(_FINEST_AMOUNT, largest / max(1, most_blocked)))
        is_shaped = not all(placement.is_plain for placement in problem.placements)
        budgets = [self._budget_scale(budget, largest) for budget in range(len(problem.budgets))]

        cancel_costs = [*self.cancel_cost, *(job.cancel_cost for job in problem.jobs if len(job.ways) > 1)]
        per_blocking = problem.disruption_cost / blocking
        prices = [
            *cancel_costs,
            *(problem.resource_cost / needs),
            settings.disturbed_period_cost,
            per_blocking * settings.coordination,
            per_blocking * (1 - settings.coordination),
            *(cost for costs in self.start_cost.values() for cost in np.unique(costs)),
        ]
        dearest = (
            np.abs(cancel_costs).sum()
            + problem.resource_cost @ self.available
            + settings.disturbed_period_cost * problem.periods
            + problem.disruption_cost * most_blocked * (problem.periods if tracks.weight or is_shaped else 2)
            + sum(np.abs(costs).sum() for costs in self.start_cost.values())
        )
        return Scales(
            common_scale(map(float, prices), min(1e9, largest / max(1e-3, dearest))), needs, blocking, budgets
        )

    def _budget_scale(self, budget: int, largest: int) -> float:
        budgets, placements = self.problem.budgets, self.problem.placements
        limit, periods = budgets.limits[budget], budgets.masks[budget].sum()
        terms = [  # each with the number of times that it can occur
            (np.array([rate]), periods) if each.is_plain else (budgets.spends(task, each.starts)[budget], 1)
            for task, (rate, each) in enumerate(zip(budgets.rate, placements, strict=True))
        ]
        terms = [(np.minimum(amounts, 2 * limit + 1), times) for amounts, times in terms]
        most_spent = max(1e-3, limit, sum(amounts.sum() * times for amounts, times in terms))
        values = (amount for amounts, _ in terms for amount in amounts.tolist())
        return common_scale(values, min(largest / most_spent, 1e9 / max(1e-3, limit)))

    def dzn(self, bounds: Bounds, warm_start: np.ndarray | None = None, *, named: bool = False) -> str:
        problem, case, tracks = self.problem, self.problem.case, self.problem.tracks
        room = {} if has_clock(problem) else room_by_track(problem)
        by_period, fixed_row, weight_row, room_row = table_of(
            tracks.fixed, tracks.weight, room, keys=list(range(len(tracks))), columns=problem.periods
        )
        cost_row = {task: row for row, task in enumerate(self.start_cost, 1)}
        start_cost = np.zeros((len(cost_row), problem.periods))
        for row, (task, costs) in zip(start_cost, self.start_cost.items(), strict=True):
            row[problem.open_starts[task] - 1] = costs
        on_link = {
            link: np.flatnonzero(np.equal(tracks.link, link)) for link in problem.link_rules.apart_from
        }
        apart = [
            pair for links in problem.link_rules.apart for pair in product(*map(on_link.__getitem__, links))
        ]
        follows = [(way, project) for job, project in problem.after for way in problem.jobs[job].ways]
        names: dict[str, tuple] = {
            "projects": case.projects,
            "tasks": case.tasks,
            "resources": case.resources,
        }
        return render(
            _TEMPLATES / "schedule.dzn.j2",
            problem=problem,
            settings=case.settings,
            names={kind: [thing.name for thing in things if named] for kind, things in names.items()},
            tasks_of=[{task + 1 for task in tasks} for tasks in problem.tasks_of],
            cancel_cost=self.cancel_cost,
            barred=[
                set(range(first, last - (duration - 1) * placement.is_plain + 1)).difference(starts.tolist())
                for (first, last), duration, starts, placement in zip(
                    problem.window, problem.duration, problem.open_starts, problem.placements, strict=True
                )
            ],
            cost_row=[cost_row.get(task, 0) for task in range(len(case.tasks))],
            start_cost=start_cost,
            available=self.available,
            blocking=by_task_and_track(problem, tracks.taken),
            nominal=problem.capacity[tracks.link],
            fixed_row=fixed_row,
            weight_row=weight_row,
            room_row=room_row,
            by_period=by_period,
            apart=np.array(apart, int).reshape(-1, 2) + 1,
            follows=np.array(follows, int).reshape(-1, 2) + 1,
            budget_periods=[set((np.flatnonzero(mask) + 1).tolist()) for mask in problem.budgets.masks],
            bounds=bounds,
            peak_bound=[float(bounds.peaks.get(resource.name, 0)) for resource in case.resources],
            warm_start=[] if warm_start is None else warm_start,
            scales=self.scales,
        ) + optional_dzn(problem)

    def schedule_in(self, values: Mapping[str, list[int]]) -> np.ndarray:
        """The schedule in a model's solution."""
        cancelled = np.array(values["s"], bool)[self.problem.project_of]
        return np.where(cancelled, 0, np.array(values["start"], int))
