"""What all workers offer, and the simplest way to do it."""

from collections.abc import Callable, Iterator, Sequence
from types import TracebackType
from typing import Self, TypeVar

from renewal_mzn.solving.clock import Clock

Shared = TypeVar("Shared")
Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


class Workers:
    """No workers at all: jobs run here, one after another."""

    count = 1

    def map(
        self, function: Callable[[Shared, Job], Outcome], shared: Shared, jobs: Sequence[Job], clock: Clock
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield (position, function(shared, job)) as jobs finish, until all have or the clock ends.

        A worker receives each `shared` object once, however many calls it serves.
        """
        for position, job in enumerate(jobs):
            if clock.expired:
                return
            yield position, function(shared, job)

    def close(self) -> None:
        """Stop whatever is still running."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self.close()
