"""The constants that steer the exact methods. None of them can make a bound or a cost wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    # Shares of the time that is left when a step begins.
    floors_share: float = 0.25
    relaxation_share: float = 0.5
    pricing_share: float = 0.6

    noise: float = 1e-7  # relative: a cut that says less than this beyond the others is no news
    most_entries: int = 4_000_000  # of all cuts; beyond these, a new one is kept for its own cycle alone
    cuts_per_cycle: int = 3  # that one round of the relaxation adds
    most_mixes: int = 10_000_000
    most_mixes_per_cycle: int = 100_000
    first_neighbourhood: int = 16
    neighbourhood_growth: float = 1.5
    neighbourhood_rounds: int = 3
    neighbourhood_nodes: int = 200
    most_options: int = 100
    mixes_per_round: int = 10
    hull_step: float = 0.5
    near_tie: float = 0.02
    least_weight: float = 0.01
    most_relaxed_rounds: int = 100
    close_enough: float = 1e-4  # the share of its cost that the relaxation may still overlook
    most_tasks_to_shift: int = 50  # up to these, the neighbours of a master's answer are routed too


TUNING = Tuning()
