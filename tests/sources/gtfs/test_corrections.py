"""The planner's corrections table."""

import openpyxl
import pytest

from renewal_mzn import import_gtfs
from renewal_mzn.errors import InputError
from tests.support.feeds import DATE, links, notes_with, routes, write_feed

BEND = {"A": (0, 0), "B": (10, 10), "C": (20, 0)}
BEND_TRIPS = ("RB A:0 B:14 C:28", "IC A:0 C:20")
LINE = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 0)}


@pytest.mark.parametrize("row", ["via,A,C,B", "Via, c , a ,b", "no link,A,C", "no link,C,A"])
def test_an_invented_link_is_removed(imported, row):
    case = imported(BEND, *BEND_TRIPS, corrections=[row])
    assert (links(case), routes(case, "IC")) == ("AB BC", ["AB BC"])
    assert notes_with(case, "Applied 1 of 1 correction")


def test_merged_lines_are_parted(imported):
    case = imported(LINE, "RB A:0 B:10 C:20 D:30", "IC A:0 D:24", corrections=["link,A,D"])
    assert routes(case, "IC") == ["AD", "AB BC CD"]


def test_a_correction_overrules_a_shape(imported):
    case = imported(BEND, "RB A:0 B:14 C:28", "IC/x A:0 C:20", shapes={"x": "ABC"}, corrections=["link,A,C"])
    assert routes(case, "IC")[0] == "AC"


@pytest.mark.parametrize(
    ("twin", "km", "rows", "nodes"),
    [
        ("Berg Central", 0.1, [], 3),
        ("Berg Central", 0.1, ["separate,Berg,Berg Central"], 4),
        ("Market Street", 0.3, [], 4),
        ("Market Street", 0.3, ["join,Berg,Market Street"], 3),
        ("Market Street", 3, ["join,B,X"], 3),
    ],
)
def test_stops_are_joined_and_separated(imported, twin, km, rows, nodes):
    stations, names = LINE | {"X": (10, km)}, {"B": "Berg", "X": twin}
    assert len(imported(stations, "RB A:0 B:10", "RE X:0 C:10", names=names, corrections=rows).nodes) == nodes


@pytest.mark.parametrize(
    ("rows", "kinds"),
    [
        ([], {"RB", "IC"}),
        (["leave out,,,,IC"], {"RB"}),
        (["leave out,,,,,Fast Trains"], {"RB"}),
        (["keep,,,,Coast"], {"RB", "IC", "Coast"}),
        (["keep,,,,0", "leave out,,,,,slow"], {"RB", "IC"}),
        (["leave out,,,,,slow"], {"IC"}),
    ],
)
def test_routes_and_agencies_are_left_out_and_kept(tmp_path, rows, kinds):
    feed = write_feed(tmp_path / "feed", LINE, ["RB A:0 B:10", "IC B:0 C:10", "Coast C:0 D:10"])
    (feed / "agency.txt").write_text("agency_id,agency_name\nslow,Slow Trains\nfast,Fast Trains\n")
    (feed / "routes.txt").write_text(
        "route_id,route_short_name,route_type,agency_id\n0,RB,2,slow\n1,IC,2,fast\n2,Coast,3,slow\n"
    )
    table = tmp_path / "corrections.csv"
    table.write_text("\n".join(["correction,from,to,via,route,agency", *rows]))
    assert {relation.train_type for relation in import_gtfs(feed, DATE, corrections=table).relations} == kinds


def test_a_workbook_outlives_the_ids_of_its_feed(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Our corrections"],
        [],
        ["Correction", "From", "To", "Via"],
        ["via", "Aby", "Cella", "Berg"],
    ):
        book.active.append(row)
    book.save(tmp_path / "corrections.xlsx")
    for a, b, c in ("ABC", "ZXY"):
        stations = dict(zip((a, b, c), BEND.values(), strict=True))
        trips = [f"RB {a}:0 {b}:14 {c}:28", f"IC {a}:0 {c}:20"]
        feed = write_feed(tmp_path / a, stations, trips, names={a: "Åby", b: "Berg", c: "Cella"})
        assert (
            links(import_gtfs(feed, DATE, corrections=tmp_path / "corrections.xlsx")) == "BergCella BergÅby"
        )


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("via,A,Cela,B", "'Cella'"),
        ("via,A,D,B", "no train runs"),
        ("no link,C,D", "no other way"),
        ("no link,A,D", "no such link"),
        ("leave out,,,,TGV", "no route is called 'TGV'"),
    ],
)
def test_a_row_that_no_longer_fits_is_a_warning(imported, row, reason):
    case = imported(BEND | {"D": (40, 0)}, *BEND_TRIPS, "S C:0 D:20", names={"C": "Cella"}, corrections=[row])
    assert len(case.links) == 4
    assert notes_with(case, "WARNING", "row 2", reason)


def test_an_empty_table_is_noted(imported):
    assert notes_with(imported(BEND, *BEND_TRIPS, corrections=[""]), "holds no corrections")


def test_faults_name_their_cells(imported):
    with pytest.raises(InputError) as error:
        imported(BEND, *BEND_TRIPS, corrections=["jion,A,B", "via,A,C", "leave out,A,,,IC", "link,A"])
    assert {(fault.row, fault.column) for fault in error.value.faults} == {
        (2, "correction"),
        (3, "via"),
        (4, "from"),
        (5, "to"),
    }
