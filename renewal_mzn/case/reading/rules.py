"""The rows of rules and bans."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from renewal_mzn.case import limits, schema
from renewal_mzn.case.model import Booking, Rule
from renewal_mzn.case.places import Places
from renewal_mzn.case.reading.bookings import ignore_other_columns, read_bookings
from renewal_mzn.case.reading.shifts import HOUR_24
from renewal_mzn.case.reading.works import check_task_names
from renewal_mzn.sheets.findings import shown
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.names import Names
from renewal_mzn.sheets.table import Row, Table

_SUBJECTS = ("link", "project", "task", "resource")
_TIMES = ("earliest", "latest", "days", "from_hour", "to_hour")


def read_rules(tables: Mapping[str, Table], places: Places | None) -> tuple[Rule, ...]:
    """The rules, then the bans."""
    table, links = tables["rules"], Names(tables["links"], "link")
    restrictions = [row for row in table.rows if row["rule"] == "restriction"]
    ignore_other_columns(table, restrictions, places)
    for row in table.rows:
        if row.has("rule"):
            _check_columns_of_kind(table, row)
    Names(tables["resources"], "resource").check(table, "resource")
    _check_bans_have_times(tables["bans"])
    rules: list[Rule] = []
    for table in (tables["rules"], tables["bans"]):
        links.check(table, "link")
        check_task_names(table, Names(tables["projects"], "project"), tables["tasks"])
        bookings = read_bookings(table, restrictions, "value", places) if table.name == "rules" else {}
        for row in table.rows:
            if row["from_hour"] == 24:
                table.fault(row, "from_hour", *HOUR_24)
            rules += _rules_of(table, row, links.rows, bookings.get(row.number))
            if table.name == "rules" and len(rules) > limits.ROWS:  # a share of all links is a rule for each
                table.fault(row, None, f"the rules pass the limit of {limits.ROWS:,}", "split the case")
                break
    return tuple(rules)


def _rules_of(table: Table, row: Row, links: Mapping[str, Row], booking: Booking | None) -> Iterator[Rule]:
    kind, value = row.values.get("rule", "ban"), row.values.get("value") or 0.0
    cells = {name: row.values[name] for name in (*_SUBJECTS, *_TIMES, "edges") if name in row.values}
    rule = Rule(kind, **cells, value=float(value), row=row.number)
    if kind == "restriction":
        if booking:
            yield replace(rule, link=None, value=0, booking=booking)
    elif kind == "reserve" and isinstance(value, Share):
        if value > 1:
            table.fault(row, "value", f"a share of {value * 100:.6g}% is over 100%", "write at most 100%")
        for name in [rule.link] if rule.link else links:
            yield replace(rule, link=name, value=value * (links[name]["capacity"] or 0))
    else:
        capacity = links[rule.link]["capacity"] if rule.link else None
        if kind == "reserve" and capacity is not None and value > capacity:
            problem = f"the reserve of {shown(value)} is above the link's capacity of {shown(capacity)}"
            table.fault(row, "value", problem, f"reserve at most {shown(capacity)}")
        if (
            kind in ("budget", "work_cost")
            and isinstance(value, Share)
            and isinstance(row.cells["value"], str)
        ):
            table.fault(row, "value", f"a {kind} is money, and not a share", "write just the number")
        yield rule


def _check_bans_have_times(bans: Table) -> None:
    """With its dates under other headings, a ban would silently hold for ever."""
    if bans.rows and not set(_TIMES) & set(bans.columns):
        bans.fault(
            None, "earliest", "no column says when the bans hold", "add the columns earliest and latest"
        )


def _check_columns_of_kind(table: Table, row: Row) -> None:
    name = row["rule"]
    kind = schema.RULES[name]
    for column in (*_SUBJECTS, *schema.BOOKING_COLUMNS, "value"):
        if column in kind.required and column not in row.cells:
            table.fault(row, column, f"a {name} rule needs a {column}", f"fill it in: {kind.meaning}")
        elif column not in row.cells or column in kind.required + kind.optional:
            continue
        elif column == "from" and "link" not in row.cells:  # it would hold everywhere
            table.reject(row, column, f"a {name} rule takes no places", "write a row for each link instead")
        elif column in schema.BOOKING_COLUMNS:
            table.findings.note(f"rules: {column} is ignored in rows other than restrictions.")
        else:
            table.reject(row, column, f"a {name} rule takes no {column}", "leave the cell blank")
