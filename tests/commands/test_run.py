"""The time that a run keeps back."""

import pytest

from renewal_mzn.commands.run import Run
from renewal_mzn.solving.clock import Clock
from tests.support.awkward_case import awkward_case


@pytest.mark.parametrize("explain", [None, True])
@pytest.mark.parametrize("limit", [1, 60, 600])
def test_a_plan_leaves_time_to_explain_and_then_to_write(tmp_path, limit, explain):
    run = Run.begin("plan", awkward_case(), Clock.limited(limit), tmp_path, True, explain=explain)
    assert 0.599 * limit < run.clock.limit < run.closing_clock.limit < limit
    if explain and limit > 1:
        assert run.closing_clock.limit - run.clock.limit == pytest.approx(limit / 4)
