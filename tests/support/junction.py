"""A case whose every figure can be worked out by hand.

The line is A - Ash - B - Birch - C, with a way round from B by E to C. Two trains an hour run from A to C,
from 06:00 to 22:00. To cancel one costs 10, and the way round costs 1.
"""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import renewal_mzn
from tests.support.small_case import SMALL, read_small

_WORKS = {  # project: its day, its shift and its place
    "main": (1, ",", "B,C,all"),
    "round": (1, ",", "B,E,all"),
    "west": (2, ",", "A,B,all"),
    "east": (2, ",", "B,C,all"),
    "morning": (3, "6,10", "A,Ash,all"),
    "afternoon": (3, "14,18", "Birch,,all"),
    "slight": (3, ",", "Ash,B,10%"),
    "beside": (4, ",", "E,C,all"),
}
STARTS = {
    (name, "W"): 4 * day - 3 + int(shift.split(",")[0] or 0) // 6 for name, (day, shift, _) in _WORKS.items()
}
TABLES = dict.fromkeys(SMALL) | {
    "settings": "setting,value\nperiods,20\nstart_date,2027-03-01\ntraffic_period_hours,2\n",
    "nodes": "node,name\nA,Alvik\nB,Berga\nC,Cato\nE,Eke\n",
    "links": "link,from,to,capacity,passes\nAB,A,B,8,Ash\nBC,B,C,8,Birch\nBE,B,E,8,\nEC,E,C,8,\n",
    "run_times": "link,train_type,minutes\nAB,t,0\nBC,t,0\nBE,t,15\nEC,t,15\n",
    "relations": "relation,origin,destination,train_type,cancel_cost,delay_cost\nAC,A,C,t,10,2\n",
    "demand": "relation,from_hour,to_hour,trains,timing\nAC,6,22,32,even\n",
    "routes": "relation,route,links\nAC,direct,AB>BC\nAC,by Eke,AB>BE>EC\n",
    "rules": "rule,from,to,earliest,latest,value\nrestriction,B,C,2027-03-04,2027-03-04,all\n",
    "projects": "project\n" + "".join(f"{name}\n" for name in _WORKS),
    "tasks": "project,task,from_hour,to_hour,duration\n"
    + "".join(f"{name},W,{shift},{4 if shift == ',' else 1}\n" for name, (_, shift, _) in _WORKS.items()),
    "blockings": "project,task,from,to,amount\n"
    + "".join(f"{name},W,{place}\n" for name, (*_, place) in _WORKS.items()),
}


def junction(**tables):
    with TemporaryDirectory() as folder:
        return read_small(Path(folder), **TABLES | tables)


@cache
def explained():
    return renewal_mzn.evaluate(junction(), STARTS, threads=1)
