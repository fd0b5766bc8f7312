"""Workbooks as Excel users leave them."""

import re
import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from renewal_mzn.case.reading.read import read_case
from renewal_mzn.sheets import limits
from tests.support.small_case import SMALL, faults_of, place, read_small


def typed(text):
    """What Excel makes of typed text."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return datetime.fromisoformat(text)
    return float(text) if re.fullmatch(r"0|[1-9][\d.]*|0\.\d+", text) else text or None


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    workbook.active.title = "Notes"
    for name, text in SMALL.items():
        sheet = workbook.create_sheet(name)
        for line in text.splitlines():
            sheet.append([typed(cell) for cell in line.split(",")])
    return workbook


def saved(book, folder):
    book.save(folder / "case.xlsx")
    return folder / "case.xlsx"


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if "worksheets/" in name else content)
    return path


def test_a_lived_in_workbook_equals_the_folder(book, tmp_path):
    book.epoch = CALENDAR_MAC_1904
    book["run_times"].title = "Run Times"
    book["needs"].insert_rows(1, 2)
    book["needs"].insert_cols(1)
    book["needs"]["A1"] = "Who needs what"
    book["needs"]["XFD900000"] = "far away"
    book["tasks"].merge_cells("A2:A3")
    book["links"]["D2"] = " 4,5 "
    book["links"]["C3"] = 7
    book["links"]["C3"].number_format = "000"
    book["demand"]["C2"] = time(6)
    book["demand"]["D2"] = timedelta(hours=18)
    book["projects"]["C2"] = date(2027, 3, 2)
    assert read_case(saved(book, tmp_path)) == read_small(tmp_path / "folder")


def test_midnight_in_excel(book, tmp_path):
    book["demand"]["D2"] = 1
    book["demand"]["D2"].number_format = "h:mm"
    book["projects"]["D2"].number_format = "yyyy-mm-dd hh:mm"
    case = read_case(saved(book, tmp_path))
    assert (case.demand[0].to_hour, case.projects[0].latest) == (24, 76)


def test_formulas_give_their_saved_result(book, tmp_path):
    book["resources"]["B2"] = "=5*2"
    book["resources"]["B3"] = '=""'

    def calculate(xml):
        xml = re.sub(rb"<f>5\*2</f><v ?/?>(</v>)?", b"<f>5*2</f><v>10</v>", xml)
        return xml.replace(b'><f>""</f>', b' t="str"><f>""</f>')

    assert read_case(rewritten(saved(book, tmp_path), calculate)) == read_small(tmp_path / "folder")


@pytest.mark.parametrize(
    ("cell", "value", "column", "words"),
    [
        ("B2", "=5*2", "available", "no saved result"),
        ("B2", "#DIV/0!", "available", "#DIV/0!"),
        ("B2", True, "available", "not a number"),
        ("C2", date(2027, 5, 1), "cost", "not a number"),
        ("A2", date(2027, 1, 2), "resource", "format the column as text"),
    ],
)
def test_faulty_cells(cell, value, column, words, book, tmp_path):
    book["resources"][cell] = value
    (fault,) = faults_of(saved(book, tmp_path))
    assert place(fault) == ("resources", 2, column) and words in str(fault)


def test_a_percentage_is_a_share_only_where_one_is_taken(book, tmp_path):
    for cell, shape in ((book["blockings"]["D2"], "0.0%"), (book["settings"]["B4"], "0%")):
        cell.value, cell.number_format = 0.5, shape
    book["blockings"]["D3"].number_format = '0" %"'  # a sign that is only shown
    case = read_case(saved(book, tmp_path))
    assert [blocking.amount for task in case.tasks for blocking in task.blockings] == [2.25, 2]
    assert case.settings.coordination == 0.5


@pytest.mark.parametrize(
    ("sheet", "area", "column"),
    [("projects", "B2:B3", "cancel_cost"), ("needs", "D2:D3", "amount"), ("blockings", "D2:D3", "amount")],
)
def test_a_merged_sum_is_never_multiplied(sheet, area, column, book, tmp_path):
    book[sheet].merge_cells(area)
    (fault,) = faults_of(saved(book, tmp_path))
    assert place(fault) == (sheet, 3, column) and "unmerge" in fault.fix


@pytest.mark.parametrize(("sheet", "area"), [("resources", "B2:B3"), ("tasks", "C2:C3")])
def test_another_merged_number_is_repeated_with_a_note(sheet, area, book, tmp_path):
    book[sheet].merge_cells(area)
    (note,) = read_case(saved(book, tmp_path)).notes
    assert note.startswith(sheet) and "row 3 is merged" in note


def test_a_merged_date_holds_down_and_across_but_money_not_across(book, tmp_path):
    book["projects"].merge_cells("C2:D3")
    book["resources"].merge_cells("B2:C2")
    case = read_case(saved(book, tmp_path))
    assert [(project.earliest, project.latest) for project in case.projects] == [(5, 8), (5, 8)]
    assert (case.resources[0].available, case.resources[0].cost) == (10, 0)


def test_what_is_hidden_is_read_with_a_note(book, tmp_path):
    book["tasks"].row_dimensions[3].hidden = True
    book["projects"].column_dimensions["B"].hidden = True
    book["needs"].sheet_state = "hidden"
    case = read_case(saved(book, tmp_path))
    assert case == read_small(tmp_path / "folder")
    for words, note in zip(("column cancel_cost", "row 3", "sheet needs"), case.notes, strict=True):
        assert f"hidden {words}" in note


def test_what_is_struck_through_is_read_with_a_note(book, tmp_path):
    book["tasks"]["A3"].font = Font(strike=True)
    book["tasks"]["A2"].font = Font(strike=False, bold=True)
    case = read_case(saved(book, tmp_path))
    assert case == read_small(tmp_path / "folder")
    (note,) = case.notes
    assert "struck-through text in row 3 was" in note


def test_shared_texts_are_unescaped_once(tmp_path):
    names = ["P_x005F_1", "_x0041_", "two\rlines"]
    with xlsxwriter.Workbook(tmp_path / "case.xlsx") as book:
        book.add_worksheet("settings").write_column(0, 0, ["setting", "periods"])
        book.worksheets()[0].write_column(0, 1, ["value", 1])
        sheet = book.add_worksheet("resources")
        sheet.write_column(0, 0, ["resource", *names])
        sheet.write_rich_string(4, 0, "partly ", book.add_format({"bold": True}), "bold")
    found = [resource.name for resource in read_case(tmp_path / "case.xlsx").resources]
    assert found == [*names[:2], "two\nlines", "partly bold"]


def test_a_misnamed_sheet_is_not_ignored(book, tmp_path):
    book["blockings"].title = "Blocking"
    (fault,) = faults_of(saved(book, tmp_path))
    assert fault.table == "blockings" and "'Blocking'" in fault.problem


def test_a_small_workbook_that_unpacks_to_too_much(book, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2**20)
    path = rewritten(saved(book, tmp_path), lambda xml: xml + b" " * 2**18)
    assert path.stat().st_size < 2**16 and "unpacks to" in faults_of(path)[0].problem


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml, "entities"),
        (lambda xml: xml.replace(b"</sheetData>", b"<row></row>" * 101 + b"</sheetData>"), "limit of 100"),
        (lambda xml: xml[:-30], "damaged"),
    ],
)
def test_hostile_or_damaged_sheets(change, words, book, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 100)
    assert words in faults_of(rewritten(saved(book, tmp_path), change))[0].problem
