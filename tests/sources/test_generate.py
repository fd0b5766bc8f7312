"""Synthetic cases: their size, their repeatability and what they promise."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

import renewal_mzn
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.commands.generate import generate
from renewal_mzn.errors import InputError


def test_a_seed_gives_the_same_bytes_in_every_process(tmp_path):
    generate(tmp_path / "here", size="medium", seed=3)
    script = "import sys, renewal_mzn.commands.generate as g; g.generate(sys.argv[1], size='medium', seed=3)"
    other_hashes = os.environ | {"PYTHONHASHSEED": "17"}
    subprocess.run([sys.executable, "-c", script, tmp_path / "there"], env=other_hashes, check=True)
    here, there = ({f.name: f.read_bytes() for f in (tmp_path / d).iterdir()} for d in ("here", "there"))
    assert here == there
    assert generate(size="medium", seed=4) != generate(size="medium", seed=3)


@pytest.mark.parametrize("out", ["case", "case.xlsx"])
def test_what_is_written_reads_back(tmp_path, out):
    assert generate(tmp_path / out) == read_case(tmp_path / out)


def test_national_size():
    case = generate(size="national")
    assert (len(case.links), len(case.relations)) == (400, 1500)
    assert (len(case.projects), len(case.tasks), case.settings.periods) == (100, 1000, 1460)
    assert {link.direction for link in case.links} == {"both", "shared"}
    assert sum(len(relation.routes) > 1 for relation in case.relations) > 750
    assert sum(project.cancel_cost is None for project in case.projects) == 10


def test_more_projects_and_periods_leave_the_railway_alone():
    plain, larger = generate(), generate(projects=40, periods=280, tasks_per_project=5)
    assert (len(larger.projects), len(larger.tasks), larger.settings.periods) == (40, 200, 280)
    assert (larger.links, larger.relations, larger.demand) == (plain.links, plain.relations, plain.demand)


@pytest.mark.parametrize("nodes", [3, 4, 5, 13, 31])
def test_odd_sizes_are_met_exactly(tmp_path, nodes):
    generate(tmp_path, nodes=nodes, relations=nodes - 2, periods=nodes, tasks_per_project=3, seed=nodes)
    case = read_case(tmp_path)
    assert (len(case.nodes), len(case.relations), len(case.tasks)) == (nodes, nodes - 2, 12)


@pytest.mark.parametrize("day", [1, 6])
def test_without_works_every_train_runs_on_time(day):
    assert renewal_mzn.traffic(generate(size="medium"), day=day).cost == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"periods": 4, "tasks_per_project": 4}])
def test_some_schedule_does_every_project(options):
    case = generate(**options)
    obliged = replace(case, projects=tuple(replace(project, cancel_cost=None) for project in case.projects))
    assert renewal_mzn.schedule(obliged, time_limit=60).summary["status"] == "optimal"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"size": "huge"}, "small, medium, regional, national"),
        ({"projects": -1}, "--projects"),
        ({"periods": 10**9}, "--periods"),
        ({"nodes": 2}, "--nodes"),
        ({"periods": 3, "tasks_per_project": 4}, "do not fit"),
        ({"projects": 10_000, "tasks_per_project": 20}, "more than a case may hold"),
    ],
)
def test_impossible_sizes_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        generate(**options)
