"""What shapes say about the links, and what is inferred where they say nothing."""

import math
from collections import Counter

import pytest

from renewal_mzn import import_gtfs
from renewal_mzn.sources.gtfs.feed import open_feed
from renewal_mzn.sources.gtfs.points import read_points
from tests.support.feeds import DATE, links, notes_with, routes, trains_by_link, write_feed
from tests.support.random_railway import Railway

BEND = {"A": (0, 0), "B": (10, 10), "C": (20, 0)}  # without shapes, A - C would be a link of its own
BEND_TRIPS = ("RB A:0 B:14 C:28", "IC/ic A:0 C:20")
LINE = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 0)}


def track(*corners):
    """A detailed shape, with a point every 100 m."""
    points = []
    for (x0, y0), (x1, y1) in zip(corners, corners[1:], strict=False):
        steps = math.ceil(10 * math.dist((x0, y0), (x1, y1)))
        points += [(x0 + (x1 - x0) * n / steps, y0 + (y1 - y0) * n / steps) for n in range(steps)]
    return [*points, corners[-1]]


@pytest.mark.parametrize(
    "shape",
    [
        track(*BEND.values()),
        track(*BEND.values())[::-1],
        track((-9, -9), *BEND.values(), (30, -10)),
        track((0, 0.1), (10, 10.1), (20, 0.1)),
        track((0, 0), (10, 10), (15, 5)),
        ["A", "B", "C"],
    ],
    ids=["exact", "reversed", "of the whole line", "beside the stations", "cut short", "station to station"],
)
def test_a_shape_leads_an_express_round_a_bend(imported, shape):
    assert links(imported(BEND, *BEND_TRIPS, shapes={"ic": shape})) == "AB BC"


@pytest.mark.parametrize(
    "shape",
    [["A", "D"], ["A", (15, 0.9), "D"], track((0, 50), (30, 50)), ["A"], []],
    ids=["straight", "crude", "of another line", "one point", "missing"],
)
def test_a_shape_that_says_nothing_leaves_it_to_the_inference(imported, shape):
    stations = LINE | {"B": (10, 1.5), "C": (20, -1)}
    assert (
        links(imported(stations, "RB A:0 B:10 C:20 D:30", "IC/ic A:0 D:24", shapes={"ic": shape}))
        == "AB BC CD"
    )


def test_trains_between_the_same_calls_take_different_lines(imported):
    shapes = {"old": track((0, 0), (30, 0)), "new": track((0, 0), (3, 1), (27, 1), (30, 0))}
    case = imported(LINE, "RB/old A:0 B:10 C:20 D:30", "RE/old A:0 D:24", "IC/new A:0 D:24", shapes=shapes)
    assert (routes(case, "RE")[0], routes(case, "IC")[0]) == ("AB BC CD", "AD")


def test_a_trip_without_a_shape_goes_the_way_of_its_like(imported):
    case = imported(BEND, *BEND_TRIPS, "EC C:0 A:21", shapes={"ic": track(*BEND.values())})
    assert routes(case, "EC") == ["BC AB"]


def test_a_line_that_crosses_at_a_station_does_not_pass_it(imported):
    stations = LINE | {"X": (10, -8), "Y": (10, 8)}
    shapes = {"main": track((0, 0), (30, 0)), "across": track((10, -8), (10, 8))}
    assert (
        links(imported(stations, "RB/main A:0 B:10 C:20", "S/across X:0 Y:12", shapes=shapes)) == "AB BC XY"
    )


def test_a_branch_parts_at_the_station_before_its_junction(imported):
    shapes = {"main": track((0, 0), (30, 0)), "branch": track((0, 0), (18, 0), (26, 6))}
    case = imported(LINE | {"X": (26, 6)}, "RB/main A:0 B:10 C:20 D:30", "RE/branch A:0 X:22", shapes=shapes)
    assert links(case) == "AB BC BX CD"


@pytest.mark.parametrize(
    ("trip", "way"),
    [("A:0 C:18 A:36", "AB BC CD AD"), ("A:0 D:27", "AB BC CD"), ("C:0 A:18", "CD AD")],
)
def test_a_ring_is_followed_in_the_direction_of_its_shape(imported, trip, way):
    ring = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10)}
    shapes = {"ring": track(*ring.values(), ring["A"])}
    case = imported(ring, "S/ring A:0 B:10 C:20 D:30 A:40", f"RE/ring {trip}", shapes=shapes)
    assert routes(case, "RE")[0] == way


def test_a_train_that_reverses_passes_a_station_twice(imported):
    shapes = {"back": track((0, 0), (30, 0), (10, 0))}
    case = imported(LINE, "RB A:0 B:10 C:20 D:30", "RE/back A:0 D:25 B:50", shapes=shapes)
    assert routes(case, "RE") == ["AB BC CD CD BC"]


@pytest.mark.parametrize(
    "save",
    [
        lambda lines: [lines[0], *lines[:0:-1]],
        lambda lines: [line.replace(",", ";").replace(".", ",") for line in lines],
        lambda lines: ['"' + line.replace(",", '","') + '"' for line in lines],
        lambda lines: [*lines[:5], "ic,east,north,4", "ic,0,0,4", *lines[5:]],
    ],
    ids=["in any order", "decimal commas", "quoted", "bad points"],
)
def test_however_the_shapes_are_saved(tmp_path, save):
    path = write_feed(tmp_path, BEND, BEND_TRIPS, {"ic": track(*BEND.values())}) / "shapes.txt"
    path.write_text("\n".join(save(path.read_text().splitlines())))
    assert links(import_gtfs(tmp_path, DATE)) == "AB BC"


@pytest.mark.parametrize("is_mixed", [False, True])
def test_dense_shapes_are_thinned_but_keep_their_course(tmp_path, is_mixed):
    dense = [(x / 100, 0) for x in range(1, 900)]
    shapes = {
        "bus": dense[::-1],
        "ic": ["A", *dense[:300], "B", *((20 - x, 0) for x, _ in dense[299::-1]), "C"],
    }
    path = write_feed(tmp_path, BEND, BEND_TRIPS, shapes) / "shapes.txt"
    if is_mixed:
        header, *lines = path.read_text().splitlines()
        path.write_text("\n".join([header, *sorted(lines, key=lambda line: int(line.split(",")[-1]))]))
    with open_feed(tmp_path) as feed:
        [(name, points)] = read_points(feed, {"ic"}).items()
    assert (name, len(points) < 200) == ("ic", not is_mixed)
    assert links(import_gtfs(tmp_path, DATE)) == "AB BC"


def test_a_broken_table_of_shapes_costs_only_the_shapes(tmp_path):
    (write_feed(tmp_path, BEND, BEND_TRIPS) / "shapes.txt").write_text("shape_id,lat,lon\nic,1,2\n")
    case = import_gtfs(tmp_path, DATE)
    assert links(case) == "AB AC BC"
    assert notes_with(case, "WARNING", "shapes.txt", "shape_pt_lat")


@pytest.mark.parametrize(
    ("drawing", "share"),
    [
        ("exact", 0.01),
        ("shaky", 0.02),
        ("half of the trips", 0.02),
        ("station to station", 0.02),
        ("simplified to 100 m", 0.03),
        ("a point every 8 km", 0.08),
    ],
)
def test_few_passages_differ_from_the_tracks_of_random_railways(tmp_path, drawing, share):
    found, right = Counter(), Counter()
    for seed in range(3):
        railway = Railway(seed)
        case = import_gtfs(railway.write(tmp_path, drawing), DATE, diversions=0)
        found.update({(seed, frozenset(link.split(" - "))): n for link, n in trains_by_link(case).items()})
        right.update({(seed, link): n for link, n in railway.passages().items()})
    assert (right - found).total() <= share * right.total()
