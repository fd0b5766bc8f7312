"""Made-up GTFS feeds, and short ways of saying what was imported from them."""

import csv
from collections import Counter
from dataclasses import replace

import renewal_mzn

DATE = "2027-03-17"
HEADERS = {
    "stops": "stop_id stop_name stop_lon stop_lat",
    "routes": "route_id route_short_name route_type",
    "trips": "route_id service_id trip_id shape_id",
    "calendar_dates": "service_id date exception_type",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence",
    "shapes": "shape_id shape_pt_lon shape_pt_lat shape_pt_sequence",
}


def write_feed(folder, stations, trips, shapes=None, names=None):
    """Positions are km east and north. A trip is like 'RE/main A:0 B:10': its route, perhaps its shape, and
    its calls in minutes from 08:00. A shape is a list of positions and stations."""
    rows = {table: [header.split()] for table, header in HEADERS.items()}
    rows["calendar_dates"].append(["s", DATE.replace("-", ""), 1])
    for stop, km in stations.items():
        rows["stops"].append([stop, (names or {}).get(stop, stop), *_degrees(km)])
    for shape, corners in (shapes or {}).items():
        for number, corner in enumerate(corners):
            rows["shapes"].append([shape, *_degrees(stations.get(corner, corner)), number])
    for number, trip in enumerate(trips):
        kind, *calls = trip.split()
        kind, _, shape = kind.partition("/")
        rows["routes"].append([number, kind, 2])
        rows["trips"].append([number, "s", number, shape])
        for sequence, call in enumerate(calls):
            stop, minute = call.split(":")
            time = f"{8 + int(minute) // 60}:{int(minute) % 60:02}:00"
            rows["stop_times"].append([number, time, time, stop, sequence])
    folder.mkdir(exist_ok=True)
    for table, lines in rows.items():
        with (folder / f"{table}.txt").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(lines)
    return folder


def _degrees(km):
    return (round(10 + km[0] / 111.2, 6), round(km[1] / 111.2, 6)) if km else ("", "")


def links(case):
    return " ".join(sorted(link.from_node + link.to_node for link in case.links))


def relation(case, kind):
    [found] = [relation for relation in case.relations if relation.name.startswith(kind)]
    return found


def routes(case, kind):
    return [" ".join(route.links).replace(" - ", "") for route in relation(case, kind).routes]


def trains_by_link(case):
    """On their timetabled ways."""
    way = {relation.name: relation.routes[0].links for relation in case.relations}
    trains = Counter()
    for row in case.demand:
        for link in way[row.relation]:
            trains[link] += row.trains
    return trains


def closed(case, name):
    shut = (replace(link, capacity=0) if link.name == name else link for link in case.links)
    return replace(case, links=tuple(shut))


def cancelled_by_closing(case, name):
    return round(renewal_mzn.traffic(closed(case, name)).summary["trains_cancelled"], 6)


def notes_with(case, *words):
    return [note for note in case.notes if all(word in note for word in words)]


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
