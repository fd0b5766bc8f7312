"""The numbers that steer the search for a schedule. Stakes are in units of `Draft.typical_cost`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    # Cooling. Progress runs from 0 to 1.
    hot: float = 0.33  # stakes: most moves are still open
    cold: float = 0.03  # stakes: only near ties are still broken at random
    greedy: float = 3e-5  # stakes: a first draft breaks exact ties only
    mending: tuple[float, float] = (
        0.5,
        1,
    )  # progress: warm enough to leave a breach, cool enough to keep the rest
    polish_from: float = 0.92  # progress from which a move is kept only if the real peaks allow it
    noise_offsets: int = 50_000  # noise is drawn once, and read from one of this many places

    # Resource peaks, which are no sum over periods
    busiest_share: float = 0.15  # of the horizon: the periods whose mean use stands for the peak at first
    level_step: float = 0.05  # of the smallest need: how far a priced level moves in one sweep
    peak_stake: float = 0.05  # of a task's needs at their peak cost: its stake, if nothing else is at stake
    least_stake: float = 1e-3  # if nothing at all is

    # Putting several jobs back together
    cancelled_reshuffle_chance: float = 0.5  # that a cancelled job tries to push rivals aside
    most_rivals: int = 2
    rivals_drawn: int = 8  # at random, of which those with overlapping windows are preferred
    reshuffle_warmths: tuple[float, ...] = (0.1, 1)  # of the temperature: nearly greedy, or as usual

    # Breaches
    breach_margin: float = 10  # times all that a project could gain by one
    shared_gain: float = 100  # stakes: the most that it is taken to gain on costs shared with others
    room_for_follower: float = 10  # stakes, for ending as late as can be while a follower is lifted
    first_budget_price: float = 0.3  # stakes per task, for a project's whole spend
    budget_price_growth: float = 2.5
    budget_rounds: int = 14  # enough for that price to pass the cost of a breach

    # Mending a first draft that breaks a rule
    mending_steps: int = 100
    mending_sweeps: int = 5

    # Workers compare their drafts after each stretch.
    stretch_seconds: float = 2.0
    stretch_steps: int = 2000
    least_stretches: int = 8  # in one cooling


SEARCH = SearchParams()
