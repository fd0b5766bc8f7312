"""Anneal on all workers at once, and let the better drafts replace the worse."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from renewal_mzn.scheduling.search.annealing import State, Stretch, anneal
from renewal_mzn.scheduling.search.tuning import SEARCH
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers import Workers

_SHORTEST_STRETCH = 0.01  # seconds
_GRACE = 0.5  # seconds after the deadline, for a stretch to hand in its draft


@dataclass
class Population:
    """`run(shared, stretch)` anneals in a worker; `shared` is sent there once."""

    shared: Any
    workers: Workers
    seed: int
    run: Callable[[Any, Any], State] = anneal
    job: Callable[[Stretch], Any] = lambda stretch: stretch

    def __post_init__(self) -> None:
        self.states = [State()] * self.workers.count
        self._stretches = 0

    def restart(self, schedule: np.ndarray | None) -> None:
        self.states = [State(schedule)] * self.workers.count

    @property
    def leader(self) -> State:
        return min(self.states, key=lambda state: state.energy)

    def cool(
        self, clock: Clock, seconds: float, steps: int | None = None, progress: tuple[float, float] = (0, 1)
    ) -> Iterator[State]:
        """Go through `progress` in `seconds`, or in `steps` per worker. Yields each stretch's best."""
        done, began = 0.0, clock.elapsed
        while done < 1 and not clock.expired:
            if steps is None:
                length = min(SEARCH.stretch_seconds, seconds / SEARCH.least_stretches, clock.remaining)
                done = min(1.0, max(done, (clock.elapsed - began) / seconds))
                until = min(1.0, done + length / seconds)
                limits = max(_SHORTEST_STRETCH, (until - done) * seconds), math.inf
            else:
                until = min(1.0, done + SEARCH.stretch_steps / max(steps, 1))
                limits = clock.remaining, round((until - done) * steps)
            first, last = (progress[0] + (progress[1] - progress[0]) * share for share in (done, until))
            self._stretches += 1
            jobs = [
                self.job(Stretch(state, (first, last), (self.seed, self._stretches, number), *limits))
                for number, state in enumerate(self.states)
            ]
            # A stretch ends by itself, so only an interrupt is a reason not to wait for it.
            patient = Clock(clock.started, clock.deadline + _GRACE, clock.stops)
            for number, state in self.workers.map(self.run, self.shared, jobs, patient):
                self.states[number] = state
            done = until
            champion = min(self.states, key=lambda state: state.best_cost)
            ranked = sorted(self.states, key=lambda state: state.energy)
            self.states = [ranked[number // 2] for number in range(len(ranked))]
            if champion.best is not None:
                yield champion
