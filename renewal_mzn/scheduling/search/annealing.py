"""Cool a draft down, one stretch at a time, so that stretches can run in other processes."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from renewal_mzn.scheduling.search.draft import Draft
from renewal_mzn.scheduling.search.tuning import SEARCH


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
    steps: float = math.inf  # jobs put back


def anneal(draft: Draft, stretch: Stretch) -> State:
    return _Annealer(draft, stretch).run()


class _Annealer:
    def __init__(self, draft: Draft, stretch: Stretch) -> None:
        self.draft, self.stretch = draft, stretch
        self.random = np.random.default_rng(stretch.seed)
        self.jobs = np.array(draft.open_jobs, int)
        largest = max((cost.size for cost in draft.own_cost.values()), default=0)
        self.noise = -self.random.gumbel(size=largest + SEARCH.noise_offsets)
        needs = draft.problem.needs
        self.least_need = np.where(needs > 0, needs, np.inf).min(axis=0, initial=np.inf)  # by resource
        self.busiest_periods = max(1.0, SEARCH.busiest_share * draft.problem.periods)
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
        while len(self.jobs) and self.used() < 1:
            self.sweep(level)
            if self.remember():
                draft.pain += draft.period_breaches() > 0
        return replace(
            self.state, schedule=draft.schedule.copy(), level=level, pain=draft.pain, energy=draft.energy()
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
        hot, cold = self.draft.disruption.temperatures
        return self.draft.typical_cost * hot * (cold / hot) ** self.progress()

    def remember(self) -> float:
        """Keep the draft if it is the best valid one. Returns its breaches."""
        breaches = self.draft.breaches()
        if not breaches and (cost := self.draft.cost()) < self.state.best_cost:
            self.state = State(best=self.draft.schedule.copy(), best_cost=cost)
        return breaches

    def put_back(self, job: int, temperature: float) -> None:
        def noise(project: int) -> np.ndarray:
            costs, first = self.draft.own_cost[project], int(self.random.integers(SEARCH.noise_offsets))
            return temperature * self.noise[first : first + costs.size].reshape(costs.shape)

        self.draft.put(job, self.draft.best_way(job, noise))
        self.draft.undecided.discard(job)
        self.steps += 1

    def build(self) -> None:
        """Jobs that must be done go first, and among equals those with the least freedom."""
        draft, problem = self.draft, self.draft.problem
        draft.load(np.zeros_like(draft.schedule))
        draft.undecided = set(draft.ways)
        draft.level = problem.needs.max(axis=0, initial=0)
        draft.peak_periods = self.busiest_periods

        def freedom(job: int) -> tuple[bool, int]:
            return not problem.jobs[job].must_do, sum(draft.chains[way].width for way in draft.ways[job])

        for first in sorted(draft.ways, key=freedom):
            waiting = [first]  # each for the next, which it follows
            while waiting:
                missing = [
                    j for j in self.forerunners(waiting[-1]) if j in draft.undecided and j not in waiting
                ]
                if missing:
                    waiting.append(missing[0])
                elif (job := waiting.pop()) in draft.undecided:
                    self.put_back(job, SEARCH.greedy * draft.typical_cost)

    def forerunners(self, job: int) -> list[int]:
        return [other for way in self.draft.ways[job] for other in self.draft.order.before[way]]

    def sweep(self, level: np.ndarray) -> None:
        """Visit every job once."""
        draft, progress = self.draft, self.progress()
        is_polishing = progress >= SEARCH.polish_from
        if not is_polishing:
            self.steer_peaks(level, progress / SEARCH.polish_from)
        for job in self.random.permutation(self.jobs).tolist():
            if self.used() >= 1:
                return
            if is_polishing or (
                not draft.ways_done[job] and self.random.random() < SEARCH.cancelled_reshuffle_chance
            ):
                self.reshuffle(job)
            else:
                draft.lift(job)
                self.put_back(job, self.temperature())

    def steer_peaks(self, level: np.ndarray, progress: float) -> None:
        """Price each resource by the mean of its busiest periods, and let their number fall towards one.

        The peak itself gives no hint of how to lower it while several periods share it.
        """
        draft, unit = self.draft, self.least_need
        draft.peak_periods = self.busiest_periods ** (1 - progress)
        busiest = np.sort(draft.use, axis=1)[:, -math.ceil(draft.peak_periods)]
        units = np.where(busiest > level, 1 + (busiest - level) / unit, -1)
        level += SEARCH.level_step * np.where(np.isinf(unit), 0, unit) * units
        draft.level = np.maximum(level, 0, out=level)

    def reshuffle(self, job: int) -> None:
        """Put a job and a few of its rivals back in a new order, and undo that unless it pays."""
        draft = self.draft
        group = [job, *self.rivals(job, int(self.random.integers(SEARCH.most_rivals + 1)))]
        before, steering = draft.energy(), (draft.level, draft.peak_periods)
        old = [draft.lift(member) for member in group]
        draft.undecided = set(group)
        temperature = self.temperature()
        draft.peak_periods = self.one_of((1.0, draft.mean_duration))
        for member in group:
            draft.level = draft.use.max(axis=1)
            self.put_back(member, temperature * self.one_of(SEARCH.reshuffle_warmths))
        draft.level, draft.peak_periods = steering
        after = draft.energy()
        if after > before + temperature * self.random.exponential():
            for member, way in zip(group, old, strict=True):
                draft.put(member, way)
        elif after < self.state.best_cost:
            self.remember()

    def one_of(self, values: tuple[float, ...]) -> float:
        return values[self.random.integers(len(values))]

    def rivals(self, job: int, count: int) -> list[int]:
        draft, problem = self.draft, self.draft.problem
        followers = problem.job_of[draft.order.behind[job]].tolist()
        drawn = self.jobs[self.random.integers(len(self.jobs), size=SEARCH.rivals_drawn)].tolist()
        near = [
            j
            for j in dict.fromkeys(self.forerunners(job) + followers + drawn)
            if j != job and j in draft.ways
        ]
        if problem.after or len(problem.budgets):  # then jobs compete even if they never meet
            return near[:count]
        return ([other for other in near if self.may_meet(job, other)] or near)[:count]

    def may_meet(self, job: int, other: int) -> bool:
        ours, theirs = ([self.draft.chains[way].span for way in self.draft.ways[j]] for j in (job, other))
        return any(a.start < b.stop and b.start < a.stop for a in ours for b in theirs)
