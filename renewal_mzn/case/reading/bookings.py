"""Where works are and how much they take: the rows of blockings, and restrictions."""

from collections import defaultdict

from renewal_mzn.case import limits
from renewal_mzn.case.booking import book
from renewal_mzn.case.model import Booking, TaskKey
from renewal_mzn.case.places import Places, Way
from renewal_mzn.sheets.findings import Refusal, listed, shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.table import Row, Table

PLACE_COLUMNS = ("from", "to", "via", "towards")
_PERCENTAGES = (25, 33, 50, 75)  # amounts that have likely lost their sign


def read_blockings(table: Table, places: Places | None) -> dict[TaskKey, list[Booking]]:
    """`places` is None while the network has faults."""
    if table.rows and not {"link", "from"} & set(table.columns):
        if table.is_whole:
            table.fault(None, "link", "the column is missing", "add a column headed link, or from and to")
        return {}
    ignore_other_columns(table, table.rows, places)
    rows = []
    first_rows: dict[tuple[object, ...], int] = {}
    for row in table.rows:
        key = {
            name: row[name]
            for name in ("project", "task", "link", *PLACE_COLUMNS, "track")
            if name in row.cells
        }
        first = first_rows.setdefault(tuple(key.items()), row.number)
        if first != row.number and None not in key.values():
            names = ", ".join(f"{name} {shown(value)}" for name, value in key.items())
            fix = "remove one of the rows, or tell them apart by track or towards"
            table.fault(row, "link" if "link" in key else "from", f"duplicate of row {first}: {names}", fix)
        else:
            rows.append(row)
    by_row, bookings = read_bookings(table, rows, "amount", places), defaultdict(list)
    for row in rows:
        if row.number in by_row:
            bookings[row["project"], row["task"]].append(by_row[row.number])
    return bookings


def read_bookings(
    table: Table, rows: list[Row], amount_column: str, places: Places | None
) -> dict[int, Booking]:
    """By row number, for the rows that are sound and take anything."""
    bookings, links = {}, 0
    for row in rows:
        if booking := _read_booking(table, row, amount_column, places):
            bookings[row.number] = booking
            if (links := links + len(booking.blockings)) > limits.BOOKED_LINKS:
                problem = f"the rows up to here take more links than the limit of {limits.BOOKED_LINKS:,}"
                table.fault(row, None, problem, "split the case")
                break
    return bookings


def ignore_other_columns(table: Table, rows: list[Row], places: Places | None) -> None:
    """Where the `rows` that book all name a link, a column without a known place is an extra one."""
    if places is not None and all("link" in row.cells for row in rows):
        for column in PLACE_COLUMNS:
            names = [row[column] for row in table.rows if row.has(column)]
            if names and not any(name in places for name in names):
                meant = places.nearest(names[0])
                hint = f" (write {shown(meant)} if you meant that)" if meant else ""
                table.ignore(column, f"{shown(names[0])} is no place in the network{hint}")


def _read_booking(table: Table, row: Row, amount_column: str, places: Places | None) -> Booking | None:
    if not {"link", "from"} & row.cells.keys():
        column = "from" if "to" in row.cells or "link" not in table.columns else "link"
        table.fault(row, column, "the cell is blank", "fill in a link, or the places from and to")
        return None
    amount = row[amount_column]
    if isinstance(amount, Share) and amount > 1:
        problem = f"a share of {amount * 100:.6g}% is over 100%"
        table.reject(
            row, amount_column, problem, "write at most 100%, or trains per hour in a cell without %"
        )
    if places is None:
        return None
    for column in PLACE_COLUMNS:
        try:
            if row.has(column):
                places.find(row[column], suggest=not table.findings.is_full(table.name, column))
        except Refusal as refusal:
            table.reject(row, column, refusal.problem, refusal.fix)
    if not row.has(*row.cells.keys() & {"link", *PLACE_COLUMNS}):
        return None
    column = "via" if row.has("via") else "to"
    try:
        where = _where(table, row, places)
        column = "towards"
        booking = book(places, row[amount_column] or 0, **where, towards=row["towards"], track=row["track"])
    except Refusal as refusal:
        table.fault(row, column, refusal.problem, refusal.fix)
        return None
    if row[amount_column] and not booking.blockings:
        table.findings.note(f"{table.name}: row {row.number} takes nothing, since no train can run there.")
    capacities = (places.links[each.link].capacity for each in booking.blockings)
    if amount in _PERCENTAGES and booking.blockings and amount > 2 * max(capacities):
        table.findings.note(
            f"{table.name}: {shown(amount)} in row {row.number} was read as trains per hour, which closes "
            f"the line. For a share, write {shown(amount)}%.",
            kind="amounts",
        )
    return booking if booking.blockings else None


def _where(table: Table, row: Row, places: Places) -> dict[str, str | None]:
    """The row's link, or its places."""
    section = {"from_place": row["from"], "to_place": row["to"], "via": row["via"]}
    links = [each.link for each in book(places, 1, **section).blockings] if row.has("from") else None
    if row.has("link"):
        if links is not None and row["link"] not in links:
            table.fault(
                row, "from", "the row gives both a link and places elsewhere", "clear link, or from and to"
            )
        elif any(section.values()) and links != [row["link"]]:
            table.findings.note(f"{table.name}: where a row gives a link, its from, to and via are ignored.")
        return {"link": row["link"]}
    stops = row["from"], row["to"] or row["from"], row["via"]
    if places.find(stops[0]) != places.find(stops[1]) and (rival := places.rival(*stops)):
        table.findings.note(
            f"{table.name}: the way from {shown(stops[0])} to {shown(stops[1])} was taken to be "
            f"{_told(places.way(*stops), rival, places)}, though {_told(rival, places.way(*stops), places)} "
            "is nearly as fast. Give via, or the links, to choose.",
            kind="ways",
        )
    return section


def _told(way: Way, other: Way, places: Places) -> str:
    own = [places.label(station) for station in way.stations if station not in other.stations]
    return f"over {listed(way.links)}" + (f" (via {listed(own, 3)})" if own else "")
