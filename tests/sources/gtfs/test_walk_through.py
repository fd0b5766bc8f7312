"""The commands of the walk-through in docs/timetables.md, as they stand there."""

import re
import shlex
import shutil
from pathlib import Path

from renewal_mzn.case.reading.read import read_case
from renewal_mzn.cli import main
from tests.support.command_line import summary_in
from tests.support.feeds import read_rows

ROOT = Path(__file__).parents[3]


def test_from_a_feed_and_a_list_of_works_to_a_plan(tmp_path, monkeypatch):
    for folder in ("timetable", "works"):
        shutil.copytree(ROOT / "data" / folder, tmp_path / "data" / folder)
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "timetables.md").read_text("utf-8").replace("\\\n", " ")
    section = page.split("## From a feed to a plan")[1].split("\n## ")[0]
    for command in re.findall(r"^renewal-mzn (.+)", section, re.M):
        assert main(shlex.split(command)) == 0, command

    doubt = read_rows(tmp_path / "first-try" / "review" / "doubts.csv")[0]
    [correction] = read_rows(tmp_path / "data" / "timetable" / "corrections.csv")
    assert correction.items() <= doubt.items()
    assert "225 m apart" in doubt["reason"]
    blocked = {
        project.name.split()[0]: {blocking.link for task in project.tasks for blocking in task.blockings}
        for project in read_case(tmp_path / "spring").projects
    }
    assert len(blocked) == 8
    assert blocked["W03"] == {"Birchley - Cedar Cross"}  # between two stations that are no nodes
    assert blocked["W06"] == {"Cedar Cross - Fernport"}  # from the joined station
    published, better = (summary_in(tmp_path / folder)["cost"] for folder in ("as-published", "better"))
    assert 0 < better < published
