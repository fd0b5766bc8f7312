"""The master problem beyond its first try, and with the data of format version 1."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from renewal_mzn.bundle import MODELS
from renewal_mzn.planning.bilevel import MASTER, Bilevel
from renewal_mzn.planning.hulls import cut_hulls
from renewal_mzn.planning.master import Relaxation
from renewal_mzn.planning.neighbourhoods import Neighbourhoods
from renewal_mzn.planning.true_cost import TrueCosts
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.incumbent import Incumbent
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving import driver
from renewal_mzn.solving.clock import Clock
from renewal_mzn.solving.solvers import HIGHS
from tests.support.parallel_lines import parallel_lines

STORED = Path(__file__).parents[1] / "stored" / "master-v1"


def master_from_earliest_starts(case):
    costs = TrueCosts(Incumbent(Problem(case, "resources"), Clock()), TrafficCalendar(case))
    costs.calendar.compile(Clock())
    costs.cost(np.array([project.earliest for project in case.projects]), Clock())
    return costs, Bilevel(costs, None, 1, 0).prepare(MASTER, {}, Clock())


def test_neighbourhoods_part_the_closures_of_a_line_and_its_diversion():
    windows = [(day, day + 1) for day in range(1, 60, 2)]
    costs, master = master_from_earliest_starts(parallel_lines(60, [windows, windows]))
    neighbourhoods, first = Neighbourhoods(costs, master, seed=0), costs.best.schedule
    assert costs.best.cost == approx(30 * 48)

    neighbourhoods.improve(np.array([3, 4]), Clock())
    assert np.flatnonzero(neighbourhoods.schedule != first).tolist() == [3, 4]
    assert costs.cost(neighbourhoods.schedule, Clock()).cost == approx(28 * 48)

    neighbourhoods.run(Clock())
    assert costs.best.cost == approx(0)


def test_hulls_close_the_gap_that_the_relaxation_leaves():
    costs, master = master_from_earliest_starts(parallel_lines(4, [[(1, 4)]] * 3, apart=True))
    relaxation = Relaxation(master)
    while relaxation.solve(Clock()) and relaxation.cut_off(Clock()):
        pass
    assert relaxation.objective < 50
    cut_hulls(relaxation, costs, Clock())
    assert (costs.best.status, costs.best.bound) == ("optimal", approx(3 * 24))


@pytest.mark.parametrize("model", ["master", "columns"])
def test_stored_cuts_by_link_and_period_keep_their_optimum(model):
    """The optimum is what the models of that version gave, with `overlap` = `sum` and `max`."""
    data = (STORED / f"{model}.dzn").read_text(encoding="utf-8")
    answer = driver.solve(MODELS / "plan" / f"{model}.mzn", [data], HIGHS)
    assert (answer.status, answer.bound) == ("optimal", approx(46.4299725))
