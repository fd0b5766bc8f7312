"""The route model, compiled for one cohort of trains on each route.

The model treats all periods alike, so a cohort that leaves later is a copy of the first, shifted in time.
One small compilation therefore serves every demand pattern.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy import sparse

from renewal_mzn.case.model import Demand
from renewal_mzn.errors import SolverError
from renewal_mzn.routing.cache import DiskCache, key_of, program_key
from renewal_mzn.routing.layout import ROUTE_MODEL, DayLayout
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.flatzinc import FlatModel
from renewal_mzn.solving.linear import linear_program
from renewal_mzn.solving.solvers import minizinc_executable

SINK = -1


class Cohorts(NamedTuple):
    """MiniZinc's equality rows are the nodes of an acyclic network, and its flow variables the arcs."""

    cost: np.ndarray  # by arc, per train
    tail: np.ndarray  # by arc
    head: np.ndarray  # by arc: a node, or SINK
    cancelled: np.ndarray  # by relation: its arc
    departing: np.ndarray  # by route: its arc
    onward: np.ndarray  # by later stage and periods waited: an arc, or -1
    waiting: np.ndarray  # the same
    # The entries of the capacity rows: one train on an arc uses so much of a track, so many periods later.
    use_arc: np.ndarray
    use_track: np.ndarray
    use_lag: np.ndarray
    use_amount: np.ndarray


def _first_cohorts(layout: DayLayout) -> DayLayout:
    """The layout in which one train of each relation leaves in the first period."""
    first = layout.with_demand([Demand(relation.name, 0, 0, 1) for relation in layout.relations])
    per_day = layout.periods // layout.days
    journey = math.ceil(layout.leaves.max()) + max(layout.max_wait) + 1
    # Time wraps round in the model. One day more than the cycle still shows which trains run past its end.
    first.days = min(layout.days + 1, math.ceil(journey / per_day))
    first.periods = first.days * per_day
    first.track_side = np.arange(len(layout.tracks))  # so that a row's capacity variable tells its track
    return first


def compiled(
    layout: DayLayout, clock: Clock, cache: DiskCache, meanwhile: Callable[[], object]
) -> tuple[Cohorts, str]:
    """The cohorts and their key in the cache. `meanwhile` is called while MiniZinc works, if it has to."""
    first, compiler = _first_cohorts(layout), minizinc_executable()
    key = key_of(program_key(), str((compiler, compiler.stat().st_mtime)), *first.content())

    def work_out() -> Cohorts:
        data = first.dzn(np.ones((len(first.tracks), first.periods)), capacity_fixed=False)
        with ThreadPoolExecutor(1) as pool:
            flat = pool.submit(driver.compile_linear, ROUTE_MODEL, [data], clock)
            meanwhile()
            return _read(flat.result(), layout)

    return Cohorts(*cache.remember(key, work_out)), key


def _read(flat: FlatModel, layout: DayLayout) -> Cohorts:
    program = linear_program(flat)
    capacity = program.columns(flat.outputs["capacity"].terms)
    periods = len(capacity) // len(layout.tracks)
    is_arc = np.diff(program.matrix.tocsc().indptr) > 0
    is_arc[capacity] = False
    arc_of = np.append(np.cumsum(is_arc) - 1, -1)

    def arcs(name: str) -> np.ndarray:
        return arc_of[program.columns(flat.outputs[name].terms if name in flat.outputs else [])]

    limits = program.matrix[:, capacity].tocoo()
    use = (sparse.diags_array(-1 / limits.data) @ program.matrix[limits.row][:, is_arc]).tocoo()
    track, lag = np.divmod(limits.col[use.row], periods)
    is_node = np.diff(program.matrix.indptr) > 0
    is_node[limits.row] = False
    if np.any(program.row_lower[is_node] != program.row_upper[is_node]) or program.offset:
        raise SolverError("The compiled route model is not a flow network. Restore mzn/traffic/route.mzn.")
    tail, head = _ends(program.matrix[is_node][:, is_arc], program.row_upper[is_node])
    onward, waiting = (
        arcs(name).reshape(-1, periods, max(layout.max_wait) + 1)[:, 0] for name in ("onward", "waiting")
    )
    named = arcs("cancelled"), arcs("departing"), onward, waiting
    return Cohorts(program.cost[is_arc], tail, head, *named, use.col, track, lag, use.data)


def _ends(rows: sparse.csr_array, constants: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """MiniZinc may write a row with either sign. Turn each so that what leaves its node counts as +1."""
    sign = np.sign(constants)
    shared = (rows @ rows.T).tocsr()
    while not sign.all():
        found = np.where(sign == 0, -np.sign(shared @ sign), sign)
        if (found == sign).all():
            raise SolverError("The compiled route model has flow that no demand feeds.")
        sign = found
    entries = (sparse.diags_array(sign) @ rows).tocoo()
    tail, head = np.zeros(rows.shape[1], int), np.full(rows.shape[1], SINK)
    leaving = entries.data > 0
    tail[entries.col[leaving]] = entries.row[leaving]
    head[entries.col[~leaving]] = entries.row[~leaving]
    return tail, head
