"""Rules, footprints and capacity by the clock, against values worked out by hand.

Hours count from Monday 1 March, 00:00, and a period has 6 of them.
"""

import numpy as np
import pytest

from renewal_mzn.case.capacity import closures_of, combined
from renewal_mzn.case.footprints import Footprints, footprint
from renewal_mzn.case.timing import rule_spans, selected_periods
from tests.support.small_case import LINE, read_line

TASKS = "project,task,days,from_hour,to_hour,shift_hours,duration,earliest,latest\n"
WHEN = "earliest,latest,days,from_hour,to_hour\n"


def nights(*days):
    return [[24 * day - 2, 24 * day + 5] for day in days]


@pytest.mark.parametrize(
    ("row", "spans"),
    [
        ("2027-03-03,2027-03-09,,22,5", nights(*range(3, 10))),  # seven nights, ending on the 10th
        ("2027-03-05,2027-03-08,Sun-Thu,22,5", nights(7, 8)),
        ("2027-02-28,2027-03-01,,22,5", nights(0, 1)),
        ("5,8,,22,5", nights(2)),
        ("2027-03-02 02:00,2027-03-03 00:00,,22,5", [[26, 29], [46, 48]]),  # times cut a night
        ("2027-03-02 07:30,2027-03-03,,,", [[31.5, 72]]),
        (",,Sun,22,5", [[0, 5], *nights(7), [334, 336]]),  # without dates, the horizon cuts
    ],
)
def test_a_night_belongs_to_the_day_on_which_it_begins(row, spans, tmp_path):
    case = read_line(tmp_path, bans=WHEN + row)
    assert rule_spans(case.rules[0], case.settings).tolist() == spans


def test_a_ban_selects_the_periods_that_it_touches_and_a_start_rule_those_that_begin_in_it(tmp_path):
    rows = "".join(f"{kind},2027-03-02,2027-03-02,,22,7\n" for kind in ("ban", "start"))
    case = read_line(tmp_path, rules=f"rule,{WHEN}{rows}")
    periods = [(np.flatnonzero(selected_periods(rule, case.settings)) + 1).tolist() for rule in case.rules]
    assert periods == [[8, 9, 10], [9, 10]]


@pytest.mark.parametrize(
    ("row", "ban", "start", "end", "spans", "periods"),
    [
        (",,,,3", None, 2, 4, [[6, 24]], [2, 3, 4]),
        (",,,,3", None, -1, 1, [[-12, 6]], [1]),
        ("Sun-Thu,22,5,,3", None, 12, 29, nights(3, 4, 7), [12, 13, 16, 17, 28, 29]),
        ("Sun-Thu,22,5,,2", "2027-03-02,2027-03-02,,22,5", 4, 13, nights(1, 3), [4, 5, 12, 13]),
        ("Sun-Thu,22,5,,2", "2027-03-03,2027-03-03,,,", 4, 17, nights(1, 4), [4, 5, 16, 17]),
        ("Sun-Thu,22,5,,2", "2027-03-02,2027-03-02,,5,22", 4, 9, nights(1, 2), [4, 5, 8, 9]),
        ("Fri,22,,40,1", None, 20, 27, [[118, 158]], list(range(20, 28))),
        (",22,,40,1", None, 20, 27, [[118, 158]], list(range(20, 28))),
        (",6,12,,2", None, 2, 6, [[6, 12], [30, 36]], [2, 6]),
    ],
)
def test_a_task_works_its_next_shifts_that_no_ban_touches(row, ban, start, end, spans, periods, tmp_path):
    case = read_line(tmp_path, tasks=f"{TASKS}P,W,{row}", bans=ban and WHEN + ban)
    found = footprint(case, case.tasks[0], start)
    assert (found.start, found.end, found.spans.tolist(), found.periods.tolist()) == (
        start,
        end,
        spans,
        periods,
    )


@pytest.mark.parametrize(
    ("row", "starts"),
    [
        (",22,5,,2,2027-03-02,2027-03-04", [8, 12]),  # the night that begins on the 4th is admitted
        (",22,5,,2,2027-03-02,2027-03-04 24:00", [8]),
        (",22,5,,2,5,16", [8]),
        (",22,5,,1,2027-03-02 22:00,2027-03-04 05:00", [8, 12]),
        (",22,5,,1,2027-03-02 22:01,2027-03-04 05:00", [12]),
        ("Fri,22,,31,1,,2027-03-12", [20]),  # a shift of over 24 hours is not
        (",,,,2,2027-03-02 01:00,2027-03-02", [6, 7]),
    ],
)
def test_a_task_lies_inside_its_window(row, starts, tmp_path):
    case = read_line(tmp_path, tasks=f"{TASKS}P,W,{row}")
    task, every = case.tasks[0], np.arange(1, 57)
    prints = Footprints(case, task, 1, 56)
    is_open = prints.can_start(every) & ~prints.is_early(task, every) & ~prints.is_late(task, every)
    assert every[is_open].tolist() == starts


def test_the_hours_that_each_start_works_in_a_span(tmp_path):
    case = read_line(tmp_path, tasks=f"{TASKS}P,W,,22,5,,2")
    hours = Footprints(case, case.tasks[0], 1, 56).hours_in(np.array([[24, 47]]), np.array([4, 8, 12]))
    assert hours.tolist() == [5 + 1, 1, 0]


@pytest.mark.parametrize(
    ("blockings", "by_max", "by_sum"),
    [
        ([(None, 1), (None, 2)], 2, 3),
        ([("up", 1), ("up", 2)], 2, 2),
        ([("up", 1), ("up", 2), ("down", 3)], 5, 5),
        ([("up", 1), ("down", 1), (None, 1.5)], 2, 3.5),
        ([("up", 1), ("down", 1), (None, 3), (None, 1)], 3, 6),
    ],
)
def test_a_track_counts_once_and_tracks_add_up(blockings, by_max, by_sum):
    assert (combined(blockings, "max"), combined(blockings, "sum")) == (by_max, by_sum)


def test_paths_are_lost_for_exactly_the_minutes_blocked(tmp_path):
    case = read_line(
        tmp_path,
        settings=LINE["settings"] + "traffic_period_hours,2\n",
        tasks=f"{TASKS}P,W,,0:30,3,,1",
        blockings="project,task,link,towards,track,amount\nP,W,AB,A,up,3\nP,W,BE,B,,1\n",
        rules="rule,link,track,latest,from_hour,to_hour,value\nrestriction,AB,down,4,2:30,5,50%\n",
    )
    sides, lost = closures_of(case, {("P", "W"): 1})
    assert dict(zip(sides.tolist(), lost[:, :4].tolist(), strict=True)) == {
        0: [0, 1.5 * 2, 2, 0],  # AB towards B: the restriction alone
        3: [1.5, 1, 0, 0],  # BE is shared, so it has one side
        6: [1.5 * 3, 0.5 * 3 + 0.5 * 4 + 2, 2, 0],  # AB towards A: both tracks are clipped at 4
    }
    assert not lost[:, 4:].any()
