"""A small case as text, which the tests of reading vary."""

from pathlib import Path

import pytest

from renewal_mzn.case.model import Case
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.errors import Fault, InputError

SMALL = {
    "settings": "setting,value\nperiods,40\nstart_date,2027-03-01\ncoordination,0.5\n",
    "nodes": "node,name,lat,lon\nMalmö C,Malmö Central,55.6,13\nNA,,55.7,13.2\n007,,55.9,13.3\n",
    "links": "link,from,to,capacity,direction\na,Malmö C,NA,4.5,both\nb,NA,007,2,forward\n",
    "resources": "resource,available,cost\ncrew,10,1.5\ntamper,,20\n",
    "projects": "project,cancel_cost,earliest,latest\nTrack,1200.5,2027-03-02,2027-03-20\nWire,,,\n",
    "tasks": "project,task,duration,min_rest,max_rest\nTrack,dig,2,1,3\nTrack,tamp,1,,\nWire,string,3,,\n",
    "needs": "project,task,resource,amount\nTrack,dig,crew,4\nTrack,tamp,tamper,1\n",
    "blockings": "project,task,link,amount\nTrack,dig,a,2.5\nWire,string,b,2\n",
    "run_times": "link,train_type,minutes\na,freight,12.5\nb,freight,0\n",
    "relations": "relation,origin,destination,train_type,cancel_cost\nnorth,Malmö C,007,freight,5\n",
    "demand": "relation,days,from_hour,to_hour,trains,timing\nnorth,Mon-Fri,6,18,7.5,even\n",
    "routes": "relation,route,links\nnorth,1,a>b\n",
}

# A line A-B-C-D with stations between, and a slower single track from B to C by E. Day 1 is a Monday.
LINE = dict.fromkeys(SMALL) | {
    "settings": "setting,value\nperiods,56\nstart_date,2027-03-01\n",
    "nodes": "node,name\nA,Alvik\nB,Berga\nC,Twin\nD,Twin\n",
    "links": "link,from,to,capacity,direction,passes\n"
    "AB,A,B,4,,Ash\nCB,C,B,6,,Beech|Birch\nCD,C,D,4,,\nBE,B,E,2,shared,Elm\nEC,E,C,2,shared,\nXY,X,Y,1,,\n",
    "run_times": "link,train_type,minutes\nAB,t,10\nCB,t,30\nCB,fast,12\nCD,t,10\nBE,t,8\nEC,t,20\n",
    "projects": "project\nP\n",
    "tasks": "project,task,duration\nP,W,1\n",
}


def write_small(folder: Path, encoding: str = "utf-8", **tables: str | None) -> Path:
    """Write the small case, with `tables` in place of its own. None leaves a table out."""
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.csv"):
        old.unlink()
    for name, text in (SMALL | tables).items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, encoding=encoding, newline="")
    return folder


def read_small(folder: Path, **tables: str | None) -> Case:
    return read_case(write_small(folder, **tables))


def read_line(folder: Path, **tables: str | None) -> Case:
    return read_small(folder, **LINE | tables)


def faults_of(source: object, settings: dict | None = None) -> tuple[Fault, ...]:
    with pytest.raises(InputError) as caught:
        read_case(source, settings)
    return caught.value.faults


def place(fault: Fault) -> tuple:
    return fault.table, fault.row, fault.column
