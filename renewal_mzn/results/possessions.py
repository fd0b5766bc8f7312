"""The list of possessions, in the terms in which they are booked."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from renewal_mzn.case.model import ALL_DAYS, Booking, Case, Shifts
from renewal_mzn.case.places import Places
from renewal_mzn.case.timing import INSTANT
from renewal_mzn.results.restrictions import LinkShares, class_cells
from renewal_mzn.results.tables import JOIN, table
from renewal_mzn.results.timeline import moments
from renewal_mzn.results.works import Work
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.weekdays import days_text


def possession_table(
    case: Case, works: Sequence[Work], shares: LinkShares | None = None, trains: np.ndarray | None = None
) -> pd.DataFrame:
    """`trains` has each work's cancelled and rerouted ones. Both it and `shares` need routed traffic."""
    places, rows = Places(case.nodes, case.links), []
    for number, work in enumerate(works):
        first, last = (work.spans[0, 0], work.spans[-1, 1]) if len(work.spans) else (np.nan, np.nan)
        begins, ends, last_second = moments([first, last, last - 1 / 3600], case.settings).tolist()
        weeks = (f"{each:%G-W%V}" for each in (begins, last_second) if each)
        sections = [_ends(places, booking) for booking in work.bookings]
        grade, basis = None, None
        if shares is not None and work.links and len(days := work.days):
            grade, basis = shares.own_grade(work.links, days), shares.basis(work.links, days)
        rows.append(
            (
                work.project,
                work.task,
                *(_listed(section[end] for section in sections) for end in (0, 1)),
                JOIN.join(work.links) or None,
                _listed(booking.towards for booking in work.bookings),
                _listed(booking.blockings[0].track for booking in work.bookings if booking.blockings),
                _listed(amount_text(booking) for booking in work.bookings),
                begins,
                ends,
                " to ".join(dict.fromkeys(weeks)) or None,
                pattern_text(work.shifts, len(work.spans)),
                len(work.spans) if work.shifts else None,
                np.diff(work.possession.spans).sum(),
                *((None, None) if trains is None else trains[number].round(6)),
                *class_cells(grade, begins and begins.date()),
                basis,
            )
        )
    return table("possessions", rows)


def _listed(values: Iterable[str | None]) -> str | None:
    """A task's bookings in one cell: in their order, or once if they all agree."""
    texts = [value or "" for value in values]
    return JOIN.join(texts if len(set(texts)) > 1 else texts[:1]) or None


def _ends(places: Places, booking: Booking) -> tuple[str, str]:
    if booking.from_place is not None:
        return booking.from_place, booking.to_place or booking.from_place
    link = places.links[booking.blockings[0].link]
    return places.label(link.from_node), places.label(link.to_node)


def amount_text(booking: Booking) -> str:
    """As a case takes it: a share, or trains per hour."""
    if booking.share is not None:
        return f"{100 * booking.share:g}%"
    return f"{booking.blockings[0].amount if booking.blockings else 0:g}"


def pattern_text(shifts: Shifts | None, count: int) -> str:
    if shifts is None:
        return "round the clock"
    days = "daily" if shifts.days == ALL_DAYS else days_text(shifts.days)
    begin, end = clock_text(shifts.from_hour), shifts.from_hour + shifts.hours
    if count == 1:
        return f"once, from {begin} for {shifts.hours:g} h"
    if end <= 24 + INSTANT:
        return f"{days} {begin}-{clock_text(end)}"
    if shifts.hours < 24:
        return f"{'every night' if days == 'daily' else days + ' nights'} {begin}-{clock_text(end - 24)}"
    return f"{days} from {begin} for {shifts.hours:g} h"
