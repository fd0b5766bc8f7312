"""A problem as the .dzn data that every upper-level model reads."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.dzn import render
from renewal_mzn.solving.solvers import Solver

_TEMPLATES = Path(__file__).parent / "templates"
_FINEST_AMOUNT = 10**6


@dataclass(frozen=True)
class Bounds:
    """Lower bounds to inject. All but `simple` apply to the schedules that cancel nothing."""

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
        self.links = problem.worked_links
        # A peak is at most the sum of each project's largest need.
        most_needed = sum(
            (problem.needs[tasks].max(axis=0) for tasks in problem.tasks_of), 0 * problem.resource_cost
        )
        self.available = np.minimum(problem.available, most_needed)
        self.start_cost: dict[int, np.ndarray] = {}
        for task, starts in enumerate(problem.open_starts):
            if (costs := problem.start_costs(task, starts)).any():
                self.start_cost[task] = np.zeros(problem.periods)
                self.start_cost[task][starts - 1] = costs
        self.scales = self._scales(solver.largest_integer)

    def _scales(self, largest: int) -> Scales:
        problem, settings = self.problem, self.problem.case.settings
        needs = [
            common_scale(column, min(_FINEST_AMOUNT, largest / max(1, column.sum())))
            for column in problem.needs.T
        ]
        amounts = {(link, amount) for blockings in problem.blockings for link, amount in blockings.items()}
        amounts |= {(link, amount) for link, fixed in problem.fixed.items() for amount in np.unique(fixed)}
        weights = {link: {1.0, *np.unique(problem.weight.get(link, 1.0))} for link in self.links}
        most_blocked = sum(
            duration * amount * max(weights[link])
            for duration, blockings in zip(problem.duration, problem.blockings, strict=True)
            for link, amount in blockings.items()
        ) + sum(fixed.sum() * max(weights[link]) for link, fixed in problem.fixed.items())
        values = [float(amount * weight) for link, amount in amounts for weight in weights[link]]
        blocking = common_scale(values, min(_FINEST_AMOUNT, largest / max(1, most_blocked)))
        budgets = []
        for mask, limit in problem.budgets:
            rates = np.minimum(problem.spend_rate, 2 * limit + 1)
            most_spent = max(1e-3, limit, rates.sum() * mask.sum())
            budgets.append(common_scale(rates, min(largest / most_spent, 1e9 / max(1e-3, limit))))

        per_blocking = problem.disruption_cost / blocking
        prices = [
            *problem.cancel_cost,
            *(problem.resource_cost / needs),
            settings.disturbed_period_cost,
            per_blocking * settings.coordination,
            per_blocking * (1 - settings.coordination),
            *(cost for costs in self.start_cost.values() for cost in np.unique(costs)),
        ]
        dearest = (
            np.abs(problem.cancel_cost).sum()
            + problem.resource_cost @ self.available
            + settings.disturbed_period_cost * problem.periods
            + problem.disruption_cost * most_blocked * (problem.periods if problem.weight else 2)
            + sum(np.abs(costs).sum() for costs in self.start_cost.values())
        )
        return Scales(
            common_scale(map(float, prices), min(1e9, largest / max(1e-3, dearest))), needs, blocking, budgets
        )

    def dzn(self, bounds: Bounds, warm_start: np.ndarray | None = None, *, named: bool = False) -> str:
        problem, case = self.problem, self.problem.case
        position = {link: number for number, link in enumerate(self.links, 1)}
        by_period: list[np.ndarray] = []

        def rows_of(table: Mapping[int, np.ndarray]) -> list[int]:
            rows = []
            for link in self.links:
                if link in table:
                    by_period.append(np.where(np.isinf(table[link]), -1, table[link]))
                rows.append(len(by_period) if link in table else 0)
            return rows

        link_rows = {
            "fixed_row": rows_of(problem.fixed),
            "weight_row": rows_of(problem.weight),
            "room_row": rows_of(problem.room),
        }
        cost_row = {task: row for row, task in enumerate(self.start_cost, 1)}
        blocking = [[blockings.get(link, 0) for link in self.links] for blockings in problem.blockings]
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
            barred=[
                set(range(first, last - duration + 2)).difference(starts.tolist())
                for (first, last), duration, starts in zip(
                    problem.window, problem.duration, problem.open_starts, strict=True
                )
            ],
            cost_row=[cost_row.get(task, 0) for task in range(len(case.tasks))],
            start_cost=np.array(list(self.start_cost.values()), float).reshape(-1, problem.periods),
            available=self.available,
            blocking=np.array(blocking, float).reshape(len(case.tasks), len(self.links)),
            nominal=problem.capacity[self.links],
            **link_rows,
            by_period=np.array(by_period, float).reshape(-1, problem.periods),
            apart=np.array([[position[link] for link in pair] for pair in problem.apart], int).reshape(-1, 2),
            follows=np.array(problem.after, int).reshape(-1, 2) + 1,
            budget_periods=[set((mask.nonzero()[0] + 1).tolist()) for mask, _ in problem.budgets],
            bounds=bounds,
            peak_bound=[float(bounds.peaks.get(resource.name, 0)) for resource in case.resources],
            warm_start=[] if warm_start is None else warm_start,
            scales=self.scales,
        )

    def schedule_in(self, values: Mapping[str, list[int]]) -> np.ndarray:
        """The schedule in a model's solution."""
        cancelled = np.array(values["s"], bool)[self.problem.project_of]
        return np.where(cancelled, 0, np.array(values["start"], int))
