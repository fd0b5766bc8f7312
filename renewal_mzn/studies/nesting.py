"""Calling a command from a study."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from renewal_mzn.results.record import Record
from renewal_mzn.solving.clock import Clock, outer_clock

Solve = Callable[..., Record]  # a command, such as `schedule`


@contextmanager
def nested_in(clock: Clock) -> Iterator[None]:
    """Commands called inside count their time from now, and end with `clock` at the latest."""
    token = outer_clock.set(Clock(time.monotonic(), clock.deadline, clock.stops))
    try:
        yield
    finally:
        outer_clock.reset(token)


def keeping_time_to_write(clock: Clock, seconds: float) -> Clock:
    """A short limit gives up only a share of itself."""
    allowed = clock.deadline - clock.started
    return clock.keeping_back(min(seconds, 0.3 * allowed) if math.isfinite(allowed) else 0)
