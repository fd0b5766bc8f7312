"""Import real feeds, and measure how many passages of a train over a link disagree with the feed's shapes.

    python benchmarks/gtfs.py FEEDS [--date NAME=YYYY-MM-DD ...] [--code FOLDER] [--spoil HOW]

FEEDS is a folder of zipped feeds. `--code` measures another checkout. `--spoil` gives the import worse
shapes than those that it is measured against.

The measure shares no code with the import, and reads only the case's CSV files. By its shape, a train passes
the nodes at which it calls, and those within 150 m whose own trains run beside it there. The figure is the
passages that the case has and the shapes lack, or the reverse if those are more. It means something only
where all trips have shapes that follow the track.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter, defaultdict
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

DATES = {"caltrain_2017": "2017-07-26", "db_fernverkehr_2017": "2017-03-15", "septa_2018": "2018-10-17"}
NEAR_KM = 0.15
BESIDE_KM = 1.5  # further than a line that only crosses or touches stays near
SPOILERS = {
    "none": lambda points: points[:0],
    "reversed": lambda points: points.assign(shape_pt_sequence=range(len(points), 0, -1)),
    "half": lambda points: points[: len(points) // 2],
    "crude": lambda points: points.iloc[[*range(0, len(points) - 1, 300), -1]],
}


def table(folder: Path, name: str) -> pd.DataFrame:
    path = folder / name
    return (
        pd.read_csv(path, dtype=str, na_filter=False, skipinitialspace=True)
        if path.exists()
        else pd.DataFrame()
    )


def in_order(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    return rows.sort_values(column, key=lambda cells: cells.astype(int))


def running_trips(feed: Path, date: str) -> pd.DataFrame:
    day, weekday = date.replace("-", ""), pd.Timestamp(date).day_name().lower()
    weekly, exceptions = table(feed, "calendar.txt"), table(feed, "calendar_dates.txt")
    services = {
        row.service_id
        for row in weekly.itertuples()
        if row.start_date <= day <= row.end_date and getattr(row, weekday) == "1"
    }
    for row in exceptions.itertuples():
        if row.date == day:
            (services.add if row.exception_type == "1" else services.discard)(row.service_id)
    routes, trips = table(feed, "routes.txt"), table(feed, "trips.txt")
    rail = routes.route_id[routes.route_type.astype(int).isin([2, *range(100, 110)])]
    return trips[trips.service_id.isin(services) & trips.route_id.isin(rail)]


def passages_by_shapes(feed: Path, date: str, nodes: pd.DataFrame) -> Counter[frozenset[str]]:
    km_per_degree = 111.2 * np.array([np.cos(np.radians(nodes.lat.astype(float).mean())), 1])

    def flat(rows: pd.DataFrame, *lon_lat: str) -> np.ndarray:
        return rows[list(lon_lat)].to_numpy(float) * km_per_degree

    point = dict(zip(nodes.node, shapely.points(flat(nodes, "lon", "lat")), strict=True))
    tree, stops = shapely.STRtree(list(point.values())), table(feed, "stops.txt")
    nearest = tree.nearest(shapely.points(flat(stops, "stop_lon", "stop_lat")))
    node_of = dict(zip(stops.stop_id, nodes.node[nearest], strict=True))
    lines = {
        name: shapely.linestrings(flat(points, "shape_pt_lon", "shape_pt_lat")).simplify(0.005)
        for name, points in in_order(table(feed, "shapes.txt"), "shape_pt_sequence").groupby("shape_id")
    }
    calls = in_order(table(feed, "stop_times.txt"), "stop_sequence").groupby("trip_id").stop_id.agg(tuple)
    trips = running_trips(feed, date)
    patterns = Counter(zip(trips.shape_id, calls[trips.trip_id], strict=True))
    own_lines = defaultdict(dict)
    for shape, called in patterns:
        for node in map(node_of.get, called):
            at = lines[shape].project(point[node])
            own_lines[node][shape] = substring(lines[shape], max(0, at - BESIDE_KM), at + BESIDE_KM)
    beside = {}
    for shape in {shape for shape, _ in patterns}:
        corridor = lines[shape].buffer(NEAR_KM)
        beside[shape] = {
            node
            for node in nodes.node[tree.query(corridor, "contains")]
            if any(own.intersection(corridor).length > BESIDE_KM for own in own_lines[node].values())
        }
    passages: Counter[frozenset[str]] = Counter()
    for (shape, called), trains in patterns.items():
        own = {node_of[stop] for stop in called}
        along = {node: lines[shape].project(point[node]) for node in own | beside[shape]}
        first, last = min(map(along.get, own)), max(map(along.get, own))
        passed = sorted((node for node in along if first <= along[node] <= last), key=along.get)
        passages.update(dict.fromkeys(map(frozenset, pairwise(passed)), trains))
    return passages


def passages_by_case(case: Path) -> Counter[frozenset[str]]:
    links, demand = table(case, "links.csv"), table(case, "demand.csv")
    ends = dict(zip(links.link, map(frozenset, zip(links["from"], links["to"], strict=True)), strict=True))
    trains = demand.trains.astype(float).groupby(demand.relation).sum()
    passages: Counter[frozenset[str]] = Counter()
    for route in table(case, "routes.csv").drop_duplicates("relation").itertuples():
        for link in route.links.split(">"):
            passages[ends[link.strip()]] += trains[route.relation]
    return passages


def spoilt(feed: Path, how: str, copy: Path) -> Path:
    shapes = in_order(table(feed, "shapes.txt"), "shape_pt_sequence").groupby("shape_id")
    with zipfile.ZipFile(copy, "w") as archive:
        for file in set(feed.iterdir()) - {feed / "shapes.txt"}:
            archive.write(file, file.name)
        archive.writestr(
            "shapes.txt", pd.concat(SPOILERS[how](rows) for _, rows in shapes).to_csv(index=False)
        )
    return copy


def import_seconds(source: Path, date: str, case: Path, code: Path) -> float:
    """The CPU time of the whole command."""
    command = [sys.executable, "-m", "renewal_mzn", "import-gtfs", source, "--date", date, "--out", case]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*command, "--quiet"], cwd=code, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("feeds", type=Path)
    parser.add_argument("--date", action="append", default=[], metavar="NAME=YYYY-MM-DD")
    parser.add_argument("--code", type=Path, default=Path(__file__).parents[1])
    parser.add_argument("--spoil", choices=SPOILERS)
    options = parser.parse_args()
    dates = DATES | dict(text.split("=") for text in options.date)
    print(
        "| feed | nodes | links | train types | passages | disagree | CPU seconds |",
        "|---" * 7 + "|",
        sep="\n",
    )
    for source in sorted(path for path in options.feeds.resolve().glob("*.zip") if path.stem in dates):
        with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(source) as archive:
            feed, case, date = Path(scratch, "feed"), Path(scratch, "case"), dates[source.stem]
            archive.extractall(feed)
            has_shapes = (feed / "shapes.txt").exists()
            if options.spoil and not has_shapes:
                continue
            given = spoilt(feed, options.spoil, Path(scratch, "spoilt.zip")) if options.spoil else source
            seconds = import_seconds(given, date, case, options.code)
            nodes, passages, wrong = table(case, "nodes.csv"), passages_by_case(case), "no shapes"
            if has_shapes:
                right = passages_by_shapes(feed, date, nodes)
                count = max((passages - right).total(), (right - passages).total())
                wrong = f"{count:g} ({count / passages.total():.2%})"
            types = table(case, "relations.csv").train_type.nunique()
            cells = (
                source.stem,
                len(nodes),
                len(passages),
                types,
                f"{passages.total():g}",
                wrong,
                f"{seconds:.2f}",
            )
            print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    main()
