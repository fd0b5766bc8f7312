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

    # Hulls on a large case in which a few tasks do nearly all the harm that can move
    most_followed: int = 20  # tasks: those of one day must fit a hull's table
    least_stake: float = 5e-4  # of that harm, for a task to be followed
    followed_share: float = 0.95  # of that harm, for which they must account
    costings_to_follow: float = 25  # with time for fewer, hulls end below the shared costs
    seconds_to_follow: float = 240  # likewise, since a costing from the cache says nothing of new days
    followed_search_share: float = 0.3  # for the search before them, which soon settles on such a case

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

    # The search. A share is of the time that is spare when a step begins: left, less that of a last costing.
    costing_margin: float = 1.3  # a better schedule stacks more closures, and its days take longer to route
    sampled_days: int = 10  # for each worker, to time a costing beforehand
    least_spare: float = 0.2  # seconds, in which a round could still do something
    alone_share: float = 0.25  # for closures on their own, which all else rests on
    alone_seconds: float = 15  # a short run takes up to this for them, but at most the next share
    most_alone_share: float = 0.5
    quick_share: float = 0.03  # for a first plan, which an interrupt would find
    quick_cooling: tuple[float, float] = (0.5, 1)  # it has no time to start hot
    costings_to_spare: float = 4  # the first plan is costed only if there is time for so many costings
    partners_share: float = 0.05  # for pairs that could meet, since a wrong guess might keep them apart
    costings_to_scout: float = 12  # a run with time for fewer learns its pairs during the one cooling
    scouting_share: float = 0.4
    scout_share: float = 0.03  # of that, for each of its coolings. Routing their pairs takes far longer
    scout_cooling: tuple[float, float] = (0.35, 0.95)
    least_news: float = 0.1  # of the pairs measured so far: a cooling that adds fewer is the last
    # First and last, in stakes. Closures differ a thousandfold in cost, so the range is wide.
    temperatures: tuple[float, float] = (1, 0.01)
    # After each stage of a cooling, the pairs of closures that it has brought together are measured.
    stages: tuple[float, ...] = (0.0, 0.3, 0.5, 0.65, 0.8, 1.0)
    pairs_share: float = 0.4  # of a stage
    scouted_pairs_share: float = 0.12  # the same after scouting
    sizing_up_share: float = 1 / 3  # of that, for guessing which pairs matter
    coolings_per_round: float = 2  # a round is this many times what annealing alone can put to use
    polish_share: float = 0.3  # of a round, where days are quick to route
    large_polish_share: float = 0.08  # where they are not
    polish_noise: float = 0.01  # of what is at stake for a typical task: near ties are tried in turn
    blame: float = 2.0  # times a day's error: a task would rather leave a day that the surrogate underrates
    acquittal: float = 0.5  # what is left of that, each time that leaving has not helped
    first_hurdle: float = 0.8  # stakes. Large days are slow, so the most promising moves go first
    hurdle_decay: float = 0.75  # whenever a whole sweep has proposed nothing new
    noise_growth: float = 1.3  # likewise, once the hurdle is down to the noise
    refutation: float = 3  # times the noise, on top of its loss: a move that failed is not proposed again
    report_seconds: float = 5  # between two checkpoints while polishing

    # What is worth measuring, and how the rest is guessed
    questions_at_once: int = 500  # their closures are built before any is routed
    train_price: float = 0.5  # of the mean cancel cost: a train that does not fit may find a way round
    other_pattern_doubt: float = 0.4  # against the busiest pattern, which also informs the others
    most_paired_kinds: int = 1200  # the tables of pairs are square
    # Of the signs of a pair: the saving by shared trains, the lesser and greater by prices, and those harms.
    sign_weights: tuple[float, ...] = (-0.4, -0.3, -0.3, 2.0, 0.4)
    usual_weights_count: float = 5  # measured pairs that those weights count for
    doubt_of_saving: float = 0.1  # a share of it, even if its three guesses agree
    clash_share: float = 0.5  # of a train's price, for each that the two ways round have too many
    least_doubt: float = 5e-4  # of a train's price: below this, two closures are taken not to interact

    # The search under an iteration limit, where no clock may steer
    quick_iterations: float = 0.1  # a share of the limit
    least_days: int = 200  # routed in each measurement
    iterations_per_day: int = 20  # for each further day, polishing move or step of the bound
    least_bound_steps: int = 30

    # The bound. Its size is in entries: the stakes and their ways, in all roles.
    bound_share: float = 0.4  # of the search's time, beside it on one core
    lone_bound_share: float = 0.15  # before it, if there is no other core
    casting_share: float = 0.4  # of that, for pricing the scenes
    most_bound_entries: int = 8_000_000  # about 1 GB
    entries_per_second: float = 2.5e7  # that a step gets through
    fewest_steps: int = 60  # with time for fewer, jobs are left out
    ample_steps: int = 250  # time for more than these goes to shorter seasons
    one_season_share: float = 0.25  # of the time, for shares that stay the same, which seasons go on from
    seasonal_progress: float = 0.2  # where they go on, in the ranges below
    most_steps: int = 800  # beyond these, it gains under 0.1%
    first_prices: float = 0.4  # of a closure's prices alone: a job holds only a share
    steps_per_path: int = 3  # the jobs' cheapest schedules change slowly, and are dear to find
    usage_renewal: float = 0.1  # the weight of the newest of those schedules in their running mean
    slope_memory: tuple[float, float] = (0.8, 0.98)  # Adam's, for the slopes and their squares
    # These go from the first step to the last, geometrically.
    softness: tuple[float, float] = (0.1, 0.005)  # of a stake's regret: ways this close share its trains
    price_step: tuple[float, float] = (3, 0.03)  # of a role's mean regret
    share_step: tuple[float, float] = (0.2, 0.02)  # in its logarithm
    path_noise: tuple[float, float] = (0.1, 0.01)  # of a task's mean cost: starts this close take turns


TUNING = Tuning()
