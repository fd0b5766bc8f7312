"""The README and the docs say what is so."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from renewal_mzn.cli import build_parser, main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_every_command_shown_has_flags_that_exist():
    text = "\n".join(page.read_text("utf-8") for page in PAGES).replace("\\\n", " ")
    commands = re.findall(r"^renewal-mzn ([^\[\n]+)$", text, re.M)
    assert len(commands) > 10
    for command in commands:
        build_parser().parse_args(shlex.split(command, comments=True))


def test_the_journey_in_the_readme_gives_its_figures(tmp_path, monkeypatch, capsys):
    section = (ROOT / "README.md").read_text("utf-8").split("## From a list")[1].split("\n## ")[0]
    shutil.copytree(ROOT / "data" / "works", tmp_path / "data" / "works")
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"^renewal-mzn (.+)$", section.replace("\\\n", " "), re.M):
        assert main(shlex.split(command)) == 0
    printed = capsys.readouterr().out
    published, best = re.findall(r"\d+\.\d{4}", section)
    assert f"true cost {published}" in printed and f"optimal: true cost {best}" in printed


def test_the_files_that_the_developers_page_names_exist():
    names = re.findall(r"`(\w+/[\w/.]*)`", (ROOT / "docs" / "development.md").read_text("utf-8"))
    assert len(names) > 30
    assert [
        name for name in names if not any((top / name).exists() for top in (ROOT, ROOT / "renewal_mzn"))
    ] == []


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    plt.switch_backend("agg")
    (example,) = re.findall(r"```python\n(.+?)```", (ROOT / "docs" / "interface.md").read_text("utf-8"), re.S)
    exec(example, {})
    plt.close("all")
    assert capsys.readouterr().out.startswith("optimal")
