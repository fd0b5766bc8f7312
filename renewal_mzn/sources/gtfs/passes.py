"""The stations along each link that are no nodes, because their trains run on other dates."""

from collections import defaultdict
from collections.abc import Collection

import shapely

from renewal_mzn.sources.gtfs.graph import Pair
from renewal_mzn.sources.gtfs.network import Network
from renewal_mzn.sources.gtfs.stations import Stations
from renewal_mzn.sources.gtfs.stops import Place
from renewal_mzn.sources.gtfs.tuning import STATIONS


def tracks_of(network: Network) -> dict[Pair, shapely.LineString]:
    """Each placed link's line from its first station to its second: along its shape, or straight."""
    lines = {}
    for link in sorted(network.links):
        start, end = network.points[list(link)]
        if start is not None and end is not None:
            track = network.inference.tracks.get(link)
            corners = list(track.corners) if track else []
            if track and track.line.project(start) > track.line.project(end):
                corners.reverse()
            lines[link] = shapely.LineString([*start.coords, *corners, *end.coords])
    return lines


def passed_places(
    idle: Collection[Place], stations: Stations, network: Network
) -> dict[Pair, tuple[str, ...]]:
    """Each name stands for one place, so that works can be booked by it."""
    taken = {node.label for node in stations.nodes}
    places = list(
        {place.name: place for place in idle if place.name not in taken and "|" not in place.name}.values()
    )
    if not places:
        return {}
    points = stations.plane.points([place.point for place in places])
    points[shapely.STRtree(network.points).query(points, "dwithin", STATIONS.clear_of_nodes_km)[0]] = None
    tracks = list(tracks_of(network).items())
    tree = shapely.STRtree([line for _, line in tracks])
    along = defaultdict(list)
    for place, track in tree.query_nearest(points, STATIONS.on_the_link_km, all_matches=False).T:
        link, line = tracks[track]
        along[link].append((line.project(points[place]), places[place].name))
    return {link: tuple(name for _, name in sorted(found)) for link, found in along.items()}
