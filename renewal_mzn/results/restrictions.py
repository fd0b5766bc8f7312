"""Temporary capacity restrictions, their classes and their deadlines.

They follow Annex VII to Directive 2012/34/EU, in the version of Delegated Decision (EU) 2017/2075.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from renewal_mzn.case.model import Case
from renewal_mzn.results.tables import JOIN, table
from renewal_mzn.results.works import Work


class Grade(NamedTuple):
    """A class, and its deadlines in months before the change of timetable."""

    name: str
    share: float  # of a day's trains, which it exceeds
    days: int  # in a row, which it exceeds
    publish: float | None = None
    update: float | None = None
    coordinate: float | None = None


GRADES = (
    Grade("major", 0.5, 30, 24, 12, 18),  # points 8 and 11(a)
    Grade("high", 0.3, 7, 24, 12, 13.5),  # points 8 and 11(b)
    Grade("medium", 0.5, 0, 12, None, 13.5),  # point 11(c); published as RailNetEurope reads the Annex
    Grade("minor", 0.1, 0, 4),  # point 12
    Grade("negligible", -1, 0),
)
CLASSES = tuple(grade.name for grade in GRADES)
_SATURDAY = 5


def daily_grades(shares: np.ndarray) -> np.ndarray:
    """By day, the place in GRADES of the gravest run that it is part of. NaN is a day without trains."""
    places, counted = np.full(len(shares), len(GRADES) - 1), np.flatnonzero(~np.isnan(shares))
    is_over = np.zeros(len(counted) + 2, bool)
    for place, grade in reversed(list(enumerate(GRADES[:-1]))):
        is_over[1:-1] = shares[counted] > grade.share
        edges = np.flatnonzero(is_over[1:] != is_over[:-1])
        for first, after in edges.reshape(-1, 2):
            if after - first > grade.days:
                places[counted[first:after]] = place
    return places


@dataclass(frozen=True)
class LinkShares:
    """Arrays by link and day, both from 0."""

    number: Mapping[str, int]  # of each link
    share: np.ndarray  # of the link's usual trains, which its own works displace; NaN without trains
    is_estimated: np.ndarray

    def own_grade(self, links: Sequence[str], days: np.ndarray) -> Grade:
        """The class of one possession, on its worst link. Any other day with trains ends its run."""
        is_own, during = np.bincount(days - days[0]), slice(days[0] - 1, days[-1])
        return GRADES[
            min(daily_grades(self.share[self.number[link], during] * is_own).min() for link in links)
        ]

    def basis(self, links: Sequence[str], days: np.ndarray) -> str:
        is_estimated = any(self.is_estimated[self.number[link], days - 1].any() for link in links)
        return "estimated" if is_estimated else "exact"


def class_cells(grade: Grade | None, first_day: date | None) -> tuple[str | date | None, ...]:
    """The class, publish_by, update_by and coordinate_by of a restriction."""
    if grade is None or first_day is None:
        return grade and grade.name, None, None, None
    change = _timetable_change(first_day.year)
    change = change if change < first_day else _timetable_change(first_day.year - 1)
    deadlines = grade.publish, grade.update, grade.coordinate
    return grade.name, *(None if months is None else _before(change, months) for months in deadlines)


def _timetable_change(year: int) -> date:
    """The second Saturday of December, with which a timetable ends."""
    return date(year, 12, 8 + (_SATURDAY - date(year, 12, 8).weekday()) % 7)


def _before(day: date, months: float) -> date:
    """Half a month is 15 days."""
    year, month = divmod(12 * day.year + day.month - 1 - int(months), 12)
    return day.replace(year, month + 1) - timedelta(30 * (months % 1))


def restriction_table(case: Case, works: Sequence[Work], shares: LinkShares | None) -> pd.DataFrame:
    """One row for each link and run of consecutive days on which it is blocked."""
    causes: dict[str, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))  # by link and day
    for work in works:
        days = work.days.tolist() if work.links else []
        for link in work.links:
            for day in days:
                causes[link][day].append(work.project)
    rows = []
    for link in (link.name for link in case.links if link.name in causes):
        daily = np.zeros(0) if shares is None else shares.share[shares.number[link]]
        places = daily_grades(daily)  # of all days, since a run goes on across unblocked days without trains
        for days in _consecutive(causes[link]):
            names = JOIN.join(dict.fromkeys(name for day in days for name in causes[link][day]))
            dates = case.settings.date_of(days[0]), case.settings.date_of(days[-1])
            share, grade, basis, these = None, None, None, slice(days[0] - 1, days[-1])
            if shares is not None:
                share, grade = np.nan_to_num(daily[these]).max(), GRADES[places[these].min()]
                basis = shares.basis([link], np.array(days))
            cells = class_cells(grade, dates[0])
            rows.append((link, days[0], days[-1], *dates, len(days), names, share, *cells, basis))
    return table("restrictions", sorted(rows, key=lambda row: row[1]))


def _consecutive(days: Iterable[int]) -> Iterator[list[int]]:
    for _, run in groupby(enumerate(sorted(days)), lambda pair: pair[1] - pair[0]):
        yield [day for _, day in run]
