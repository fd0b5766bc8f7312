"""Lists in the styles of several managers, all made up; and faults in maps."""

import re
import tomllib
from datetime import datetime, time

import pytest

from renewal_mzn import InputError, import_works
from renewal_mzn.bundle import EXAMPLES
from renewal_mzn.cli import main
from renewal_mzn.sources.works.map import GROUP_OF, OPTIONS
from tests.support.works_lists import NETWORK, blockings, imported, remarks, shifts, workbook

MANUAL = (EXAMPLES.parent / "docs" / "importing.md").read_text("utf-8")
SMALL = '[columns]\nid = "No"\nsection = "Section"\ndates = "Dates"\n[defaults]\namount = "all"\n'


@pytest.fixture
def german_list(tmp_path):
    may = [datetime(2027, 5, day) for day in range(1, 20)]
    rows = [
        ["Baubetriebsplan 2027"],
        [],
        ["Nr", "Strecke", "Von", None, "Bis", None, "Tage", "Arbeitsweise", "Einschränkung", "Status"],
        [None, None, "Datum", "Zeit", "Datum", "Zeit"],
        [
            71,
            "Aheim Hbf – Bdorf",
            may[6],
            time(22),
            may[9],
            time(4, 30),
            None,
            "durchgehend",
            "Totalsperrung",
        ],
        [None, "Bdorf – Cstadt", may[2], 22 / 24, may[5], "5.00", "Di-Do", "schichtweise außer 5.5.", 25],
        [72, "Bdorf", may[2], None, may[3], None, None, "Nacht", "eingleisig"],
        [73, "Bdorf", may[2], None, may[3], None, None, "Nacht", None, "Entwurf 2"],
        [74, "Bdorf", "#REF!", None, may[3]],
        ["Stand: 1. Dezember"],
    ]
    return workbook(tmp_path / "list.xlsx", ["C3:D3", "E3:F3", "A3:A4", "A5:A6"], Plan=rows)


def test_the_manuals_map_reads_a_workbook_with_a_cover_a_title_two_header_rows_and_merged_cells(
    tmp_path, german_list
):
    result = imported(tmp_path, german_list, re.findall(r"```toml\n(.+?)```", MANUAL, re.S)[0])
    assert shifts(result, "71") == ["05-07 22:00 +54.5"]
    assert shifts(result, "71 (row 6)") == ["05-04 22:00 +7", "05-06 22:00 +7"]
    assert shifts(result, "72") == ["05-03 22:00 +7", "05-04 22:00 +7"]
    assert blockings(result, "71") == [("AHM - Bdorf", 10, "both", None)]
    assert blockings(result, "71 (row 6)") == [("Bdorf - Cstadt", 2.5, "both", None)]
    assert remarks(result) == [
        (6, "changed", "renamed"),
        (8, "left out", "ruled out by the map"),
        (9, "left out", "unreadable cell"),
        (10, "left out", "no dates"),
    ]


def test_a_map_copied_from_a_web_page(tmp_path):
    result = imported(tmp_path, "No,Section,Dates\n1,Ash - Elm,2027-05-03", SMALL.replace(" ", "\xa0"))
    assert shifts(result, "1") == ["05-03 00:00 +24"]


def test_a_draft_offers_the_words_among_times_and_the_headings_of_ticks(tmp_path):
    (tmp_path / "list.csv").write_text("No,When,Closed\n1,Nacht ma 22:00-05:00,x\n2,Nacht di 23:00-05:00,-")
    draft = import_works(tmp_path / "list.csv", out=tmp_path / "new").files["map"].read_text("utf-8")
    assert re.findall('# "(.+)" = ""', draft) == ["Nacht", "ma", "di", "Closed"]


def test_the_manual_names_every_key():
    assert [key for key in (*GROUP_OF, *OPTIONS) if f"`{key}`" not in MANUAL] == []


@pytest.mark.parametrize(("encoding", "separator"), [("cp1252", ";"), ("utf-16", "\t"), ("utf-8-sig", "|")])
def test_weeks_and_columns_of_ticks_in_any_encoding(tmp_path, encoding, separator):
    text = """Sporarbeid, østre område
        Id;Strekning;Uke;M;T;O;T;F;L;S;Tid;Brudd;Ett spor;Område
        A1;Åsby/Ødal;uke 18, 20;x;;;X;;0;-;kl. 23.30-04.30;nei;ja;Øst
        ;;19;;;;;;1;1;;x;x;Øst
        A2;Åsby/Ødal;18;x;;;;;;;;x;;Vest"""
    (tmp_path / "list.txt").write_text(text.replace(";", separator), encoding=encoding)
    works_map = """
        section_separator = "/"
        fill_down = ["id", "section"]
        join_ids = true
        [columns]
        id = "Id"
        section = "Strekning"
        weeks = "Uke"
        days = ["M", "column E", "O", "column G", "F", "L", "S"]
        when = "Tid"
        amount = ["Brudd", "Ett spor"]
        [defaults]
        year = 2027
        [words]
        dates = {uke = "week"}
        when = {"kl." = ""}
        amount = {Brudd = "all", "Ett spor" = "50%"}
        [keep]
        "Område" = "øst"
    """
    result = imported(tmp_path, tmp_path / "list.txt", works_map)
    days = ["03 23:30 +5", "06 23:30 +5", "15 00:00 +24", "16 00:00 +24", "17 23:30 +5", "20 23:30 +5"]
    assert shifts(result, "A1") == [f"05-{day}" for day in days]
    assert [task.blockings[0].amount for task in result.case.tasks] == [5, 10, 5]
    assert [link.name for link in result.case.links] == ["Åsby - Ødal"]
    assert remarks(result) == [(5, "left out", "ruled out by the map")]


def test_the_bundled_map_for_trafikverket(tmp_path):
    head = [
        "TCR",
        "Starttid",
        "Sluttid",
        "Typ av tidsangivelse",
        "Från trafikplats",
        "Till trafikplats",
        "Linjespår",
    ]
    head += ["Begränsad  linjespår", "Begränsad  trafikplats-spår", "Trafik-avbrott"]
    rows = [
        [
            1,
            "2027-05-07 22:00\n2027-05-21 22:00",
            "2027-05-09 14:00\n2027-05-23 14:00",
            "Periodisk kontinuerlig",
            "Al",
            "Ek",
            "N,U",
            "x",
            None,
            "x",
        ],
        [
            2,
            datetime(2027, 5, 2),
            datetime(2027, 5, 6),
            "Periodisk\nS-To 22:00-05:00\nEj 2027-05-03--2027-05-05",
            "Al",
            None,
            None,
            None,
            "x",
        ],
    ]
    result = import_works(workbook(tmp_path / "list.xlsx", T27=[head, *rows]), "trafikverket")
    assert shifts(result, "1") == ["05-07 22:00 +40", "05-21 22:00 +40"]
    assert shifts(result, "2") == ["05-02 22:00 +7", "05-06 22:00 +7"]
    assert [task.bookings[0].share for task in result.case.tasks] == [1, 1, 0.5]


def test_the_bundled_map_for_sbb(tmp_path):
    (tmp_path / "list.csv").write_text(
        'bp_from;bp_to;date from;date to;"Umsetzung / \nIntervalltyp / Umleitung";reduction of capacity\n'
        "ALD;BIR;2027-04-09;2027-04-12;Sperre Strecke Tag;0.25\n"
        "ELM;ELM;2027-04-09;2027-04-10;Sperre Bahnhof 24 Std;1.0\n"
        "ELM;ELM;2027-04-09;2027-12-10;Umsetzung;0.5\n"
    )
    result = import_works(tmp_path / "list.csv", "sbb", into=NETWORK)
    assert shifts(result, "row 2") + shifts(result, "row 3") == [
        "04-09 08:00 +9",
        "04-12 08:00 +9",
        "04-09 00:00 +48",
    ]
    assert remarks(result) == [(4, "left out", "too long")]


def test_several_sheets_are_read_only_when_the_map_names_them(tmp_path):
    rows = [["No", "Section", "Dates"], [None, "Ash - Elm", "2027-05-03"]]
    path = workbook(tmp_path / "list.xlsx", North=rows, South=[*rows, rows[0]])
    with pytest.raises(InputError, match=r'sheet = \["North", "South"\]'):
        imported(tmp_path, path, SMALL)
    result = imported(tmp_path, path, 'sheet = ["North", "South"]\n' + SMALL)
    assert list(result.case.project_by_name) == ["North row 2", "South row 2"]
    assert result.rows.values.tolist() == [
        ["South", 3, "", "left out", "not a row of works", "it repeats the header"]
    ]


@pytest.mark.parametrize(
    ("works_map", "message"),
    [
        (SMALL.replace("section =", "sektion ="), r"unknown key 'sektion' under \[columns\].*write section"),
        (SMALL.replace('"Dates"', '"Datse"'), "no column 'Datse'.*write 'Dates'"),
        (SMALL.replace('"Dates"', '"Zeit"'), "no column 'Zeit'.*'No', 'Section', 'Dates'"),
        (SMALL.replace('"No"', '"Note"'), "2 columns are headed 'Note'.*'column D', 'column E'"),
        (SMALL.replace('amount = "all"', ""), "nothing says how much"),
        (SMALL + "longest_days = 3", r"longest_days stands under \[defaults\].*move it above"),
        ('last_night = "end"\n' + SMALL, 'write "begins" or "ends"'),
        (SMALL + '[words]\nNacht = "22-05"', r"put words under one of.*\[words.when\]"),
        (SMALL + '[words.days]\nma = "Mon"', r"use \[words.when\]"),
        (SMALL + "[words.when]\nLör = 'Sat'", "not valid TOML.*line 8"),
        (SMALL + 'when = "nachts"', "row 2: word not in the map, in 1 row: 'nachts'"),
    ],
)
def test_a_fault_in_the_map_names_its_fix(tmp_path, works_map, message):
    with pytest.raises(InputError, match=message):
        imported(
            tmp_path, "No,Section,Dates,Note,Note\n1,Ash - Elm,2027-05-03", works_map, out=tmp_path / "new"
        )
    assert not (tmp_path / "new").exists()


def test_without_a_map_a_draft_is_written_and_never_overwritten(tmp_path, german_list):
    command = ["import-works", str(german_list), "--out", str(tmp_path / "new")]
    assert main(command) == 0
    draft = (tmp_path / "new-map.toml").read_text("utf-8")
    assert tomllib.loads(draft)["sheet"] == "Plan"
    assert '"Bis / Datum": 2027-05-04' in draft and '# "Totalsperrung" = ""' in draft
    for key, heading in {"section": "Strecke", "start": "Von / Datum", "end": "Bis / Datum"}.items():
        draft = draft.replace(f'# {key} = ""', f'{key} = "{heading}"')
    result = imported(tmp_path, german_list, draft.replace('# amount = "all"', 'amount = "all"'))
    assert shifts(result, "row 5") == ["05-07 00:00 +96"]
    assert main(command) == 2
