"""One round of the iteration by hand: the cuts of a stored master problem, with those of one more schedule."""

import json
import re

import numpy as np
from scipy import sparse

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.model import Case
from renewal_mzn.errors import bad_input
from renewal_mzn.planning.cuts import CutPool
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock

_ARRAYS = ("cut_cycle", "cut_constant", "cut_first", "entry_term", "entry_price")


def next_cuts(case: Case, cuts: str, schedule: np.ndarray, clock: Clock) -> str:
    """The text of cuts.dzn, with what it takes to tell the master a valid schedule's true cost."""
    problem, calendar = Problem(case, "resources"), TrafficCalendar(case)
    pool = CutPool(problem, calendar, clock)
    known, expected = (dict(re.findall(r"^(\w+) = (.*);", text, re.M)) for text in (cuts, pool.dzn()))
    try:
        if any(known[name] != expected[name] for name in expected if not name.startswith(("cut", "entry"))):
            raise ValueError
        cycle, constant, first, term, price = (np.array(json.loads(known[name])) for name in _ARRAYS)
        prices = sparse.csr_array((price, term.astype(int) - 1, first - 1), (len(cycle), pool.losses.count))
    except (KeyError, ValueError, TypeError) as error:
        raise bad_input(
            "the cuts are not those of this case", "give the case and the settings that were planned"
        ) from error
    pool.append(cycle.astype(int) - 1, constant, prices)
    pool.is_held[:] = True
    pool.learn_schedule(schedule, calendar.route(closures_of(case, problem.as_starts(schedule)), clock))
    return pool.dzn()
