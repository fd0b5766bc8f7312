"""Which of a feed's routes are trains, and of what type."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from renewal_mzn.errors import Fault
from renewal_mzn.sources.gtfs.corrections import Correction, Corrections, Directory
from renewal_mzn.sources.gtfs.feed import Feed
from renewal_mzn.sources.gtfs.names import common_words, tidy
from renewal_mzn.sources.gtfs.tuning import TRAINS

# Rail, the extended railway services except 110 (replacement service), and suburban railway.
RAIL_TYPES = frozenset({2, *range(100, 118), 300}) - {110}

# Why trips are left out, as words that follow their number.
OTHER_MODE = "of other modes than rail"
COACH = "marked as rail but named as coaches or buses"
CORRECTED = "by your corrections"
FAULTY = "with faults"

_ROAD = (
    r"(?:auto|omni|ersatz|ersättnings|tog|trein|snel)?(?:bus(?:es|se?|sen)?|coach(?:es)?)|autocars?|autobuses"
)
_REPLACEMENT = r"(?:rail|train)[ -]replacement|(?:schienen)?ersatzverkehr|(?-i:SEV|ZKA)"
# A place is no vehicle: trains do run to a Bus Station, and along a Coach Road.
_PLACE = (
    r"\W*(?:station|stn|terminal|interchange|cent(?:er|re)|stop|depot|road|rd|street|lane|link|connection)\b"
)
_BY_ROAD = re.compile(
    rf"(?<![^\W\d_])(?<!& )(?<!and )(?:{_ROAD}|{_REPLACEMENT})(?![^\W\d_]|{_PLACE})", re.IGNORECASE
)
_CODE = re.compile(r"[A-ZÅÄÖ][A-Za-z]{0,2}[A-Z]\b|[A-Z](?= )")


@dataclass
class Route:
    id: str
    name: str
    agency: str
    mode: str
    left_out: str = ""  # why
    is_kept: bool = False  # by a correction, whatever its trips are called
    kind: str = ""  # the train type


@lru_cache(maxsize=4096)
def goes_by_road(name: str) -> bool:
    return bool(_BY_ROAD.search(name))


@lru_cache(maxsize=1024)
def whole(text: str) -> int | None:
    digits = text.removesuffix(".0")
    return int(digits) if digits.isdecimal() and len(digits) < 18 else None


def read_routes(feed: Feed, route_types: Collection[int], corrections: Corrections) -> dict[str, Route]:
    table = "routes.txt"
    agencies = _agencies(feed, corrections)
    routes, names = {}, []
    for row, (route, mode, short, long, agency) in feed.rows(
        table, ("route_id", "route_type"), ("route_short_name", "route_long_name", "agency_id")
    ):
        if not agency and len(agencies) == 1:
            [agency] = agencies
        name = tidy(f"{short} {long}" if short not in long else long or route)
        routes[route] = found = Route(route, name, agency, mode, kind=short or long)
        names += [(text, route) for text in (short, long, name)]
        if (number := whole(mode)) is None:
            feed.fault(table, row, "route_type", f"{mode!r} is not a route type", "write 2 for rail")
            found.left_out = FAULTY
        elif number not in route_types:
            found.left_out = OTHER_MODE
        elif number not in RAIL_TYPES:
            found.is_kept = True  # asked for by its number
        elif goes_by_road(name):
            found.left_out = COACH
    if corrections.rows:
        _correct(routes, names, agencies, corrections)
    if all(route.left_out in (OTHER_MODE, FAULTY) for route in routes.values()):
        listed = ", ".join(sorted({route.mode for route in routes.values()})) or "none"
        problem = f"no route is of the types to import (the feed has: {listed})"
        fix = "use a feed with rail routes (2 or 100-117), or name other types with --route-types"
        raise feed.refusal(Fault(problem, fix, table, column="route_type"))
    trains = [route for route in routes.values() if not route.left_out]
    kinds = _train_types({route.kind for route in trains})
    for train in trains:
        train.kind = kinds[train.kind]
    return routes


def _agencies(feed: Feed, corrections: Corrections) -> dict[str, str]:
    """Their names by id. Only corrections need them, so nothing else can fail on agency.txt."""
    if not any(row.agency for row in corrections.rows):
        return {}
    return {agency: name for _, (name, agency) in feed.rows("agency.txt", ("agency_name",), ("agency_id",))}


def _correct(
    routes: Mapping[str, Route],
    names: list[tuple[str, str]],
    agencies: Mapping[str, str],
    corrections: Corrections,
) -> None:
    by_route = Directory("route", zip(routes, routes, strict=True), names)
    by_agency = Directory(
        "agency",
        ((route.agency, route.id) for route in routes.values()),
        ((agencies.get(route.agency, ""), route.id) for route in routes.values()),
    )

    def meant(row: Correction) -> set[str]:
        cells = ((row.route, by_route), (row.agency, by_agency))
        return set.intersection(*(corrections.find(row, text, among) for text, among in cells if text))

    # What is said of one route wins over what is said of its agency.
    for row in sorted(corrections.of("leave out", "keep"), key=lambda row: bool(row.route)):
        if not (chosen := meant(row)):
            corrections.fail(row, "that agency has no such route")
        for route in chosen:
            routes[route].is_kept = row.kind == "keep"
            routes[route].left_out = "" if row.kind == "keep" else CORRECTED


def _train_types(route_names: Collection[str]) -> dict[str, str]:
    """'ICE 1173', 'S5' and 'IC Lark' become 'ICE', 'S' and 'IC': many feeds have a route for every train."""
    kinds = {}
    for name in route_names:
        stem = re.split(r"\d", name, maxsplit=1)[0].strip(" -_/(.:#") or "train"
        kinds[name] = code[0] if (code := _CODE.match(stem)) else stem
    families = defaultdict(list)
    for kind in set(kinds.values()):
        families[kind.split()[0]].append(kind)
    shared = {word: common_words(kin) for word, kin in families.items() if len(kin) >= TRAINS.least_family}
    return {name: shared.get(kind.split()[0]) or kind for name, kind in kinds.items()}
