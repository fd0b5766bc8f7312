"""Why no schedule exists, and why a project was cancelled."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Clash:
    kind: str
    name: str
    message: str


@dataclass(frozen=True)
class Explanation:
    text: str
    clashes: list[Clash]
    mends: list[str]


@dataclass(frozen=True)
class Cancellation:
    project: str
    cancel_cost: float
    reason: str
    explanation: str


def explain_infeasibility(case, clock, threads) -> Explanation:
    return Explanation("", [], [])


def explain_cancellations(problem, schedule, is_optimal, clock) -> list[Cancellation]:
    return []
