"""A current MiniZinc, in WebAssembly, and a case that takes it through every part of the models."""

import json
import os
import shutil
import subprocess
import threading
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import pytest

from renewal_mzn import plan, read_case, schedule
from renewal_mzn.bundle import EXAMPLES, MODELS
from renewal_mzn.case.model import (
    Case,
    Demand,
    Link,
    Project,
    Relation,
    Resource,
    Route,
    Rule,
    Settings,
    Task,
    on_links,
)
from tests.support.bookings import restriction

NODE_FOLDER = Path(__file__).parents[1] / "current_minizinc"
SOURCES = {path.relative_to(MODELS).as_posix(): path.read_text("utf-8") for path in MODELS.rglob("*.mzn")}


class CurrentMiniZinc:
    """Runs MiniZinc among our models, and gives its last message of each type."""

    def __init__(self):
        is_installed = shutil.which("node") and (NODE_FOLDER / "node_modules" / "minizinc").is_dir()
        if not is_installed and not os.environ.get("CI"):
            pytest.skip("needs node, and `npm install --prefix tests/current_minizinc`")
        assert is_installed
        self._turn = threading.Lock()  # a plan compiles in threads
        command, pipe = ["node", str(NODE_FOLDER / "run.cjs")], subprocess.PIPE
        self._node = subprocess.Popen(command, stdin=pipe, stdout=pipe, encoding="utf-8")

    def __call__(self, arguments, data, files=(), outputs=()):
        named = {f"data{number}.dzn": text for number, text in enumerate(data)}
        job = {"files": SOURCES | named | dict(files), "args": [*arguments, *named], "outputFiles": outputs}
        with self._turn:
            print(json.dumps(job), file=self._node.stdin, flush=True)
            messages = json.loads(self._node.stdout.readline())
        last = {message["type"]: message for message in messages}
        assert last["exit"]["code"] == 0, json.dumps(messages)
        assert "warning" not in last, last["warning"]
        return last

    def close(self):
        self._node.kill()
        self._node.communicate()


def case_with_every_rule(overlap):
    links = (
        Link("A-B", "A", "B", 2, "shared", {"train": 100}, not_with=("A-C",)),
        Link("B-C", "B", "C", 2, "both", {"train": 0}),
        Link("A-C", "A", "C", 2, "forward", {"train": 800}),
    )
    dig = Task(
        "track", "dig", 2, 1, 2, needs={"crew": 1.5}, bookings=on_links({"A-B": 2, "B-C": 0.5}), spend=2
    )
    tamp = Task("track", "tamp", 1, needs={"crew": 1}, bookings=on_links({"B-C": 1}))
    wire = Task("wire", "string", 1, latest=8, needs={"crew": 2}, bookings=on_links({"A-C": 1.5}))
    paint = Task("paint", "coat", 2, start=3, needs={"crew": 0.5}, bookings=on_links({"B-C": 0.75}))
    routes = Route("via B", ("A-B", "B-C")), Route("direct", ("A-C",))
    return Case(
        Settings(
            8,
            12,
            12,
            date(2027, 3, 1),
            0.5,
            0.75,
            overlap,
            0.25,
            discount_rate=0.04,
            move_cost=0.5,
            freeze_until=1,
        ),
        links=links,
        resources=(Resource("crew", 3, 2),),
        projects=(
            Project("track", (dig, tamp), spend=4, deferral_cost=100),
            Project("wire", (wire,), cancel_cost=60, after=("track",), benefit=50),
            Project("paint", (paint,), cancel_cost=25),
        ),
        relations=(
            Relation("north", "A", "C", "train", 2, 0.05, 12, routes),
            Relation("south", "B", "A", "train", 1, 0.1, 0, (Route("direct", ("A-B",)),)),
        ),
        demand=(Demand("north", 0, 24, 50), Demand("south", 13, 24, 8)),
        rules=(
            Rule("ban", link="A-C", earliest=7, latest=7),
            Rule("start", project="track", earliest=2),
            Rule("serves", resource="crew", earliest=2),
            restriction("B-C", 0.25, earliest=1, latest=3),
            Rule("reserve", link="B-C", value=0.25),
            Rule("blocking_weight", link="A-B", earliest=4, value=2),
            Rule("work_cost", from_hour=12, value=0.5),
            Rule("budget", earliest=1, latest=4, value=7),
        ),
        previous={dig.key: 3, tamp.key: 6, paint.key: 3},
    )


@cache
def least_estimate(overlap):
    result = schedule(case_with_every_rule(overlap), method="exact")
    assert result.status == "optimal" and not result.summary["cancelled"]
    return result.cost


@cache
def planned(name):
    """The result of `plan` with the installed compiler, which has the case and the method."""
    case = case_with_every_rule("sum" if name == "bilevel with waiting" else "max")
    if name == "columns without waiting":
        case = replace(case, relations=tuple(replace(each, max_wait_hours=0) for each in case.relations))
    if name == "bilevel as booked":
        case = read_case(EXAMPLES / "booked-fortnight")
    return plan(case, method=name.split()[0], explain=False, threads=1)
