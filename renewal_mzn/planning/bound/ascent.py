"""Raise the bound by gradient steps on the shares and the prices. It is valid wherever they stop."""

import math
from collections.abc import Mapping

import numpy as np

from renewal_mzn.planning.bound.cast import Cast
from renewal_mzn.planning.bound.worth import LEAST_SHARE
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.search.chain import Chain
from renewal_mzn.scheduling.simple_bound import separate_bound
from renewal_mzn.solving.clock import Clock


def shared_bound(
    knowledge: Knowledge,
    chains: Mapping[int, Chain],
    calendar: TrafficCalendar,
    clock: Clock,
    steps: int | None = None,
) -> float:
    """A bound on the true cost. Without `steps`, it takes on as much as the clock has time for."""
    room = TUNING.most_bound_entries
    if steps is None:
        room = round(min(room, TUNING.entries_per_second * clock.remaining / TUNING.fewest_steps))
    cast = Cast(knowledge, chains, calendar, room, clock.within(TUNING.casting_share * clock.remaining))
    if cast.is_empty:
        return separate_bound(knowledge.problem, chains)
    seasons = cast.most_seasons(room * TUNING.fewest_steps / TUNING.ample_steps)
    steps, whole = TUNING.most_steps if steps is None else steps, Ascent(cast)
    if seasons == 1 or steps < TUNING.ample_steps:
        return whole.bound(whole.climb(clock, steps))
    bound = whole.bound(whole.climb(clock.within(TUNING.one_season_share * clock.remaining), steps // 2))
    seasonal = Ascent(cast, seasons, whole)
    return max(bound, seasonal.bound(seasonal.climb(clock, steps, TUNING.seasonal_progress)))


class Ascent:
    """With several seasons, it goes on from the shares and prices of `whole`, which has one."""

    def __init__(self, cast: Cast, seasons: int = 1, whole: "Ascent | None" = None) -> None:
        self.scenes, self.problem, self.chains = cast.scenes, cast.scenes.kinds.problem, cast.scenes.chains
        self.shortfall = cast.finder.shortfall
        self.plays, self.worth, self.shares, whole_role = cast.staged(seasons)
        self.prices: np.ndarray = TUNING.first_prices * self.worth.hint
        if whole is not None:
            self.shares.follow(whole.shares, seasons)
            role = self.worth.price_role
            within = np.arange(len(role)) - np.searchsorted(role, role)
            self.prices = whole.prices[np.searchsorted(whole.worth.price_role, whole_role)[role] + within]
        self._random = np.random.default_rng(0)

    def bound(self, role_worth: np.ndarray) -> float:
        by_cell = self.plays @ role_worth
        fixed = float(by_cell[self.scenes.fixed_cell]) - self.shortfall
        return separate_bound(self.problem, self.chains, self._by_project(by_cell)) + fixed

    def climb(self, clock: Clock, steps: int, since: float = 0) -> np.ndarray:
        """Take the steps, or as many as the clock allows. Returns the worth by role."""
        worth, shares, seconds = self.worth, self.shares, clock.remaining
        of_prices, of_shares = _Adam(), _Adam()
        stakes, usage = np.bincount(worth.role), np.zeros(worth.count)  # by role
        for step in range(steps):
            if clock.expired:
                break
            progress = max(step / steps, 1 - clock.remaining / seconds if math.isfinite(seconds) else 0)
            softness, price_step, share_step, noise = (
                first * (last / first) ** (since + (1 - since) * progress)
                for first, last in (TUNING.softness, TUNING.price_step, TUNING.share_step, TUNING.path_noise)
            )
            role_worth, share_slope, price_slope = worth.softened(shares.by_stake, self.prices, softness)
            if step % TUNING.steps_per_path == 0:
                usage += TUNING.usage_renewal * (self._usage(role_worth, noise) - usage)
                mean_escape = np.bincount(worth.role, (shares.by_stake + LEAST_SHARE) * worth.escape) / stakes
                scale = mean_escape[worth.price_role]
            self.prices = np.maximum(self.prices + price_step * scale * of_prices.step(price_slope), 0)
            shares.change(share_step * of_shares.step(shares.slope(share_slope * usage[worth.role])))
        return worth.exact(shares.by_stake, self.prices)

    def _by_project(self, by_cell: np.ndarray) -> dict[int, np.ndarray]:
        """Each by task and delay."""
        cells_of = self.scenes.cells_of
        return {u: by_cell[cells_of[u]].reshape(chain.own_cost.shape) for u, chain in self.chains.items()}

    def _usage(self, role_worth: np.ndarray, noise: float) -> np.ndarray:
        """How often each role is played when every job takes about its cheapest schedule."""
        problem = self.problem
        best: dict[int, tuple[float, np.ndarray]] = {}  # by job: a cost and its cells
        for project, traffic in self._by_project(self.plays @ role_worth).items():
            chain, job = self.chains[project], int(problem.job_of[project])
            costs = chain.own_cost + traffic
            luck = noise * traffic.mean(axis=1, keepdims=True) * self._random.gumbel(size=costs.shape)
            starts = chain.cheapest(costs - luck)
            cost = chain.cost_at(costs, starts) - problem.drop_cost[project]
            cancelling = math.inf if problem.jobs[job].must_do else problem.jobs[job].cancel_cost
            if cost < (best[job][0] if job in best else cancelling):
                first_cells = self.scenes.cells_of[project].start + chain.rows * chain.width
                best[job] = cost, first_cells + starts - chain.soonest
        taken = np.concatenate([[self.scenes.fixed_cell], *(cells for _, cells in best.values())])
        return self.plays[taken].sum(axis=0)


class _Adam:
    """Steps of about one unit along each slope that keeps its sign."""

    def __init__(self) -> None:
        self._mean: np.ndarray | float = 0.0
        self._square: np.ndarray | float = 0.0
        self._steps = 0

    def step(self, slope: np.ndarray) -> np.ndarray:
        keep_mean, keep_square = TUNING.slope_memory
        self._steps += 1
        self._mean = keep_mean * self._mean + (1 - keep_mean) * slope
        self._square = keep_square * self._square + (1 - keep_square) * slope * slope
        spread = np.sqrt(self._square / (1 - keep_square**self._steps))
        return self._mean / (1 - keep_mean**self._steps) / (spread + 1e-9)
