"""What a master sees of the works. One that sees less is smaller, and its bound is still valid."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Possession, fixed_possessions
from renewal_mzn.case.timing import clipped
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.problem import Problem


class Scope(NamedTuple):
    fixed: list[Possession]  # in force under every schedule
    patterns: Mapping[int, np.ndarray]  # by task that is followed: the further spans in which it can work


def whole_scope(problem: Problem) -> Scope:
    patterns = {task: problem.placements[task].footprints.pattern for task in _blocking_tasks(problem)}
    return Scope(fixed_possessions(problem.case), patterns)


def narrow_scope(problem: Problem, followed: Collection[int]) -> Scope:
    """The hours that a task works wherever it starts count as a restriction. Of most tasks, that is all."""
    fixed, whole = whole_scope(problem)
    patterns = {}
    for task, pattern in whole.items():
        first, last = _certain_hours(problem, task)
        if len(certain := clipped(pattern, first, last)):
            fixed.append(Possession(problem.case.tasks[task].blockings, certain))
            pattern = np.vstack([clipped(pattern, -np.inf, first), clipped(pattern, last, np.inf)])
        if task in followed:
            patterns[task] = pattern
    return Scope(fixed, patterns)


def tasks_that_matter(knowledge: Knowledge) -> list[int] | None:
    """Those whose placing decides nearly all of the traffic's cost. None if they are too many to follow."""
    problem, alone = knowledge.problem, knowledge.alone()
    stakes = np.zeros(len(problem.starts))  # by task: the cost alone of the hours that can move
    for task in _blocking_tasks(problem):
        (begins, ends), (first, last) = working_hours(problem, task), _certain_hours(problem, task)
        movable = max(0.0, 1 - (last - first) / np.mean(ends - begins))
        stakes[task] = movable * knowledge.task_costs(alone, task, problem.starts[task]).mean()
    dearest = np.argsort(-stakes)[: TUNING.most_followed]
    dearest = dearest[stakes[dearest] > TUNING.least_stake * stakes.sum()]
    return dearest.tolist() if stakes[dearest].sum() >= TUNING.followed_share * stakes.sum() else None


def working_hours(problem: Problem, task: int) -> tuple[np.ndarray, np.ndarray]:
    """When each of a task's starts begins and ends, on the clock."""
    placement = problem.placements[task]
    starts = problem.starts[task] + placement.overhang
    return placement.footprints.begin_hours(starts), placement.footprints.end_hours(starts)


def _blocking_tasks(problem: Problem) -> list[int]:
    return [n for n, task in enumerate(problem.case.tasks) if task.blockings and len(problem.starts[n])]


def _certain_hours(problem: Problem, task: int) -> tuple[float, float]:
    """From its last beginning to its first end, inside the horizon. Empty if it may be left undone."""
    job, (begins, ends) = problem.jobs[problem.job_of[problem.project_of[task]]], working_hours(problem, task)
    first, last = max(begins.max(), 0), min(ends.min(), problem.case.settings.hours)
    return (first, last) if job.must_do and len(job.ways) == 1 and first < last else (0, 0)
