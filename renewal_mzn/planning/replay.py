"""One round of the iteration by hand: a stored master problem's cuts, with those of one more schedule."""

import json
import re
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.model import Case
from renewal_mzn.errors import bad_input
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

_OF_CUTS = ("cuts", "cut_days", "cut_constant", "cut_terms", "term_number", "term_price")


def next_cuts(case: Case, cuts: str, schedule: np.ndarray, clock: Clock) -> str:
    """The text of cuts.dzn, with what it takes to tell the master a valid schedule's true cost."""
    problem, calendar = Problem(case, "resources"), TrafficCalendar(case)
    pool = CutPool(problem, calendar, clock)
    try:
        _restore(pool, _parameters(cuts))
    except (KeyError, ValueError) as error:
        raise bad_input(
            "the cuts are not those of this case", "give the case and the settings that were planned"
        ) from error
    pool.learn_schedule(schedule, calendar.route(closures_of(case, problem.as_starts(schedule)), clock))
    return pool.dzn()


def _parameters(text: str) -> dict[str, str]:
    return dict(re.findall(r"^(\w+) = (.*);", text, re.MULTILINE))


def _restore(pool: CutPool, stored: Mapping[str, str]) -> None:
    if any(stored[name] != value for name, value in _parameters(pool.dzn()).items() if name not in _OF_CUTS):
        raise ValueError("the terms differ")
    cycle = np.array(re.findall(r"\d+", stored["cut_days"]), int) - 1
    # Each cut's terms follow those of the one before. They are written as a..b, or in braces if few.
    sets = re.findall(r"(\d+)\.\.(\d+)|\{(.*?)\}", stored["cut_terms"])
    sizes = [
        int(last) - int(first) + 1 if first else len(re.findall(r"\d+", few)) for first, last, few in sets
    ]
    entries = json.loads(stored["term_price"]), np.array(json.loads(stored["term_number"]), int) - 1
    prices = sparse.csr_array((*entries, np.cumsum([0, *sizes])), (len(cycle), pool.losses.count))
    pool.append(cycle, np.array(json.loads(stored["cut_constant"]), float), prices.astype(float))
    pool.is_held[:] = True
