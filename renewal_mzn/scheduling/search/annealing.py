"""Cool a draft down, one stretch at a time, so that stretches can run in other processes."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from renewal_mzn.scheduling.search.draft import Draft

_HOT, _COLD = 0.33, 0.03  # temperatures, as shares of what is at stake for a typical task
_POLISH_FROM = 0.92  # from here on, a move is kept only if the real peaks allow it
_PEAK_SHARE = 0.15  # of the horizon: the busiest periods, whose mean use stands for the peak at first


@dataclass(frozen=True)
class State:
    schedule: np.ndarray | None = None  # None: build one first
    level: np.ndarray | None = None
    pain: np.ndarray | None = None
    energy: float = math.inf  # the cost with breaches priced in
    best: np.ndarray | None = None  # the cheapest valid schedule of the last stretch
    best_cost: float = math.inf


@dataclass(frozen=True)
class Stretch:
    state: State
    progress: tuple[float, float]  # 0 is hot and 1 is cold
    seed: tuple[int, ...]
    seconds: float = math.inf
    steps: float = math.inf  # projects put back


def anneal(draft: Draft, stretch: Stretch) -> State:
    return _Annealer(draft, stretch).run()


class _Annealer:
    def __init__(self, draft: Draft, stretch: Stretch) -> None:
        self.draft, self.stretch = draft, stretch
        self.random = np.random.default_rng(stretch.seed)
        self.projects = np.array(list(draft.chains), int)
        largest = max((cost.size for cost in draft.own_cost.values()), default=0)
        self.noise = -self.random.gumbel(size=largest + 50_000)
        self.state = State()
        self.steps = 0
        self.began = time.monotonic()

    def run(self) -> State:
        draft, given = self.draft, self.stretch.state
        draft.pain = np.ones(draft.problem.periods) if given.pain is None else given.pain.copy()
        if given.schedule is None:
            self.build()
        else:
            draft.load(given.schedule)
        level = draft.use.max(axis=1) if given.level is None else given.level.copy()
        self.remember()
        while len(self.projects) and self.used() < 1:
            self.sweep(level)
            if self.remember():
                draft.pain += draft.period_breaches() > 0
        energy = draft.cost() + draft.breach_cost * draft.breaches()
        return replace(
            self.state, schedule=draft.schedule.copy(), level=level, pain=draft.pain, energy=energy
        )

    def used(self) -> float:
        """The share of the stretch that has passed. A step limit sets the pace, so that a run repeats."""
        by_time = (time.monotonic() - self.began) / max(self.stretch.seconds, 1e-9)
        if by_time >= 1 or math.isinf(self.stretch.steps):
            return by_time
        return self.steps / self.stretch.steps if self.stretch.steps else 1

    def progress(self) -> float:
        first, last = self.stretch.progress
        return first + (last - first) * min(1.0, self.used())

    def temperature(self) -> float:
        return self.draft.typical_cost * _HOT * (_COLD / _HOT) ** self.progress()

    def remember(self) -> float:
        """Keep the draft if it is the best valid one. Returns its breaches."""
        breaches = self.draft.breaches()
        if not breaches and (cost := self.draft.cost()) < self.state.best_cost:
            self.state = State(best=self.draft.schedule.copy(), best_cost=cost)
        return breaches

    def put_back(self, project: int, temperature: float) -> None:
        draft, shape = self.draft, self.draft.own_cost[project].shape
        first = int(self.random.integers(50_000))
        noise = temperature * self.noise[first : first + shape[0] * shape[1]].reshape(shape)
        draft.set(project, draft.best_place(project, noise))
        draft.undecided.discard(project)
        self.steps += 1

    def build(self) -> None:
        """Projects that must be done go first, and among equals those with the least freedom."""
        draft, problem = self.draft, self.draft.problem
        draft.load(np.zeros_like(draft.schedule))
        draft.undecided = set(draft.chains)
        draft.level = problem.needs.max(axis=0, initial=0)
        draft.peak_periods = max(1.0, _PEAK_SHARE * problem.periods)

        def put_with_forerunners(project: int) -> None:
            waiting = [project]
            while waiting:
                missing = [
                    u for u in draft.order.before[waiting[-1]] if u in draft.undecided and u not in waiting
                ]
                if missing:
                    waiting.append(missing[0])
                elif (next_project := waiting.pop()) in draft.undecided:
                    self.put_back(next_project, 1e-3 * _COLD * draft.typical_cost)

        for project in sorted(draft.chains, key=lambda u: (not problem.must_do[u], draft.chains[u].width)):
            put_with_forerunners(project)

    def sweep(self, level: np.ndarray) -> None:
        """Visit every project once."""
        draft, progress = self.draft, self.progress()
        is_polishing = progress >= _POLISH_FROM
        if not is_polishing:
            self.steer_peaks(level, progress / _POLISH_FROM)
        is_crowded = draft.breaches() > 0 or not draft.schedule.all()
        for project in self.random.permutation(self.projects).tolist():
            if self.used() >= 1:
                return
            if is_polishing or (
                is_crowded and draft.starts_of(project) is None and self.random.random() < 0.5
            ):
                self.reshuffle(project)
            else:
                draft.set(project, None)
                self.put_back(project, self.temperature())

    def steer_peaks(self, level: np.ndarray, progress: float) -> None:
        """Price each resource by the mean of its busiest periods, and let their number fall towards one.

        The peak itself gives no hint of how to lower it while several periods share it.
        """
        draft = self.draft
        draft.peak_periods = max(1.0, _PEAK_SHARE * draft.problem.periods) ** (1 - progress)
        busiest = np.sort(draft.use, axis=1)[:, -math.ceil(draft.peak_periods)]
        unit = np.where(draft.problem.needs > 0, draft.problem.needs, np.inf).min(axis=0, initial=np.inf)
        level += (
            0.05
            * np.where(np.isinf(unit), 0, unit)
            * np.where(busiest > level, 1 + (busiest - level) / unit, -1)
        )
        draft.level = np.maximum(level, 0, out=level)

    def reshuffle(self, project: int) -> None:
        """Put a project and up to two of its rivals back in a new order, and undo that unless it pays."""
        draft = self.draft
        group = [project, *self.rivals(project, int(self.random.integers(3)))]
        before = draft.cost() + draft.breach_cost * draft.breaches()
        old = [draft.starts_of(member) for member in group]
        steering = draft.level, draft.peak_periods
        for member in group:
            draft.set(member, None)
        draft.undecided = set(group)
        temperature = self.temperature()
        draft.peak_periods = float(self.random.choice([1, np.mean(draft.problem.duration)]))
        for member in group:
            draft.level = draft.use.max(axis=1)
            self.put_back(member, temperature * self.random.choice([0.1, 1]))
        draft.level, draft.peak_periods = steering
        after = draft.cost() + draft.breach_cost * draft.breaches()
        if after > before + temperature * self.random.exponential():
            for member, starts in zip(group, old, strict=True):
                draft.set(member, starts)
        elif after < self.state.best_cost:
            self.remember()

    def rivals(self, project: int, count: int) -> list[int]:
        chains, order = self.draft.chains, self.draft.order
        span = chains[project].span
        drawn = [
            *order.before[project],
            *order.behind[project],
            *self.random.choice(self.projects, 8).tolist(),
        ]
        near = [u for u in dict.fromkeys(drawn) if u != project and u in chains]
        sharing = [u for u in near if chains[u].span.start < span.stop and span.start < chains[u].span.stop]
        return (
            sharing if sharing and not self.draft.problem.after and not self.draft.problem.budgets else near
        )[:count]
