"""Handing jobs to other processes, a few at a time."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers.serial import Job


def in_turns(
    jobs: Sequence[Job], submit: Callable[[Job], Future], threads: Callable[[], int], clock: Clock
) -> Iterator[tuple[int, Future]]:
    """Yield (position, finished future) until all jobs have finished or the clock ends."""
    waiting = list(enumerate(jobs))[::-1]
    running: dict[Future, int] = {}
    try:
        while (waiting or running) and not clock.expired:
            # One job in reserve per thread hides the round trip, and leaves the rest for workers that join.
            room = 2 * threads()
            while waiting and len(running) < room:
                position, job = waiting.pop()
                running[submit(job)] = position
            for future in wait(running, timeout=0.1, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future
    finally:
        for future in running:
            future.cancel()
