"""The parts of the .dzn data that plain cases do without. mzn/schedule/parts/data.mzn says what they mean."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.dzn import literal


def table_of(*tables: Mapping[int, np.ndarray], keys: list[int], columns: int) -> tuple[Any, ...]:
    """One matrix with the rows of all tables, then for each table: each key's row in it, or 0."""
    rows: list[np.ndarray] = []
    numbers = []
    for table in tables:
        number = {key: row for row, key in enumerate(table, len(rows) + 1)}
        rows += table.values()
        numbers.append([number.get(key, 0) for key in keys])
    matrix = np.array(rows, float).reshape(len(rows), columns)
    return np.where(np.isinf(matrix), -1, matrix), *numbers


def by_task_and_track(problem: Problem, amounts: list[dict[int, float]]) -> np.ndarray:
    matrix = np.zeros((len(amounts), len(problem.tracks)))
    for row, own in zip(matrix, amounts, strict=True):
        row[list(own)] = list(own.values())
    return matrix


def room_by_track(problem: Problem) -> dict[int, np.ndarray]:
    room = problem.link_rules.room
    return {track: room[link] for track, link in enumerate(problem.tracks.link) if link in room}


def has_clock(problem: Problem) -> bool:
    return len(problem.link_rules) > problem.periods


def optional_dzn(problem: Problem) -> str:
    """The groups of parameters that the case needs."""
    groups = (group(problem) for group in (_choices, _footprints, _sides, _clock))
    return "".join(
        "\n" + "".join(f"{name} = {literal(value)};\n" for name, value in group.items())
        for group in groups
        if group
    )


def _choices(problem: Problem) -> dict[str, Any]:
    choices = [job for job in problem.jobs if len(job.ways) > 1]
    if not choices:
        return {}
    return {
        "choices": len(choices),
        "ways": [{way + 1 for way in job.ways} for job in choices],
        "choice_must_do": [job.must_do for job in choices],
        "choice_cancel_cost": [float(job.cancel_cost) for job in choices],
    }


def _sides(problem: Problem) -> dict[str, Any]:
    tracks = problem.tracks
    if tracks.side == problem.worked_links and not any(tracks.name) and tracks.counted == tracks.taken:
        return {}
    sides, side_of = np.unique(tracks.side, return_inverse=True)
    return {
        "sides": len(sides),
        "link_side": side_of + 1,
        "link_is_track": [name is not None for name in tracks.name],
        "counted_blocking": by_task_and_track(problem, tracks.counted),
    }


def _clock(problem: Problem) -> dict[str, Any]:
    if not has_clock(problem):
        return {}
    rules, tracks = problem.link_rules, list(range(len(problem.tracks)))
    matrix, fixed_row, room_row = table_of(
        rules.fixed, room_by_track(problem), keys=tracks, columns=len(rules)
    )
    return {
        "moments": len(rules),
        "moment_period": rules.period + 1,
        "moment_rows": len(matrix),
        "moment_fixed_row": fixed_row,
        "moment_room_row": room_row,
        "by_moment": matrix,
    }


def _footprints(problem: Problem) -> dict[str, Any]:
    shaped = [task for task, placement in enumerate(problem.placements) if not placement.is_plain]
    if not shaped:
        return {}
    count, cells = len(problem.placements), 0
    first_cell = np.zeros(count, int)
    patterns: dict[str, list[set[int]]] = defaultdict(lambda: [set() for _ in range(count)])
    by_cell = defaultdict(list)
    for task in shaped:
        for name, values in _cells(problem, task).items():
            by_cell[name].append(values)
        first_cell[task], cells = cells + 1, cells + len(by_cell["cell_end"][-1])
        patterns["period_pattern"][task] = set(problem.placements[task].touched.tolist())
        if has_clock(problem):
            moments = (
                problem.link_rules.pattern(task) + 1 if task in problem.link_rules.tasks else np.zeros(0, int)
            )
            patterns["moment_pattern"][task] = set(moments.tolist())
    return {
        "cells": cells,
        "first_cell": first_cell,
        "task_overhang": problem.overhang,
        **patterns,
        **{name: np.concatenate(parts, axis=-1) for name, parts in by_cell.items()},
    }


def _cells(problem: Problem, task: int) -> dict[str, np.ndarray]:
    """By period of the window. One in which the task cannot start repeats the next start, or the last."""
    placement, (first, last) = problem.placements[task], problem.window[task]
    periods = np.arange(first, max(first, last) + 1)
    starts = ends = periods
    spends, reach = np.zeros((len(problem.budgets), len(periods))), (periods, periods)
    if len(placement.starts):
        starts = placement.starts[
            np.minimum(placement.starts.searchsorted(periods), len(placement.starts) - 1)
        ]
        ends, spends = placement.ends(starts), problem.budgets.spends(task, starts)
        reach = problem.link_rules.reach(task, starts)
    cells = {"cell_end": ends, "cell_reached_from": first + ends.searchsorted(periods), "cell_spend": spends}
    return cells | (
        {"cell_first_moment": reach[0] + 1, "cell_last_moment": reach[1]} if has_clock(problem) else {}
    )
