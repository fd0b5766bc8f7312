"""Whatever the readers are given, they return a sound value or raise InputError."""

import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from renewal_mzn.case import schema
from renewal_mzn.case.reading.read import read_case
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.case.writing.write import write_case
from renewal_mzn.commands.new import new
from renewal_mzn.errors import InputError
from renewal_mzn.sheets.text import protect, put_cell, unprotect
from tests.support.small_case import SMALL, read_small, write_small

quick = settings(max_examples=80, derandomize=True, deadline=None, database=None)

TRICKY = (
    "|0|-1|1e400|nan|1,000|1.000|0.5|24|24:00|99:59|46450|46450.5|99999999|20270230|9999-12-31 23:59|"
    "0001-01-01|1999-01-01|03/04/2027|0/0/00|31 Feb 2027|2027-03-01 00:01|\"|'|>|a>|;|Total|%|²|٣|\0|"
    "a|b|Track|Wire|dig|crew|NA|007|north|freight|all|ban|reserve|forward|periods|project|link|value|"
    "50%|150%|2 days|3 nights|0 h|0800|22.30|2027|v. 9|2027-W53|W1|T|So-Do|Ash|Malmö Central|yes"
)
texts = st.sampled_from(TRICKY.split("|")) | st.text(max_size=6) | st.text("0123456789.,-/: e", max_size=12)
values = texts | st.floats() | st.integers() | st.booleans() | st.dates() | st.datetimes() | st.times()
positions = st.integers(0, 999)
TABLES = SMALL | {
    "links": "link,from,to,capacity,direction,passes\na,Malmö C,NA,4.5,both,Ash\nb,NA,007,2,forward,\n",
    "tasks": "project,task,duration,start,days,from_hour,to_hour,min_rest\n"
    "Track,dig,2,2027-03-02,Sun-Thu,22,5,\nTrack,tamp,1,9,,,,1 day\nWire,string,3,,,,,\n",
    "projects": "project,earliest,latest,after,choice\nTrack,2027-03-02,2027-03-20,,Job\nWire,,,Job,\n",
    "blockings": "project,task,link,from,to,via,towards,track,amount\n"
    "Track,dig,,Ash,007,NA,007,up,50%\nWire,string,a,,,,NA,,2\n",
    "bans": "link,project,task,earliest,latest\na,Track,dig,2,2027-03-04\n",
    "rules": "rule,link,resource,days,from_hour,value,from\n"
    "reserve,a,,Sat,6,1,\nserves,,crew,,,,\nrestriction,,,,22,all,Ash\n",
}


def with_cell(text, row, column, cell):
    rows = [line.split(",") for line in text.split("\n") if line]
    chosen = rows[row % len(rows)]
    chosen[column % len(chosen)] = cell
    return "".join(",".join(cells) + "\n" for cells in rows)


def check_read(source, folder, overrides=None):
    try:
        case = read_case(source, overrides)
    except InputError as error:
        assert error.faults and all(fault.problem and fault.fix for fault in error.faults)
        assert str(error).encode()
    else:
        assert all(project.tasks for project in case.projects)
        assert all(relation.routes for relation in case.relations)
        assert read_case(write_case(case, folder / "again")) == case


@quick
@given(
    st.lists(st.tuples(st.sampled_from(list(TABLES)), positions, positions, texts), min_size=1, max_size=3)
)
def test_changed_cells(changes):
    tables = dict(TABLES)
    for name, *change in changes:
        tables[name] = with_cell(tables[name], *change)
    with tempfile.TemporaryDirectory() as name:
        check_read(write_small(Path(name) / "case", **tables), Path(name))


@quick
@given(st.sampled_from(list(TABLES)), positions, st.integers(0, 30), st.binary(max_size=8))
def test_changed_bytes(table, position, length, rubbish):
    with tempfile.TemporaryDirectory() as name:
        file = write_small(Path(name) / "case", **TABLES) / f"{table}.csv"
        data = file.read_bytes()
        position %= len(data)
        file.write_bytes(data[:position] + rubbish + data[position + length :])
        check_read(file.parent, Path(name))


@quick
@given(st.dictionaries(st.sampled_from([setting.name for setting in schema.SETTINGS]), values, max_size=2))
def test_overrides(overrides):
    with tempfile.TemporaryDirectory() as name:
        check_read(write_small(Path(name) / "case", **TABLES), Path(name), overrides)


@pytest.fixture(scope="module")
def workbook_bytes(tmp_path_factory):
    return new(tmp_path_factory.mktemp("new") / "case.xlsx").read_bytes()


@settings(quick, max_examples=20)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_damaged_workbooks(workbook_bytes, share, rubbish):
    position = int(share * len(workbook_bytes))
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "case.xlsx"
        path.write_bytes(workbook_bytes[:position] + rubbish + workbook_bytes[position + len(rubbish) :])
        check_read(path, Path(name))


@settings(quick, max_examples=25)
@given(
    st.lists(
        st.tuples(st.sampled_from(list(TABLES)), st.integers(1, 3), st.integers(1, 5), values), max_size=6
    )
)
def test_changed_workbook_cells(changes):
    book = openpyxl.Workbook()
    for table, text in TABLES.items():
        sheet = book.create_sheet(table)
        for line in text.splitlines():
            sheet.append(line.split(","))
    for table, row, column, value in changes:
        put_cell(book[table], row, column, value)
    with tempfile.TemporaryDirectory() as name:
        book.save(Path(name) / "case.xlsx")
        check_read(Path(name) / "case.xlsx", Path(name))


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return read_small(tmp_path_factory.mktemp("case"))


@quick
@given(st.lists(st.tuples(positions, positions, texts), max_size=3), st.booleans(), st.booleans())
def test_changed_schedules(case, changes, lenient, dated):
    text = "project,task,start,end,start_date,end_date\nTrack,dig,5,6,2027-03-02,2027-03-02 12:00\n"
    for change in changes:
        text = with_cell(text, *change)
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "schedule.csv").write_text(text, encoding="utf-8")
        try:
            starts = read_starts(
                name, case if dated else read_case(case, {"start_date": None}), lenient=lenient
            )
        except InputError as error:
            assert error.faults
        else:
            assert starts.keys() <= {task.key for task in case.tasks}
            assert all(type(start) is int for start in starts.values())


@quick
@given(st.text("'=+-@ \ta", max_size=5))
def test_protection_is_undone_exactly(text):
    assert unprotect(protect(text)) == text
    assert not protect(text).lstrip().startswith(tuple("=+-@"))
