"""Writing cases, the example, fingerprints and the format's documentation."""

import csv
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from renewal_mzn import bundle
from renewal_mzn.case import limits, schema
from renewal_mzn.case.fingerprint import fingerprint
from renewal_mzn.case.model import (
    Case,
    Edges,
    Link,
    Node,
    Project,
    Relation,
    Resource,
    Route,
    Rule,
    Settings,
    Task,
    on_links,
)
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.writing import reference
from renewal_mzn.case.writing.tabulate import tabulate
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.commands.new import new
from renewal_mzn.errors import InputError
from renewal_mzn.sheets.text import protect
from tests.support.small_case import read_small

AWKWARD = [
    "=1+1",
    "-A",
    "'=x",
    "@a",
    "NA",
    "007",
    "2.0",
    "#N/A",
    "<b>",
    "$a^^b$",
    'a,"b";',
    "a|b",
    "x\ny",
    "東京",
    "P_x005F_1",
    "_x0041__x000D_",
]
FORMS = pytest.mark.parametrize("form", ["case", "case.xlsx"])


def awkward_case():
    nodes = [*AWKWARD, "end"]
    links = [
        Link(name, name, nodes[n + 1], 0.1 + 0.2, minutes={"=t": 1.125}) for n, name in enumerate(AWKWARD)
    ]
    projects = [
        Project(name, (Task(name, name, 1, needs={name: 1}, bookings=on_links({name: 2})),))
        for name in AWKWARD
    ]
    return Case(
        Settings(10, 1 / 3, start_date=date(2027, 3, 1), freeze_until=2, overlap="sum"),
        tuple(Node(name, name, -1.5, -2) for name in nodes),
        (replace(links[0], not_with=tuple(AWKWARD[1:])), *links[1:]),
        tuple(Resource(name) for name in AWKWARD),
        (
            replace(
                projects[0],
                after=tuple(AWKWARD[1:]),
                earliest=-70,
                latest=0,
                edges=Edges(closing="date"),
                benefit=3,
            ),
            replace(projects[1], earliest=7, latest=5, edges=Edges(-0.25, 0.25, "time")),  # no whole period
            replace(projects[2], earliest=46450),  # a period that looks like a date
            *projects[3:],
        ),
        (Relation("+r", AWKWARD[0], "end", "=t", 0, routes=(Route("1", tuple(AWKWARD)),)),),
        rules=(Rule("ban", days=frozenset({0, 2, 6}), from_hour=22, to_hour=0), Rule("budget", value=0)),
    )


@FORMS
def test_cases_come_back_unchanged(form, tmp_path):
    cases = [awkward_case(), read_case(new(tmp_path / "new"))]
    cases += [read_case(bundle.EXAMPLES / name) for name in ("two-way-week", "booked-fortnight")]
    for number, case in enumerate(cases):
        again = read_case(write_case(case, tmp_path / f"{number}{form}"))
        assert again == case
        assert fingerprint(again) == fingerprint(case)


def test_no_name_is_written_as_a_formula(tmp_path):
    with (write_case(awkward_case(), tmp_path / "case") / "resources.csv").open(encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file)][1:6] == ["'=1+1", "'-A", "''=x", "'@a", "NA"]
    sheet = openpyxl.load_workbook(write_case(awkward_case(), tmp_path / "case.xlsx"))["resources"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:-2]] == [
        (name, "s") for name in AWKWARD[:-2]
    ]
    assert protect("O'Brien") == "O'Brien"


@FORMS
def test_a_case_is_never_overwritten(form, tmp_path):
    before = read_case(new(tmp_path / form))
    with pytest.raises(InputError, match="never overwritten"):
        write_case(awkward_case(), tmp_path / form)
    assert read_case(tmp_path / form) == before


def test_the_example_is_the_same_in_both_forms_and_explains_every_column(tmp_path):
    folder, book = read_case(new(tmp_path / "case")), read_case(new(tmp_path / "case.xlsx"))
    assert folder == book and folder.notes == book.notes == ()
    workbook = openpyxl.load_workbook(tmp_path / "case.xlsx")
    readme = (tmp_path / "case" / "README.txt").read_text(encoding="utf-8-sig")
    for name, table in schema.TABLES.items():
        assert [cell.value for cell in workbook[name][1] if cell.comment] == list(table.by_name)
        assert name == "settings" or all(f"\n  {column} " in readme for column in table.by_name)
    assert [cell.value for cell in workbook["settings"]["A"][1:]] == [row.name for row in schema.SETTINGS]
    assert workbook["projects"].column_dimensions["A"].number_format == "@"


def test_bookings_are_written_as_they_were_put_and_generated_routes_are_not(tmp_path):
    case = read_case(new(tmp_path / "new"))
    tables = tabulate(case)
    assert [tables["blockings"][0][name] for name in ("link", "from", "to", "amount")] == [
        None,
        "Bro",
        "Dalsjö",
        "50%",
    ]
    assert (tables["projects"][0]["earliest"], tables["projects"][0]["latest"]) == (
        date(2027, 5, 3),
        date(2027, 5, 13),
    )
    assert {row["relation"] for row in tables["routes"]} == {"Regional east", "Regional west"}
    assert all(relation.routes for relation in case.relations)


def test_the_fingerprint_follows_the_content_alone(tmp_path):
    case = read_small(tmp_path)
    assert fingerprint(replace(case, name="other", notes=("x",))) == fingerprint(case)
    changed = [
        case,
        replace(case, previous={("Wire", "string"): 1}),
        replace(case, projects=case.projects[::-1]),
        replace(case, rules=(Rule("ban"),)),
        read_case(case, {"start_date": "2027-03-08"}),
    ]
    assert len({fingerprint(each) for each in changed}) == len(changed)


def test_reading_csv_loads_no_heavy_library():
    code = (
        "import sys; from renewal_mzn.case.reading.read import read_case; read_case(sys.argv[1]);"
        "print(*sorted({'pandas', 'scipy', 'openpyxl'} & set(sys.modules)))"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, bundle.EXAMPLES / "report"], capture_output=True, check=True
    )
    assert run.stdout.strip() == b""


def test_the_documentation_follows_the_schema():
    page = (Path(__file__).parents[2] / "docs" / "case-format.md").read_text(encoding="utf-8")
    for title, introduction, (header, *rows) in reference.sections():
        escaped = [[cell.replace("|", "\\|") for cell in row] for row in rows]
        table = "\n".join("| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *escaped])
        assert f"### {title}\n\n{introduction}\n\n{table}\n\n" in page
    for what, limit in limits.STATED.items():
        assert f"| {what} | {limit:,} |" in page


def test_three_decimals_are_padded_only_where_they_could_be_thousands(tmp_path):
    case = read_small(
        tmp_path / "case",
        nodes="node,lat,lon\nNA,55.625,13.125\n",
        needs=None,
        resources="resource,cost\nr,1.125\n",
    )
    written = write_case(case, tmp_path / "again")
    assert "55.625,13.125\n" in (written / "nodes.csv").read_text(encoding="utf-8")
    assert "1.1250" in (written / "resources.csv").read_text(encoding="utf-8")
    assert read_case(written) == case
