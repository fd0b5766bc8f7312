"""Made-up lists in the styles of other managers, with maps that use only what the manual says."""

import pytest
import xlsxwriter

from tests.support.works_lists import NETWORK, blockings, imported, remarks, shifts, workbook


def test_a_sheet_with_three_header_rows_letters_for_impacts_and_intervals(tmp_path):
    text = """\
        ID|Line||Direction|Year|Week||Period from||Period to||Time of day|Impact||Weekdays|Interval|Status
        ||||||||||||Total closure|Reduced track availability
        |From|To|||From|To|Date|Time|Date|Time||T|LT/ST
        T-1|Alder|Birchley|< >|2027|15|15|16.04.2027|22:00|18.04.2027|06:00|continuous|T|||1|Published
        T-2|Alder|Birchley|<|2027|16|19||23:00||04:00|periodical||LT+ST|2,3|2|Planned
        T-3|Elmstead|Elmstead|< >|2027|17|17|||||continuous||ST|||Planned
        T-4|Alder|Birchley|< >|2027|17|17|||||continuous|T||||Cancelled"""
    rows = [[cell or None for cell in line.strip().split("|")] for line in text.splitlines()]
    merged = [f"{column}1:{column}3" for column in "ADELOPQ"] + ["B1:C2", "F1:G2", "H1:I2", "J1:K2", "M1:N1"]
    works_map = """
        [columns]
        id = "ID"
        from = "Line / From"
        to = "Line / To"
        towards = "Direction"
        year = "Year"
        start_week = "Week / From"
        end_week = "Week / To"
        start = "Period from / Date"
        start_time = "Period from / Time"
        end = "Period to / Date"
        end_time = "Period to / Time"
        when = "Time of day"
        days = "Weekdays"
        every = "Interval"
        amount = ["Total closure", "Reduced track availability"]
        [words]
        when = {periodical = "daily"}
        amount = {T = "all", "LT*" = "50%", ST = "25%"}
        [skip]
        Status = "Cancelled"
    """
    result = imported(tmp_path, workbook(tmp_path / "list.xlsx", merged, TCR=rows), works_map, into=NETWORK)
    assert shifts(result, "T-1") + shifts(result, "T-3") == ["04-16 22:00 +32", "04-26 00:00 +168"]
    assert shifts(result, "T-2") == [f"{day} 23:00 +5" for day in ("04-20", "04-21", "05-04", "05-05")]
    assert blockings(result, "T-2") == [("ALD-BIR", 2, "backward", None)]
    assert remarks(result) == [(7, "left out", "ruled out by the map")]


@pytest.mark.parametrize(
    ("text", "works_map", "expected"),
    [
        (
            "Ref,Week,At/Between,Day from,Time from,Day to,Time to,Lines\n"
            "X,Wk 3,Alder and Birchley,Sat,2330,Mon,0430,Up Main BLOCKED",
            """week_one = 2027-03-27
            section_separator = " and "
            words.amount = {"All*" = "all", "*blocked" = "50%"}
            [columns]
            id = "Ref"
            weeks = "Week"
            section = "At/Between"
            amount = "Lines"
            when = ["Day from", "Time from", "Day to", "Time to"]""",
            ["04-10 23:30 +29"],
        ),
        (
            "N°;Section;Période;Nature\nX;Alder / Birchley;"
            "du 12 au 16 avril 2027, nuits Lu/Ma à Je/Ve de 22h30 à 4h50 sauf le 14 avril;ITC",
            """section_separator = "/"
            columns = {id = "N°", section = "Section", dates = "Période", when = "Période", amount = "Nature"}
            words.when = {nuits = "", de = "", le = "", "à" = "-", sauf = "except"}
            words.amount.ITC = "all\"""",
            [f"04-{day} 22:30 +6.33333" for day in (12, 13, 15)],
        ),
        (
            "Nro;Rataosa;Pvm;Aika;Haitta\nX;Alder–Birchley;12.–14.4. ja 19.4.2027;ma–ti klo 22.00–5.00;katko",
            """columns = {id = "Nro", section = "Rataosa", dates = "Pvm", when = "Aika", amount = "Haitta"}
            words = {dates.ja = "and", when = {ma = "Mon", ti = "Tue", klo = ""}, amount.katko = "all"}""",
            [f"04-{day} 22:00 +7" for day in (12, 13, 19)],
        ),
        (
            "Nr;Vak;Periode;Spoor\nX;Alder - Birchley;za 10 apr. 01:00 t/m ma 12 apr. 05:00;1, 2",
            """columns = {id = "Nr", section = "Vak", dates = "Periode", amount = "Spoor", track = "Spoor"}
            defaults.year = 2027
            words.dates = {za = "Sat", ma = "Mon", "t/m" = "-"}
            words.amount = {"*,*" = "all", "*" = "50%"}""",
            ["04-10 01:00 +52"],
        ),
    ],
)
def test_lists_in_other_styles(tmp_path, text, works_map, expected):
    assert shifts(imported(tmp_path, text, works_map, into=NETWORK), "X") == expected


def test_rows_that_look_dropped_are_read_and_named(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "list.xlsx") as book:
        sheet, struck = book.add_worksheet(), book.add_format({"font_strikeout": True})
        sheet.write_row(0, 0, ["Link", "Dates", "Remark"])
        for row in range(1, 5):
            sheet.write_row(row, 0, ["ALD-BIR", f"{row}.5.2027"])
        sheet.write(1, 2, "no column of the map", struck)
        sheet.set_row(2, options={"hidden": True})
        sheet.write(3, 0, "ALD-BIR", struck)
        sheet.write_rich_string(4, 1, struck, "4.5.2027", "\n11.5.2027")
    works_map = 'columns = {link = "Link", dates = "Dates"}\ndefaults.amount = "all"'
    result = imported(tmp_path, tmp_path / "list.xlsx", works_map)
    assert len(result.case.projects) == 4
    assert list(zip(result.rows.row, result.rows.reason, strict=True)) == [
        (3, "hidden, but read"),
        (4, "struck through, but read"),
        (5, "struck through, but read"),
    ]
