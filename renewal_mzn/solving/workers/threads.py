"""Run jobs in threads of this process."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.workers.serial import Job, Outcome, Shared, Workers


class ThreadWorkers(Workers):
    """They start at once, but pay only for short jobs that spend their time in a solver, outside Python."""

    def __init__(self, count: int) -> None:
        self.count = count

    def map(
        self, function: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], clock: Clock
    ) -> Iterator[tuple[int, Outcome]]:
        pool = ThreadPoolExecutor(self.count)
        try:
            positions = {pool.submit(function, shared, job): position for position, job in enumerate(jobs)}
            for future in as_completed(positions):
                if clock.expired:
                    return
                yield positions[future], future.result()
        finally:
            pool.shutdown(cancel_futures=True)
