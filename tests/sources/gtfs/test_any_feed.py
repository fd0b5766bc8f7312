"""However senseless the positions, shapes and corrections, the import gives a sound case with every train."""

import random

import pytest

from renewal_mzn.case.reading.read import read_case
from tests.support.feeds import trains_by_link

STOPS = "ABCDEFG"


def random_feed(draw):
    size = draw.choice([0.3, 3, 10, 300])

    def position():
        return (size * draw.randrange(4), size * draw.choice([0, 0, 0.01, 1, 2]))

    stations = {stop: position() if draw.random() < 0.9 else None for stop in STOPS}
    placed = [stop for stop in STOPS if stations[stop]]
    trips, shapes = [], {}
    for number in range(draw.randrange(1, 9)):
        calls = [*draw.sample(STOPS, 2), *draw.choices(STOPS, k=draw.randrange(4))]
        corners = [stations[stop] for stop in calls if stations[stop]]
        for _ in range(draw.randrange(4)):
            corners.insert(
                draw.randint(0, len(corners)), draw.choice([position(), *map(stations.get, placed)])
            )
        parts = draw.choice([1, 1, 40])
        shapes[number] = [
            (x0 + (x1 - x0) * part / parts, y0 + (y1 - y0) * part / parts)
            for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[-1:], strict=True)
            for part in range(parts)
        ]
        pace = draw.choice([0, 1, 15])
        timed = (f"{stop}:{70 * number + pace * at}" for at, stop in enumerate(calls))
        trips.append(f"R/{draw.choice([number, number, 0, 'none'])} {' '.join(timed)}")
    corrections = []
    for kind in draw.choices(["via", "link", "no link", "separate"], k=draw.randrange(5)):
        corrections.append(",".join([kind, *draw.sample(STOPS, 3 if kind == "via" else 2)]))
    return stations, trips, shapes, corrections


@pytest.mark.parametrize("seed", range(30))
def test_any_feed(imported, tmp_path, seed):
    stations, trips, shapes, corrections = random_feed(random.Random(seed))
    case = imported(stations, *trips, shapes=shapes, corrections=corrections, out=tmp_path / "case")
    assert sum(row.trains for row in case.demand) == len(trips)
    assert trains_by_link(case).keys() == case.link_by_name.keys()
    assert read_case(tmp_path / "case") == case
