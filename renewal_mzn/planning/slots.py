"""A day's work periods, which the master calls its slots."""

import numpy as np

from renewal_mzn.case.capacity import Closures
from renewal_mzn.case.model import Settings


class Slots:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.count = settings, max(1, round(24 / settings.period_hours))
        slots, periods = np.linspace(0, 24, self.count + 1), np.linspace(0, 24, settings.traffic_periods + 1)
        shared = np.minimum.outer(slots[1:], periods[1:]) - np.maximum.outer(slots[:-1], periods[:-1])
        self.hours = np.maximum(shared, 0)  # by slot and traffic period

    def first_period(self, day: int) -> int:
        return int((day - 1) * 24 / self.settings.period_hours + 1e-9)

    def closures(self, blocked: np.ndarray) -> Closures:
        """From trains per hour by link and work period."""
        links = np.flatnonzero(blocked.any(axis=1))
        padded = np.pad(blocked[links], ((0, 0), (0, self.count)))
        firsts = [self.first_period(day + 1) for day in range(self.settings.days)]
        return Closures(
            links, np.hstack([padded[:, first : first + self.count] @ self.hours for first in firsts])
        )
