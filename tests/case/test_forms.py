"""Files as people really save them give the same case as clean ones."""

import csv
import io
import re
import unicodedata
from datetime import date

import pytest

from renewal_mzn.case.model import on_links
from renewal_mzn.case.reading.read import read_case
from tests.support.small_case import SMALL, faults_of, place, read_small, write_small


def lines(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


def decimal_commas(separator):
    return lambda text: text.replace(",", separator).replace(".", ",")


FORMS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": decimal_commas(";"),
    "tabs and decimal commas": decimal_commas("\t"),
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "capital headers": header(str.upper),
    "headers with spaces": header(lambda line: line.replace("_", " ").title()),
    "title": lambda text: "Renewals 2027; draft, not agreed\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "extra columns": lambda text: header(lambda line: line[:-4] + ",Comment,Owner")(
        lines(lambda line: line + ",x,y")(text)
    ),
    "empty first column": lines(lambda line: "," + line),
    "reversed columns": lines(lambda line: ",".join(line.split(",")[::-1])),
    "stray spaces": lines(lambda line: " " + line.replace(",", " ,\u00a0").replace(">", " > ") + "\u200b"),
    "all quoted": lines(lambda line: ", ".join(f'"{cell}"' for cell in line.split(","))),
    "2.0 for 2": lambda text: re.sub(r"(?<=,)([2-9]|40)(?=[,\n])", r"\1.0", text),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "repeated header": lambda text: text + text.partition("\n")[0],
    "code fence": lambda text: f"```csv\n{text}```\n",
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_small(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("form", FORMS)
def test_layouts(form, clean, tmp_path):
    assert read_small(tmp_path, **{name: FORMS[form](text) for name, text in SMALL.items()}) == clean


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding, clean, tmp_path):
    assert read_case(write_small(tmp_path, encoding)) == clean


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Genève", "Zürich – Süd", "Châtel"]),
        ("cp1252", ["Ås", "Hønefoss", "Bodø"]),
        ("cp850", ["Genève", "Zürich", "Châtel"]),
        ("mac_roman", ["Genève", "Zürich", "Châtel"]),
        ("cp1250", ["Łódź", "Poznań"]),
        ("cp1250", ["Plzeň", "Přerov", "Děčín"]),
        ("cp1257", ["Šiauliai", "Panevėžys", "Kėdainių"]),
        ("cp1251", ["Київ", "София"]),
        ("cp1253", ["Αθήνα", "Λάρισα"]),
    ],
)
def test_code_pages_are_told_apart_and_named(encoding, names, tmp_path):
    others = dict.fromkeys(SMALL.keys() - {"settings"}) | {"resources": "\n".join(["resource", *names])}
    case = read_case(write_small(tmp_path, encoding, **others))
    assert [resource.name for resource in case.resources] == names
    assert "not UTF-8" in case.notes[0]


def test_one_file_in_a_code_page_and_one_stray_byte(clean, tmp_path):
    write_small(tmp_path)
    (tmp_path / "links.csv").write_text(SMALL["links"], encoding="cp1252")
    (tmp_path / "nodes.csv").write_bytes(SMALL["nodes"].encode().replace("ö".encode(), b"\xf6", 1))
    assert read_case(tmp_path) == clean


def test_file_names_in_any_case_and_other_files(clean, tmp_path):
    write_small(tmp_path)
    (tmp_path / "run_times.csv").rename(tmp_path / "Run Times.CSV")
    (tmp_path / "needs.csv").rename(tmp_path / "needs.txt")
    for name in ("~$tasks.csv", "._tasks.csv", "notes.txt", "rules.png", "tasks old.csv"):
        (tmp_path / name).write_text("x")
    case = read_case(tmp_path)
    assert case == clean
    assert len(case.notes) == 2 and "tasks old.csv" in case.notes[1]


def test_ordinary_extra_columns_are_only_noted(tmp_path):
    extra = "id,Notes,note,comment,description,status,type,region,source,date,length km,speed limit,owner"
    tables = {name: header(lambda line: f"{line},{extra}")(text) for name, text in SMALL.items()}
    assert len(read_small(tmp_path, **tables).notes) == len(SMALL)


def test_a_totals_row_is_no_resource(clean, tmp_path):
    case = read_small(tmp_path, resources=SMALL["resources"] + "Total,10,21.5\n")
    assert case == clean and "totals in row 4" in case.notes[0]
    assert read_small(tmp_path, resources=SMALL["resources"] + "Total,3,1\n").resources[2].name == "Total"


def test_a_decimal_comma_that_shifts_blank_cells_is_noted(tmp_path):
    case = read_small(tmp_path, projects=SMALL["projects"].replace("Wire,,,", "Wire,60,5,,"))
    assert "row 3 has more commas" in case.notes[0]


def projects(separator, *rows):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("project", "cancel_cost", "earliest", "latest"), *rows])
    return text.getvalue()


@pytest.mark.parametrize(
    ("separator", "text", "other", "value"),
    [
        (",", "1,200.5", "", 1200.5),
        (",", "1,200", "0.5", 1200),
        (",", "1.125", "", 1.125),
        (",", "1'200.5", "", 1200.5),
        (",", "1.2E3", "", 1200),
        (",", "$1,200.50", "", 1200.5),
        (",", "１２", "", 12),
        (";", "1.200,5", "", 1200.5),
        (";", "1\u00a0200,5 kr", "", 1200.5),
        (";", "39.000", "0,5", 39000),
        (";", "1,200", "0,5", 1.2),
        (";", "1,125", "0,5", 1.125),
        (";", "400.000 €", "0,5", 400_000),
        (",", "€400,000", "0.5", 400_000),
        (";", "Fr. 1'200.–", "", 1200),
        (",", "1.1250", "", 1.125),
        (";", "1.000.000", "", 1e6),
    ],
)
def test_numbers(separator, text, other, value, tmp_path):
    case = read_small(tmp_path, projects=projects(separator, ("Track", text), ("Wire", other)))
    assert case.projects[0].cancel_cost == value


@pytest.mark.parametrize(
    ("separator", "text"),
    [
        (";", "39.000"),
        ("\t", "1,200"),
        (";", "1,125"),
        (",", "CHF 1.125"),
        (",", "1.250 kr"),
        (";", "$1,250"),
    ],
)
def test_an_ambiguous_number_names_its_cell(separator, text, tmp_path):
    (fault,) = faults_of(write_small(tmp_path, projects=projects(separator, ("Track", text), ("Wire",))))
    assert place(fault) == ("projects", 2, "cancel_cost") and "could be" in fault.problem


@pytest.mark.parametrize(
    "text",
    [
        "2027-03-20",
        "2027/3/20",
        "2027.03.20",
        "20270320",
        "20/03/2027",
        "3/20/2027",
        "3/20/27",
        "20-03-2027",
        "20.3.2027",
        "20.03.27",
        "20 Mar 2027",
        "20-Mar-27",
        "March 20, 2027",
        "Saturday, 20th March 2027",
        "20. März 2027",
        "2027-03-20 00:00:00",
        "2027-03-20T00:00:00",
        "2027-03-20 24:00",
        "2027-03-21 00:00",
        "3/21/2027 12:00 AM",
        "Sa, 20.03.2027",
        "2027-W11-6",
        "46466",
        "46467.01",
    ],
)
def test_date_spellings(text, tmp_path):
    case = read_small(tmp_path, projects=projects(",", ("Track", "", "", text), ("Wire",)))
    assert case.projects[0].latest == 80


def test_an_ambiguous_date_names_its_cell_unless_another_settles_it(tmp_path):
    def table(other):
        return projects(",", ("Track", "", "03/04/2027"), ("Wire", "", other))

    (fault,) = faults_of(write_small(tmp_path, projects=table("")))
    assert place(fault) == ("projects", 2, "earliest") and "2027-04-03 or 2027-03-04" in fault.fix
    assert read_small(tmp_path, projects=table("13/04/2027")).projects[0].earliest == 33 * 4 + 1
    assert read_small(tmp_path, projects=table("04/13/2027")).projects[0].earliest == 3 * 4 + 1
    settings = "setting,value\nperiods,40\nstart_date,01/03/2027\n"
    case = read_small(tmp_path, settings=settings, projects=table("13/04/2027"))
    assert case.settings.start_date == date(2027, 3, 1)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("", "0123456"),
        ("ALL", "0123456"),
        ("Sat", "5"),
        ("Fri-Mon", "0456"),
        ("monday – wednesday", "012"),
        ("Mon, Wed and Fri", "024"),
        ("Tues|Thurs", "13"),
        ("Mon to Tue; Sundays", "016"),
        ("weekdays", "01234"),
        ("Weekends", "56"),
        ("M-F", "01234"),
        ("Mo bis Do", "0123"),
        ("Di, Do", "13"),
        ("Sa/So", "56"),
        ("täglich", "0123456"),
        ("du lundi au jeudi", "0123"),
        ("di-je", "01236"),
        ("mar. et mer.", "12"),
        ("S-To", "01236"),
        ("Må", "0"),
        ("lör-sön", "56"),
        ("mån till fre", "01234"),
    ],
)
def test_days(text, days, tmp_path):
    case = read_small(
        tmp_path, demand=f'relation,days,from_hour,to_hour,trains\nnorth,"{text}",06:30,24:00,1'
    )
    assert case.demand[0].days == set(map(int, days))
    assert (case.demand[0].from_hour, case.demand[0].to_hour) == (6.5, 24)


def test_the_small_case_is_read_as_written(tmp_path):
    case = read_small(tmp_path)
    track, wire = case.projects
    assert [node.name for node in case.nodes] == ["Malmö C", "NA", "007"]
    assert (track.cancel_cost, track.earliest, track.latest, wire.cancel_cost) == (1200.5, 5, 80, None)
    assert [(task.duration, task.min_rest, task.max_rest) for task in track.tasks] == [
        (2, 1, 3),
        (1, 0, None),
    ]
    assert (track.tasks[0].needs, track.tasks[0].bookings) == ({"crew": 4}, on_links({"a": 2.5}))
    assert [link.minutes for link in case.links] == [{"freight": 12.5}, {"freight": 0}]
    assert case.relations[0].routes[0].links == ("a", "b")
    assert case.demand[0].days == {0, 1, 2, 3, 4}
    assert (case.settings.period_hours, case.settings.coordination, case.notes) == (6, 0.5, ())
