"""What a cell can say about time."""

from calendar import isleap
from dataclasses import dataclass, field
from datetime import datetime

ALL_DAYS = frozenset(range(7))  # Monday is 0
EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class Moment:
    """A date as it was given. Without a time of day it stands for whole days."""

    at: datetime
    has_time: bool = False
    days: int = 1  # 7 for a week
    shows_midnight: bool = field(default=False, compare=False)  # as 00:00:00, which may or may not be meant

    def __str__(self) -> str:
        if self.days > 1:
            return f"{self.at:%G-W%V}" if self.days == 7 else str(self.at.year)
        return self.at.isoformat(" ", "minutes") if self.has_time else self.at.date().isoformat()


When = int | Moment


def whole_year(year: int) -> Moment:
    return Moment(datetime(year, 1, 1), days=365 + isleap(year))
