"""The links, routes and capacities that are inferred from a timetable."""

import random

import pytest

import renewal_mzn
from renewal_mzn.case.reading.read import read_case
from tests.support.feeds import closed, links, relation, routes

LINE = {"A": (0, 0), "B": (10, 0.5), "C": (20, -0.5), "D": (30, 0), "E": (40, 0)}
TRIANGLE = {"A": (0, 0), "B": (10, 17), "C": (20, 0)}


def route_minutes(case, kind):
    found = relation(case, kind)
    return [sum(case.link_by_name[n].minutes[found.train_type] for n in r.links) for r in found.routes]


@pytest.mark.parametrize("stations", [LINE, dict.fromkeys(LINE), LINE | {"C": None}])
def test_an_express_uses_the_stopping_trains_links(imported, stations):
    case = imported(stations, "RB A:0 B:10 C:20 D:30 E:40", "IC E:0 A:24")
    assert links(case) == "AB BC CD DE"
    assert routes(case, "IC") == ["DE CD BC AB"]
    assert route_minutes(case, "IC") == [pytest.approx(24)]


@pytest.mark.parametrize(
    "trips",
    [
        ("RB A:0 B:10 C:20", "RE C:0 D:10 E:20"),
        ("RB A:0 B:10 D:28 E:38", "RE A:0 C:18 E:36"),
        ("RB A:0 B:10 E:36", "RE A:0 C:18 E:36", "S E:0 D:10 A:36"),
    ],
)
def test_also_where_no_train_stops_everywhere(imported, trips):
    case = imported(LINE, *trips, "IC A:0 E:28")
    assert links(case) == "AB BC CD DE"
    assert routes(case, "IC") == ["AB BC CD DE"]


def test_also_round_a_bay(imported):
    bay = {"A": (0, 0), "B": (0, 10), "C": (8, 16), "D": (16, 10), "E": (16, 0)}
    assert links(imported(bay, "RB A:0 B:10 C:20 D:30 E:40", "IC A:0 E:33")) == "AB BC CD DE"


@pytest.mark.parametrize(
    ("stations", "trips", "expected"),
    [
        (TRIANGLE, ("RB A:0 B:15 C:30", "IC A:0 C:15"), "AB AC BC"),
        ({"A": (0, 0), "B": (10, 10), "C": (20, 0)}, ("RB A:0 B:14 C:28", "IC A:0 C:20"), "AB AC BC"),
        ({"A": (0, 0), "B": (70, 2), "C": (150, 0)}, ("RB A:0 B:50 C:110", "ICE A:0 C:40"), "AB AC BC"),
        (
            {"A": (0, 0), "B": (12, 6), "C": (18, -6), "D": (30, 0)},
            ("RB A:0 B:12 D:28", "RE A:0 C:16 D:28"),
            "AB AC BD CD",
        ),
        (
            {"A": (0, 0), "B": (20, 0), "X": (10, -10), "Y": (10, 0), "Z": (10, 10)},
            ("RE A:0 B:15", "S X:0 Y:8 Z:16"),
            "AB XY YZ",
        ),
    ],
    ids=["triangle", "right-angled", "high-speed line", "two lines", "flyover"],
)
def test_separate_lines_stay_separate(imported, stations, trips, expected):
    assert links(imported(stations, *trips)) == expected


def test_each_side_of_a_triangle_is_the_others_diversion_but_trains_keep_to_their_own(imported):
    case = imported(TRIANGLE, "RB A:0 B:15 C:30", "IC A:0 C:15", margin=1)
    assert (routes(case, "IC"), route_minutes(case, "IC")) == (["AC", "AB BC"], [15, 30])
    assert (routes(case, "RB"), route_minutes(case, "RB")) == (["AB BC", "AC"], [30, 15])
    usual = renewal_mzn.traffic(case)
    assert (usual.cost, usual.summary["trains_rerouted"]) == pytest.approx((0, 0), abs=1e-6)
    day = renewal_mzn.traffic(closed(case, "A - C"))
    assert day.summary["trains_cancelled"] == pytest.approx(0, abs=1e-6)
    assert day.cost == pytest.approx(20 * 15 / 60)


def test_the_last_diversion_avoids_all_that_the_others_leave(imported):
    stations = TRIANGLE | {"D": (30, 17), "E": (40, 0)}
    trips = ("RB A:0 B:15 C:30 D:45 E:60", "IC A:0 C:15 E:30")
    assert routes(imported(stations, *trips), "IC")[1:] == ["AB BC CE", "AC CD DE"]
    assert routes(imported(stations, *trips, diversions=1), "IC")[1:] == ["AB BC CD DE"]
    assert routes(imported(stations, *trips, diversions=0), "IC") == ["AC CE"]


def test_closing_a_link_stops_the_express_too(imported):
    case = imported(LINE, "RB A:0 B:10 C:20 D:30 E:40", "IC E:0 A:24")
    assert renewal_mzn.traffic(closed(case, "B - C")).summary["trains_cancelled"] == pytest.approx(2)


@pytest.mark.parametrize("out", ["case", "case.xlsx"])
def test_loops_reversals_and_odd_names_survive_writing(imported, tmp_path, out):
    stations = TRIANGLE | {"=D>1": (60, 0)}
    trips = ("S A:0 B:15 C:30 A:45", "RE A:0 C:15 C:17 =D>1:40 C:63 B:78", "RB B:0 C:15 B:30")
    case = imported(stations, *trips, out=tmp_path / out, margin=0)
    assert routes(case, "S") == ["AB BC AC"]
    assert routes(case, "RB") == ["BC BC"]
    assert sum(row.trains for row in case.demand) == 3
    assert read_case(tmp_path / out) == case
    assert renewal_mzn.traffic(case).cost == pytest.approx(0, abs=1e-6)


def test_capacity_is_the_peak_of_one_direction_plus_the_margin(imported):
    trips = [f"RB A:{start} B:{start + 30}" for start in (0, 10, 20, 30, 200)] + ["RB B:0 A:30"]
    # Of the four trains that enter from 08:00 to 09:00, two leave in that hour.
    assert imported(LINE, *trips, margin=0).links[0].capacity == 3
    assert imported(LINE, *trips, margin=0.5).links[0].capacity == 4.5


@pytest.mark.parametrize("hours", [0.5, 1, 4])
def test_without_works_every_train_runs_on_time_even_at_no_margin(imported, hours):
    draw = random.Random(1)
    stations = {name: (draw.uniform(0, 200), draw.uniform(0, 200)) for name in "ABCDEF"}
    trips = []
    for _ in range(40):
        minute, calls = draw.randrange(780, 1080), []  # around midnight, where the day wraps
        for name in draw.sample(sorted(stations), 3):
            calls.append(f"{name}:{minute}")
            minute += draw.randrange(20, 200)
        trips.append(" ".join([draw.choice(["IC", "RE"]), *calls]))
    case = imported(stations, *trips, margin=0, traffic_period_hours=hours, diversions=1)
    assert sum(row.trains for row in case.demand) == 40
    assert renewal_mzn.traffic(case).cost == pytest.approx(0, abs=1e-6)


def test_trains_divert_round_the_real_works_beyond_the_listed_diversions(imported, tmp_path):
    stations = TRIANGLE | {"D": (10, -25)}
    trips = ("IC A:0 C:15", "RB A:0 B:15 C:30", "RE A:0 D:22 C:44")
    case = imported(stations, *trips, diversions=1, margin=9, horizon_days=1, out=tmp_path / "case")
    assert routes(case, "IC") == ["AC", "AB BC"]
    works = {
        "projects": "project\nP\n",
        "tasks": "project,task,duration,start\nP,W,4,1\n",
        "blockings": "project,task,link,amount\nP,W,A - C,all\nP,W,A - B,all\n",
    }
    for table, text in works.items():
        (tmp_path / "case" / f"{table}.csv").write_text(text)
    day = renewal_mzn.traffic(tmp_path / "case", schedule={("P", "W"): 1})
    assert day.summary["trains_cancelled"] == pytest.approx(0, abs=1e-6)
    assert day.cost == pytest.approx(20 * (44 - 15 + 44 - 30) / 60)


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        (["ICE1173", "ICE72", "S5", "S41"], {"ICE", "S"}),
        (["101", "102", "7"], {"train"}),
        ([f"{a}{b}dale" for a in "BCDFGH" for b in "aeiou"], {"medium"}),
    ],
)
def test_train_types_stay_few(imported, names, kinds):
    trips = (f"{name} A:{start} B:{start + 10}" for start, name in enumerate(names))
    assert {relation.train_type for relation in imported(LINE, *trips).relations} == kinds
