"""The numbers that steer `plan`. None of them can make a bound or a cost wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A share is of the time that is left when its step begins."""

    # Whether `auto` tries for a proof with many possible starts
    most_floor_work: float = 1.5e6  # closures to route alone, times a day's arcs: some ten seconds

    # The steps of `auto`, where it does
    master_share: float = 0.5  # to compile the master and try it: the search must still get a turn
    search_share: float = 0.2  # for the search, before the master goes on,
    least_search: float = 12  # or these seconds: in a short run, a good schedule comes before a good bound,
    search_coolings: float = 4  # but at most so many coolings, beyond which it seldom gains
    near_proof: float = 0.15  # the gap under which the last turn is the integer master's, not the search's

    # The steps of `bilevel`
    floors_share: float = 0.25  # they are valid however few are laid
    relaxation_share: float = 0.4
    first_try_share: float = 0.12  # for the integer master, which settles an easy case at once
    least_first_try: float = 4.0  # seconds, so that a short limit does not split an easy proof
    first_try_nodes: int = 1000  # a master that needs more is better tightened first
    neighbourhood_share: float = 0.6  # only on cases with many tasks, where the search falls short
    hull_share: float = 0.85  # while they pay, they raise the bound faster than branching does

    # The steps of `columns`
    pricing_share: float = 0.6  # the rest is for choosing among the columns

    # Cuts
    noise: float = 1e-7  # relative: a cut that says less than this beyond the others is no news
    most_entries: int = 4_000_000  # of all cuts; beyond these, a new one is kept for its own cycle alone
    cuts_per_cycle: int = 3  # that one round of the relaxation adds
    most_relaxed_rounds: int = 100
    most_pivots: int = 4000  # of one round, which take about as long as starting anew from the interior
    close_enough: float = 1e-4  # the share of its cost that a relaxation may still overlook

    # Hulls
    most_mixes: int = 10_000_000  # in all tables: 80 MB
    most_mixes_per_cycle: int = 100_000  # a pass over such a table takes less time than routing a small day
    most_options: int = 100  # of one job, whose visits in a long cycle combine without end
    hull_step: float = 0.4  # towards the newest relaxed schedule: cuts that aim right at it make it zigzag
    mixes_per_round: int = 10  # that join a hull's linear program at once
    near_tie: float = 0.02  # of a cycle's highest cost: mixes this close to being blended are kept at hand
    least_weight: float = 0.01  # in a blend, for a mix to be worth routing
    hull_patience: int = 3  # rounds, which together must close
    least_hull_gain: float = 0.05  # this share of the gap

    # Neighbourhoods
    first_neighbourhood: int = 16  # tasks: HiGHS solves that many in a fraction of a second
    neighbourhood_growth: float = 1.5  # after a sweep that closed less than
    least_sweep_gain: float = 0.1  # this share of the gap
    largest_neighbourhood: int = 60  # tasks, and at most
    largest_neighbourhood_share: float = 0.3  # this share of all: beyond, the whole master is as quick
    neighbourhood_patience: float = 0.25  # of their time: after so long without a gain, they give up the rest
    solving_share: float = 0.95  # the rest is for checking and costing the last schedule
    neighbourhoods_per_report: int = 20  # that check takes as long as a few of them
    neighbourhood_rounds: int = 3  # of cuts: the later ones seldom find a better schedule
    neighbourhood_nodes: int = 200  # good schedules come early, and no proof is needed


TUNING = Tuning()
