"""Wall-clock limits that nest, and that an interrupt ends at once."""

from __future__ import annotations

import math
import threading
import time
from contextvars import ContextVar
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Clock:
    started: float = field(default_factory=time.monotonic)
    deadline: float = math.inf
    stops: tuple[threading.Event, ...] = field(default_factory=lambda: (threading.Event(),))

    @classmethod
    def limited(cls, seconds: float | None, already_used: float = 0) -> Clock:
        started = time.monotonic() - already_used
        return cls(started, math.inf if seconds is None else started + seconds)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def limit(self) -> float:
        return self.deadline - self.started

    @property
    def stopped(self) -> bool:
        return any(stop.is_set() for stop in self.stops)

    @property
    def remaining(self) -> float:
        return 0.0 if self.stopped else max(0.0, self.deadline - time.monotonic())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def stop(self) -> None:
        """End this clock and those made from it."""
        self.stops[-1].set()

    def within(self, seconds: float) -> Clock:
        """A clock that ends in `seconds` or with this one, and that can be stopped on its own."""
        deadline = min(self.deadline, time.monotonic() + seconds)
        return Clock(self.started, deadline, (*self.stops, threading.Event()))

    def keeping_back(self, seconds: float) -> Clock:
        return replace(self, deadline=self.deadline - seconds)


# Set by a caller that handles interrupts itself, as the command line does. Time limits count from its start.
outer_clock: ContextVar[Clock | None] = ContextVar("outer_clock", default=None)


class OutOfTime(Exception):
    """The clock ended during a step that has no partial result."""
