"""The plots, the workbook and the result folder."""

import io
import subprocess
import sys
import warnings
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import renewal_mzn
from renewal_mzn import plots
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.commands.result import Result
from renewal_mzn.reporting.presentation import PRESENTATION_FILES
from renewal_mzn.results.tables import COLUMNS
from tests.support.awkward_case import NAMES, STARTS, awkward_case, evaluated, replanned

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


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", sorted(set(plots.__all__) - {"corridor"}))
def test_plots_draw_loaded_and_empty_results(name):
    stored = renewal_mzn.load_result(STORED)
    for result, has_marks in ((stored, True), (Result(stored.summary), False)):
        ax = Figure().add_subplot()
        assert getattr(plots, name)(result, ax) is ax
        ax.figure.savefig(io.BytesIO())
        assert bool(len(ax.collections) + len(ax.lines)) == has_marks


def test_plot_labels_are_literal():
    labels = plots.gantt(evaluated(), Figure().add_subplot()).get_yticklabels()
    assert set(NAMES) - {"東京"} <= {label.get_text() for label in labels}  # that one depends on the fonts
    assert not any(label.get_parse_math() for label in labels)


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


def test_a_loaded_result_writes_every_file_without_pyplot(tmp_path):
    script = (
        "import sys, renewal_mzn, renewal_mzn.reporting.presentation as presentation\n"
        "assert not {'pandas', 'matplotlib'} & set(sys.modules)\n"
        "renewal_mzn.load_result(sys.argv[1]).write(sys.argv[2])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, STORED, tmp_path], check=True)
    assert set(PRESENTATION_FILES) <= {path.name for path in tmp_path.iterdir()}


def test_the_docs_name_every_file_column_and_summary_key():
    page = (Path(__file__).parents[2] / "docs" / "results.md").read_text(encoding="utf-8")
    names = {*PRESENTATION_FILES, *evaluated().summary, *renewal_mzn.load_result(STORED).summary}
    names |= {name for table, columns in COLUMNS.items() for name in (f"{table}.csv", *columns)}
    assert not {name for name in names if f"`{name}`" not in page}


def test_the_shared_results_have_their_known_costs():
    assert (evaluated().status, round(evaluated().cost, 4)) == ("feasible", 110 + 2 + 7)
    assert (replanned().status, round(replanned().cost, 4)) == ("infeasible", 100 + 2 + 100)
