"""The best plan of booked-fortnight, which has shifts, sections, tracks and a choice."""

from functools import cache
from pathlib import Path

import renewal_mzn

CASE = Path(__file__).parents[2] / "data" / "booked-fortnight"
STARTS = {
    ("Rails up", "W1"): 20,
    ("Rails down", "W1"): 12,
    ("Bridge, nights", "W1"): 28,
    ("Platform", "W1"): 26,
    ("Platform", "W2"): 33,
}


@cache
def fortnight():
    return renewal_mzn.evaluate(CASE, STARTS, threads=1)
