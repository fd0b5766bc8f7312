"""Appendix A: generate project schedules as the columns of a set-partitioning master."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from renewal_mzn.bundle import MODELS
from renewal_mzn.planning.bilevel import Bilevel, rounds_up_to
from renewal_mzn.planning.cuts import TEMPLATES
from renewal_mzn.planning.master import Master, Relaxation
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.dzn import render
from renewal_mzn.solving.highs import add_columns

COLUMNS = MODELS / "plan" / "columns.mzn"
Column = tuple[int, tuple[int, ...]]  # a project, and the start of each of its tasks


class ColumnGeneration:
    """Needs a valid schedule to begin from."""

    def __init__(self, bilevel: Bilevel, chains: dict[int, Chain]) -> None:
        self.bilevel, self.chains, self.best = bilevel, chains, bilevel.best
        self.columns: dict[Column, None] = {}

    def run(self, clock: Clock, rounds: int | None = None) -> None:
        assert self.best.schedule is not None
        for project, chain in self.chains.items():
            if (starts := self.best.schedule[chain.tasks]).all():
                self.columns[project, tuple(starts.tolist())] = None
        with suppress(OutOfTime):
            master = self.bilevel.prepare(COLUMNS, self._data([], pricing=True), clock)
            with suppress(OutOfTime):
                self._generate(master, clock.within(TUNING.pricing_share * clock.remaining), rounds)
            self.best.details["columns"] = len(self.columns)
            # Choosing among these columns alone may miss the optimum, so it gives a schedule but no bound.
            data = self._data(list(self.columns), pricing=False)
            self.bilevel.iterate(COLUMNS, data, "choice of columns", clock, rounds)

    def _data(self, columns: list[Column], *, pricing: bool) -> dict[str, str]:
        tasks_of = self.bilevel.problem.tasks_of
        text = render(
            TEMPLATES / "columns.dzn.j2",
            column_project=[project + 1 for project, _ in columns],
            column_first=np.cumsum([1] + [len(tasks_of[project]) for project, _ in columns])[:-1],
            column_start=[start for _, starts in columns for start in starts],
            pricing=pricing,
        )
        return {"columns.dzn": text}

    def _generate(self, compiled: Master, clock: Clock, rounds: int | None) -> None:
        master = _PricedMaster(Relaxation(compiled))
        master.add(list(self.columns))
        for _ in rounds_up_to(rounds):
            if self.best.is_settled or not master.relaxation.solve(clock):
                return
            bound, found = master.price(self.chains)
            new = [column for column in found if column not in self.columns]
            self.best.raise_bound(bound)
            self.best.record("columns")
            if not master.relaxation.cut_off(clock) and not new:
                return
            self.columns |= dict.fromkeys(new)
            master.add(new)


class _PricedMaster:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.tasks_of = relaxation.pool.problem.tasks_of
        self.project_probe, self.start_probe, stand_in = (
            relaxation.master.locate(name).columns for name in ("project_probe", "start_probe", "stand_in")
        )
        # The probe of task i's start t is number probe_offset[i] + t.
        first, last = np.array(relaxation.pool.problem.window, int).reshape(-1, 2).T
        lengths = np.maximum(0, last - first + 1)
        self.probe_offset = np.cumsum(lengths) - lengths - first
        probes = np.concatenate([self.project_probe, self.start_probe, stand_in])
        probes = np.unique(probes[probes >= 0]).astype(np.int32)
        relaxation.highs.changeColsBounds(len(probes), probes, np.zeros(len(probes)), np.zeros(len(probes)))
        self.matrix = relaxation.master.program.matrix.tocsc()

    def probes(self, column: Column) -> np.ndarray:
        project, starts = column
        return np.append(
            self.start_probe[self.probe_offset[self.tasks_of[project]] + starts], self.project_probe[project]
        )

    def add(self, columns: list[Column]) -> None:
        for column in columns:
            probes = self.probes(column)
            entries = sparse.csc_array(self.matrix[:, probes].sum(axis=1).reshape(-1, 1))
            add_columns(
                self.relaxation.highs, entries, self.relaxation.master.program.cost[probes].sum(keepdims=True)
            )

    def price(self, chains: dict[int, Chain]) -> tuple[float, list[Column]]:
        """Each project's column of least reduced cost, where that is negative, and the Lagrangian bound.

        A project takes at most one column, so no column can lower the optimum by more than its reduced cost.
        """
        reduced = np.append(self.relaxation.highs.getSolution().col_dual, np.inf)  # a probe fixed at 0 is -1
        bound, columns = self.relaxation.objective, []
        for project, chain in chains.items():
            is_open = np.isfinite(chain.own_cost)
            numbers = (self.probe_offset[chain.tasks] + chain.soonest)[:, None] + np.arange(chain.width)
            costs = np.where(is_open, reduced[self.start_probe[np.where(is_open, numbers, 0)]], np.inf)
            starts = chain.cheapest(costs)
            gain = -(chain.cost_at(costs, starts) + reduced[self.project_probe[project]])
            bound -= max(0.0, gain)
            if gain > 1e-7:
                columns.append((project, tuple(starts.tolist())))
        return bound, columns
