"""The network and its traffic: nodes, links, run times, relations, routes and demand."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from renewal_mzn.case import limits
from renewal_mzn.case.model import Demand, Link, Node, Relation, Route
from renewal_mzn.case.places import Places
from renewal_mzn.case.routes import with_routes
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.names import Names, grouped, report_unknown
from renewal_mzn.sheets.spelling import closest_name, folded, is_slip
from renewal_mzn.sheets.table import Row, Table

Tables = Mapping[str, Table]

_ENDS = ("from", "to")
_MOST_TO_COMPARE = 200  # names that are searched for slips, each against all others


def read_nodes(table: Table) -> tuple[Node, ...]:
    for row in table.rows:
        for given, other in (("lat", "lon"), ("lon", "lat")):
            if row.has(given) and other not in row.cells and other in table.columns:
                table.fault(row, other, f"{given} is given, but {other} is not", "give both, or neither")
    if ("lat" in table.columns) != ("lon" in table.columns):
        table.findings.note("nodes: the map needs both lat and lon.")
    return tuple(Node(row["node"], row["name"], row["lat"], row["lon"]) for row in table.rows)


def read_links(tables: Tables) -> tuple[Link, ...]:
    table, run_times = tables["links"], tables["run_times"]
    names = Names(table, "link")
    names.check(run_times, "link")
    names.split(table, "not_with", "|;,")
    _check_node_names(table, tables["nodes"])
    _check_train_types(run_times, tables["relations"])
    minutes: dict[str, dict[str, float]] = defaultdict(dict)
    for row in run_times.rows:
        minutes[row["link"]][row["train_type"]] = row["minutes"]
    links = []
    for row in table.rows:
        if row.has("from") and row["from"] == row["to"]:
            table.reject(
                row, "to", f"the link starts and ends at {shown(row['to'])}", "correct one of its ends"
            )
        not_with = tuple(dict.fromkeys(row["not_with"] or ()))
        if row["link"] in not_with:
            table.fault(row, "not_with", "the link names itself", "name only other links")
        ends = row["from"], row["to"]
        stations = (station.strip() for station in (row["passes"] or "").split("|"))
        passes = tuple(dict.fromkeys(station for station in stations if station not in ("", *ends)))
        links.append(
            Link(
                row["link"], *ends, row["capacity"], row["direction"], minutes[row["link"]], not_with, passes
            )
        )
    return tuple(links)


def places_of(table: Table, nodes: tuple[Node, ...], links: tuple[Link, ...]) -> Places | None:
    """None while the links have faults, so that no place is blamed for those."""
    is_sound = table.is_whole and all(row.has("link", *_ENDS, "capacity", "direction") for row in table.rows)
    minutes_known = all(None not in link.minutes.values() for link in links)
    return Places(nodes, links) if is_sound and minutes_known else None


def read_relations(tables: Tables, links: tuple[Link, ...]) -> tuple[Relation, ...]:
    table, route_table = tables["relations"], tables["routes"]
    _check_stops(table, tables["links"])
    Names(tables["run_times"], "train_type").check(table, "train_type")
    names = Names(table, "relation")
    names.check(route_table, "relation")
    Names(tables["links"], "link").split(route_table, "links", ">")
    link_by_name = {link.name: link for link in links}
    for row in route_table.rows:
        if row.has("relation", "links"):
            _check_connects(route_table, row, names.rows[row["relation"]], link_by_name)
    if tables["run_times"].is_whole and not tables["run_times"].has_strays:
        _check_run_times(route_table, names.rows, link_by_name)
    routes = grouped(route_table.rows, "relation")
    relations = tuple(
        Relation(
            row["relation"],
            row["origin"],
            row["destination"],
            row["train_type"],
            row["cancel_cost"],
            row["delay_cost"],
            row["max_wait_hours"],
            tuple(Route(route["route"], route["links"]) for route in routes.get(row["relation"], ())),
            bool(row["diverts"]),
        )
        for row in table.rows
    )
    return _generate_routes(tables, relations, links) if _network_is_sound(tables) else relations


def read_demand(tables: Tables) -> tuple[Demand, ...]:
    table = tables["demand"]
    Names(tables["relations"], "relation").check(table, "relation")
    first_rows: dict[Demand, int] = {}
    demand = []
    for row in table.rows:
        if row.has("from_hour", "to_hour") and row["from_hour"] >= row["to_hour"]:
            table.fault(
                row,
                "to_hour",
                f"to_hour ({shown(row['to_hour'])}) is not after from_hour ({shown(row['from_hour'])})",
                "correct the hours; midnight is 24, and trains on both sides of it take two rows",
            )
        demand.append(
            Demand(
                row["relation"], row["from_hour"], row["to_hour"], row["trains"], row["days"], row["timing"]
            )
        )
        if (first := first_rows.setdefault(demand[-1], row.number)) != row.number:
            table.findings.note(f"demand: row {row.number} repeats row {first}, and their trains add up.")
    if tables["relations"].rows and not demand:
        table.findings.note("There are relations but no demand, so no trains run.")
    return tuple(demand)


def _check_node_names(links: Table, nodes: Table) -> None:
    """A misspelt end would silently cut the network. Nodes need not be listed, so only slips are faults."""
    uses = Counter(row[end] for row in links.rows for end in _ENDS if row.has(end))
    placed = Names(nodes, "node").rows
    unused = [name for name in placed if name not in uses][:_MOST_TO_COMPARE]
    usual = {folded(name): name for name in [*reversed([name for name, _ in uses.most_common()]), *placed]}
    unplaced = dict.fromkeys(name for name in uses if name not in placed)
    searched = set(list(unplaced)[:_MOST_TO_COMPARE]) if placed else set()
    for end in _ENDS:
        for name, rows in grouped(links.rows, end).items():
            if name not in unplaced:
                continue
            meant: str | None = usual[folded(name)]
            if meant == name or not (meant in placed or len(name) > 3):  # short codes do differ by an accent
                rivals = (
                    (placed if uses[name] == 1 and len(placed) < 5000 else unused) if name in searched else ()
                )
                meant = next((rival for rival in rivals if is_slip(name, rival)), None)
            if meant:
                report_unknown(links, end, rows, f"node {shown(name)}", meant, "nodes")
                for row in rows:
                    row.values[end] = None
    if placed and unplaced and "lat" in nodes.columns:
        names = listed([shown(name) for name in unplaced])
        nodes.findings.note(f"nodes: there is no row for {names}, so the map leaves them out.")


def _check_train_types(run_times: Table, relations: Table) -> None:
    """A misspelt train type would silently keep generated routes off a link."""
    by_type = grouped(run_times.rows, "train_type")
    used = [name for name in grouped(relations.rows, "train_type") if name in by_type][:_MOST_TO_COMPARE]
    for name, rows in list(by_type.items())[:_MOST_TO_COMPARE]:
        meant = None if name in used else next((other for other in used if is_slip(name, other)), None)
        if meant and not {row["link"] for row in rows} <= {row["link"] for row in by_type[meant]}:
            report_unknown(run_times, "train_type", rows, f"train type {shown(name)}", meant, "relations")
            run_times.has_strays = True


def _check_stops(relations: Table, links: Table) -> None:
    if not links.rows and links.is_whole and relations.rows:
        links.fault(None, None, "there are relations, but no links", "add the links that their trains run on")
        links.is_whole = False
    if not links.is_whole or not all(row.has(*_ENDS) for row in links.rows):
        return
    nodes = dict.fromkeys(row[end] for row in links.rows for end in _ENDS)
    for column in ("origin", "destination"):
        for name, rows in grouped(relations.rows, column).items():
            if name not in nodes:
                meant = None if relations.findings.is_full("relations", column) else closest_name(name, nodes)
                what = f"node {shown(name)}: no link starts or ends there"
                report_unknown(relations, column, rows, what, meant, "links")
                for row in rows:
                    row.values[column] = None


def _check_connects(routes: Table, row: Row, relation: Row, links: Mapping[str, Link]) -> None:
    at, reached = relation["origin"], "the origin"
    for name in row["links"]:
        link = links[name]
        if None in (at, link.from_node, link.to_node):
            return
        if at not in (link.from_node, link.to_node):
            problem = (
                f"the route does not connect: {shown(name)} joins {shown(link.from_node)} and "
                f"{shown(link.to_node)}, but {reached} is {shown(at)}"
            )
            routes.fault(
                row, "links", problem, "list every link from the origin to the destination, in order"
            )
            return
        if at != link.from_node and link.direction == "forward":
            problem = f"the route runs against the one-way link {shown(name)}"
            routes.fault(row, "links", problem, "choose another link, or change its direction in links")
            return
        at = link.to_node if at == link.from_node else link.from_node
        reached = "the node reached by then"
    if relation["destination"] not in (at, None):
        problem = f"the route ends at {shown(at)}, but the destination is {shown(relation['destination'])}"
        routes.fault(row, "links", problem, "list every link from the origin to the destination, in order")


def _check_run_times(routes: Table, relations: Mapping[str, Row], links: Mapping[str, Link]) -> None:
    reported = set()
    for row in routes.rows:
        train_type = relations[row["relation"]]["train_type"] if row.has("relation", "links") else None
        for name in row["links"] if train_type else ():
            if train_type not in links[name].minutes and (name, train_type) not in reported:
                reported.add((name, train_type))
                problem = f"link {shown(name)} has no run time for train type {shown(train_type)}"
                routes.fault(row, "links", problem, "add a row for them to run_times")


def _network_is_sound(tables: Tables) -> bool:
    return (
        all(
            tables[name].is_whole and not tables[name].has_strays for name in ("links", "run_times", "routes")
        )
        and all(row.has("from", "to", "direction") for row in tables["links"].rows)
        and all(row.has("minutes") for row in tables["run_times"].rows)
    )


def _generate_routes(
    tables: Tables, relations: tuple[Relation, ...], links: tuple[Link, ...]
) -> tuple[Relation, ...]:
    table = tables["relations"]
    searches = sum(not relation.routes for relation in relations)
    if searches * len(links) > limits.ROUTE_SEARCH:
        problem = (
            f"{searches:,} relations without routes × {len(links):,} links is above "
            f"the limit of {limits.ROUTE_SEARCH:,}"
        )
        table.fault(None, None, problem, "give their routes in the table routes")
        return relations
    relations = with_routes(relations, links)
    for row, relation in zip(table.rows, relations, strict=True):
        if relation.routes or not row.has("relation", "origin", "destination", "train_type"):
            continue
        if relation.origin == relation.destination:
            fix = "correct one of them, or give the round trip in routes"
            table.fault(row, "destination", "the destination is also the origin", fix)
        else:
            problem = (
                f"no route leads from {shown(relation.origin)} to {shown(relation.destination)} "
                f"for train type {shown(relation.train_type)}"
            )
            table.fault(
                row, "destination", problem, "add the missing links or run_times, or check directions"
            )
    return relations
