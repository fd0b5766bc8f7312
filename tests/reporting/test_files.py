"""The plots, the workbook and the result folder."""

import subprocess
import sys
import warnings
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import renewal_mzn
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.reporting.presentation import PRESENTATION_FILES
from renewal_mzn.reporting.workbook import write_workbook
from renewal_mzn.results.summary import Summary, summary_rows
from renewal_mzn.results.tables import COLUMNS
from tests.support.awkward_case import NAMES, STARTS, awkward_case, evaluated, replanned
from tests.support.fortnight import STARTS as BOOKED
from tests.support.fortnight import fortnight

STORED = Path(__file__).parents[1] / "stored" / "v1" / "two-way-week"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # as for a letter that the font lacks
        return evaluated().write(tmp_path_factory.mktemp("result"))


def test_names_come_back_unchanged(folder):
    loaded = renewal_mzn.load_result(folder)
    for name, frame in evaluated().tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], frame)
    for source in (folder, folder / "plan.xlsx"):
        assert read_starts(source, awkward_case()) == STARTS
    assert "\n'=1+1,'=1+1," in (folder / "schedule.csv").read_text(encoding="utf-8")


def test_the_workbook_has_text_dates_and_no_formula(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    sheet = book["schedule"]
    assert [cell.value for cell in sheet[1]] == [*COLUMNS["schedule"], "planned_start"]
    assert tuple(cell.value for cell in sheet["A"][1:]) == NAMES
    assert (sheet["E2"].value, sheet.freeze_panes, sheet.auto_filter.ref) == (
        datetime(2027, 3, 1),
        "A2",
        "A1:G12",
    )
    assert sheet.column_dimensions["G"].hidden
    assert book["resource_use"]["G2"].value == datetime(2027, 3, 12)
    assert dict(book["summary"].values)["True cost"] == 119
    assert not [cell for each in book for row in each for cell in row if cell.data_type == "f"]


@pytest.mark.parametrize(("cell", "value"), [("C2", 61), ("E2", datetime(2027, 3, 16))])
def test_an_edit_in_the_workbook_goes_back_in(folder, tmp_path, cell, value):
    book, edited = openpyxl.load_workbook(folder / "plan.xlsx"), tmp_path / "plan.xlsx"
    book["schedule"][cell] = value
    for name in book["schedule"][8][:2]:
        name.value = "_x005F_x0041_"  # as Excel keeps it; openpyxl drops the escape
    book.save(edited)
    result = renewal_mzn.evaluate(awkward_case(), edited, start=edited, threads=1)
    assert result.schedule["start"].tolist() == [61, *list(STARTS.values())[1:]]
    assert result.case.previous == {**STARTS, (NAMES[0], NAMES[0]): 61}


def test_a_stored_result_of_format_1_opens_whole():
    result = renewal_mzn.load_result(STORED)
    assert set(result.tables) == {path.stem for path in STORED.glob("*.csv")}
    for name, frame in result.tables.items():
        stored = pd.read_csv(STORED / f"{name}.csv")
        released = frame.iloc[:, : stored.shape[1]]
        assert list(released) == list(stored)
        assert released.count().tolist() == stored.count().tolist()
    assert result.cost == pytest.approx(100.9544, abs=1e-4)
    assert result.days["traffic_cost"].sum() + result.summary["work_cost"] == pytest.approx(result.cost)


def test_a_loaded_result_writes_every_file_without_pyplot_and_a_painter_spares_matplotlib(tmp_path):
    script = (
        "import sys, renewal_mzn, renewal_mzn.reporting.painter as painter\n"
        "assert not {'pandas', 'matplotlib'} & set(sys.modules)\n"
        "with painter.painter_in_waiting():\n"
        "    renewal_mzn.load_result(sys.argv[1]).write(sys.argv[2] + '/painted')\n"
        "assert 'matplotlib' not in sys.modules\n"
        "with painter.painter_in_waiting():\n"
        "    painter._waiting.get().kill()\n"
        "    renewal_mzn.load_result(sys.argv[1]).write(sys.argv[2] + '/unaided')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, STORED, tmp_path], check=True)
    for name in ("painted", "unaided"):
        assert set(PRESENTATION_FILES) <= {path.name for path in (tmp_path / name).iterdir()}


@pytest.fixture(scope="module")
def booked_workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("booked") / "plan.xlsx"
    write_workbook(fortnight(), path)
    return path


def edited_starts(path, edited, cell, value):
    book = openpyxl.load_workbook(path)
    book["schedule"][cell] = value
    book.save(edited)
    return read_starts(edited, fortnight().case)


def test_the_workbook_gives_places_and_clock_times(booked_workbook):
    book = openpyxl.load_workbook(booked_workbook)
    row = dict(zip(*list(book["possessions"].values)[0:4:3], strict=True))
    assert (row["from"], row["to"], row["begins"]) == ("Ash", "Birch", datetime(2027, 3, 11, 23, 30))
    assert {"project_costs", "pairs", "diversions", "choices"} <= set(book.sheetnames)
    assert read_starts(booked_workbook, fortnight().case) == BOOKED


@pytest.mark.parametrize("typed", [datetime(2027, 3, 10), datetime(2027, 3, 10, 22), "2027-03-10"])
def test_nights_are_moved_by_their_date(booked_workbook, tmp_path, typed):
    assert edited_starts(booked_workbook, tmp_path / "a.xlsx", "E2", typed) == BOOKED | {
        ("Rails up", "W1"): 24
    }


def test_another_way_is_picked_by_giving_it_a_date(booked_workbook, tmp_path):
    starts = edited_starts(booked_workbook, tmp_path / "a.xlsx", "E7", datetime(2027, 3, 12))
    assert starts["Bridge, weekend", "W1"] == 32 and ("Bridge, nights", "W1") not in starts
    result = renewal_mzn.evaluate(fortnight().case, tmp_path / "a.xlsx", explain=False, threads=1)
    assert (result.summary["choice_cost"], result.summary["cancelled"]) == (8, [])


def test_the_docs_name_every_file_column_and_summary_key():
    page = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    names = {*PRESENTATION_FILES, *evaluated().summary, *renewal_mzn.load_result(STORED).summary}
    names |= {name for table, columns in COLUMNS.items() for name in (f"{table}.csv", *columns)}
    assert not {name for name in names if f"`{name}`" not in page}
    assert summary_rows() in page
    assert {*evaluated().summary, *renewal_mzn.load_result(STORED).summary} <= set(Summary.__annotations__)


def test_the_shared_results_have_their_known_costs():
    assert (evaluated().status, round(evaluated().cost, 4)) == ("feasible", 110 + 2 + 7)
    assert (replanned().status, round(replanned().cost, 4)) == ("infeasible", 100 + 2 + 100)
