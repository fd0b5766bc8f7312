"""What a cell can say about time."""

from dataclasses import dataclass
from datetime import datetime

ALL_DAYS = frozenset(range(7))  # Monday is 0
EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Moment:
    """A date as it was given. Without a time of day it stands for the whole day."""

    at: datetime
    has_time: bool = False

    def __str__(self) -> str:
        return self.at.isoformat(" ", "minutes") if self.has_time else self.at.date().isoformat()


When = int | Moment
