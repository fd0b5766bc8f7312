"""What a FlatZinc solver is told, and how it answers."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from renewal_mzn.solving.flatzinc import FlatModel, Term, Variable

PROVED = "=========="
INFEASIBLE = "=====UNSATISFIABLE====="
UNKNOWN = "=====UNKNOWN====="


@dataclass
class Request:
    model: FlatModel
    deadline: float
    threads: int  # 0: the solver's choice
    seed: int
    intermediate: bool
    statistics: bool
    log: IO[str]  # what the solver's own code has printed

    @property
    def seconds_left(self) -> float:
        return max(0.01, self.deadline - time.monotonic())

    @property
    def sign(self) -> int:
        """The bridges always minimise."""
        return -1 if self.model.goal == "maximize" else 1

    def print_solution(self, value_of: Callable[[Variable], float]) -> None:
        def text(term: Term, kind: str) -> str:
            value = value_of(term) if isinstance(term, Variable) else term
            if kind == "float":
                return f"{value:.17e}"
            return str(round(value)) if kind == "int" else str(bool(round(value))).lower()

        lines = []
        for name, output in self.model.outputs.items():
            values = ", ".join(text(term, output.kind) for term in output.terms)
            if output.ranges is not None:
                values = f"array{len(output.ranges)}d({', '.join(output.ranges)}, [{values}])"
            lines.append(f"{name} = {values};")
        print(*lines, "----------", sep="\n", flush=True)

    def print_statistics(self, bound: float, **others: float) -> None:
        if self.statistics:
            for name, value in {"objectiveBound": self.sign * bound, **others}.items():
                if math.isfinite(value):
                    print(f"%%%mzn-stat: {name}={float(value)!r}")
            print("%%%mzn-stat-end", flush=True)

    def print_end(self, *, found: bool, complete: bool) -> None:
        if not complete and math.isfinite(self.deadline):
            self.print_statistics(math.nan, stoppedByLimit=1)  # a solver may stop well ahead of its limit
        if not found:
            print(INFEASIBLE if complete else UNKNOWN, flush=True)
        elif complete and self.model.goal != "satisfy":
            print(PROVED, flush=True)
