"""The report's experiments of section 3, with the values that it prints."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

PERIODS = (35, 40, 45, 50)
OBJECTIVES = ("blocking", "resources", "combined")
SIZES = {35: "2.0k x 4.4k", 40: "2.3k x 5.0k", 45: "2.6k x 5.6k", 50: "2.9k x 6.3k"}
DRAWN = {"blocking": (35, 40), "resources": (35, 40, 45), "combined": (35, 40, 45)}  # as Gantt charts
NO_BOUNDS = "none"


class Optimum(NamedTuple):
    """None where the report's figure is in brackets, because the objective leaves it free."""

    blocking_lower: float | None
    disruption_cost: float | None
    peaks: tuple[float, float] | None  # of R1 and R2

    @property
    def cost(self) -> float:
        return round((self.disruption_cost or 0) + sum(self.peaks or ()), 6)


_BLOCKING = {35: 67, 40: 66, 45: 66, 50: 66}
_PEAKS = {35: (2, 18), 40: (1, 12), 45: (1, 10), 50: (1, 10)}
_COMBINED = {35: (69, 11.675), 40: (95, 13.625), 45: (101, 14.075), 50: (101, 14.075)}
OPTIMA: Mapping[str, Mapping[int, Optimum]] = {
    "blocking": {n: Optimum(_BLOCKING[n], 11.525 if n == 35 else 11.45, None) for n in PERIODS},
    "resources": {n: Optimum(None, None, _PEAKS[n]) for n in PERIODS},
    "combined": {n: Optimum(*_COMBINED[n], _PEAKS[n]) for n in PERIODS},
}

# Seconds to the best solution and to the proof (IPTime : SolTime), at each of PERIODS.
SECONDS: Mapping[tuple[str, str], tuple[tuple[float, float], ...]] = {
    ("blocking", NO_BOUNDS): ((1.1, 1.3), (24, 27), (113, 163), (23, 742)),
    ("blocking", "general B"): ((0.7, 0.8), (26, 26), (79, 79), (28, 28)),
    ("resources", NO_BOUNDS): ((0.4, 0.4), (18.6, 18.8), (22.1, 22.1), (34.6, 34.6)),
    ("resources", "simple Res"): ((0.6, 0.6), (9.8, 9.8), (10.7, 10.7), (8.5, 8.5)),
    ("combined", NO_BOUNDS): ((5.3, 5.3), (30, 38), (333, 393), (161, 1764)),
    ("combined", "general B"): ((3.3, 3.4), (39, 42), (197, 240), (110, 1773)),
    ("combined", "general Res"): ((4.6, 4.6), (41, 45), (124, 221), (304, 1305)),
    ("combined", "general B+Res"): ((4.4, 4.5), (27, 29), (61, 206), (418, 1300)),
    ("combined", "specific B"): ((4.1, 4.1), (39, 42), (197, 240), (110, 1773)),
    ("combined", "specific Res"): ((3.8, 3.9), (32, 32), (160, 212), (293, 1302)),
    ("combined", "specific B+Res"): ((0.6, 2.8), (12, 14), (33, 149), (325, 1130)),
}

# One passenger train that leaves B in a period, on an empty network: what happens in that period.
FREE_FLOW = {
    "B-C direct": 0.9,
    "B-C forward": 0.1,
    "C-E direct": 0.8,
    "C-E forward": 0.1,
    "E-H direct": 0.6,
    "E-H forward": 0.2,
    "arrives at H": 0.6,
    "use of B-C": 0.95,
}


@dataclass(frozen=True)
class Cell:
    """One solve. The default formulation has no published times."""

    objective: str
    periods: int
    formulation: str = "default"  # or report
    bounds: str = "default"
    seconds: tuple[float, float] | None = field(default=None, compare=False)

    @property
    def optimum(self) -> Optimum:
        return OPTIMA[self.objective][self.periods]

    @property
    def arguments(self) -> dict[str, Any]:
        """For `schedule`."""
        arguments: dict[str, Any] = {"objective": self.objective, "settings": {"periods": self.periods}}
        if self.formulation == "default":
            return arguments
        kind, _, bounded = self.bounds.partition(" ")
        arguments |= {"formulation": "report", "bounds": "simple" if kind == "simple" else "none"}
        # The general bounds are the optima of the longest horizon, which hold for every shorter one.
        source = self.periods if kind == "specific" else max(PERIODS)
        if "B" in bounded.split("+"):
            arguments["blocking_bound"] = _BLOCKING[source]
        if "Res" in bounded.split("+") and kind != "simple":
            arguments["resource_bounds"] = dict(zip(("R1", "R2"), _PEAKS[source], strict=True))
        return arguments


def cells() -> list[Cell]:
    """Quick ones first, so that an interrupted run has as many as it can."""
    default = [Cell(objective, periods) for objective in OBJECTIVES for periods in PERIODS]
    return default + [
        Cell(objective, periods, "report", bounds, times[column])
        for column, periods in enumerate(PERIODS)
        for (objective, bounds), times in SECONDS.items()
    ]
