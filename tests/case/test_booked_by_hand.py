"""Bookings from the tables to the cost, against values worked out by hand.

Four trains an hour run each way between A and C, all day, on links that take four. Eastbound ones cost 1 to
cancel, and westbound ones 100. Day 1 is Monday 1 March, and the horizon is one week.
"""

import pytest

import renewal_mzn
from tests.support.small_case import SMALL, write_small

BASE = dict.fromkeys(SMALL) | {
    "settings": "setting,value\nperiods,28\nstart_date,2027-03-01\ntraffic_period_hours,3\n",
    "links": "link,from,to,capacity,passes\nAB,A,B,4,Ash\nCB,C,B,4,Beech|Birch\n",
    "run_times": "link,train_type,minutes\nAB,t,0\nCB,t,0\n",
    "relations": "relation,origin,destination,train_type,cancel_cost\neast,A,C,t,1\nwest,C,A,t,100\n",
    "demand": "relation,from_hour,to_hour,trains,timing\neast,0,24,96,even\nwest,0,24,96,even\n",
    "projects": "project\nP\n",
}
TASKS = "project,task,days,from_hour,to_hour,shift_hours,duration,start\n"
BLOCKINGS = "project,task,from,to,towards,track,amount\n"
RULES = "rule,from,to,towards,track,value,earliest,latest,from_hour,to_hour\n"
CLOSED = 4 * 101  # what an hour without trains costs


@pytest.mark.parametrize(
    ("task", "blocking", "rule", "cost", "hours"),
    [
        (",22:20,0:50,,2,2027-03-02", "B,,,,all", "", 5 * CLOSED, 5),
        (",22,5,,1,2027-03-02", "Birch,Ash,Ash,,50%", "", 7 * 2 * 100, 7),
        ("Fri,22,,55,1,2027-02-26", "Beech,,,,all", "", 5 * CLOSED, 5),  # it ends on Monday at 05:00
        ("Sun-Thu,22,5,,3,2027-03-04", "Ash,,,,1", "", 9 * 101, 9),  # Thursday, and Sunday until midnight
        # Tuesday night is banned, so Monday's and Wednesday's are worked.
        (",22,5,,2,2027-03-01", "A,C,C,,all", "ban,,,,,,2027-03-02,2027-03-02,23,1", 14 * 4, 14),
        # The restriction has 00:00 to 08:00 on Wednesday, and shares five hours with the task.
        (",22,5,,1,2027-03-02", "A,B,,up,3", "restriction,A,B,,up,2,2027-03-03,2027-03-03,0,8", 27 * 101, 7),
        (
            ",22,5,,1,2027-03-02",
            "A,B,,up,3",
            "restriction,A,B,,down,2,2027-03-03,2027-03-03,0,8",
            32 * 101,
            7,
        ),
        (",22,5,,1,2027-03-02", "A,B,B,up,3", "restriction,A,B,A,down,2,9,10,0,8", 21 + 1600, 7),
        # The last night before the horizon reaches five hours into it.
        (",,,,6 h,2027-03-04", "A,B,,,1", "restriction,C,,,,all,2027-02-01,2027-02-28,22,5", 26 * 101, 6),
    ],
)
def test_the_plan_costs_the_hours_that_are_booked(task, blocking, rule, cost, hours, tmp_path):
    tables = {"tasks": f"{TASKS}P,W,{task}", "blockings": f"{BLOCKINGS}P,W,{blocking}", "rules": RULES + rule}
    result = renewal_mzn.plan(write_small(tmp_path, **BASE | tables), threads=1)
    assert (result.summary["status"], result.summary["cost"]) == ("optimal", pytest.approx(cost))
    assert result.possessions.query("task == 'W'")["hours"].tolist() == [pytest.approx(hours)]
