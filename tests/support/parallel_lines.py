"""Cases whose costs can be worked out in the head."""

from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Route, Settings, Task, on_links


def parallel_lines(days, windows, *, apart=False):
    """Lines from A to B for two trains an hour, with a one-day closure for each of their windows.

    One train runs each hour for each line, and costs 1 to cancel. Unless the lines are `apart`, it can take
    any of them.
    """
    names = [f"line {number}" for number in range(len(windows))]
    links = tuple(Link(name, "A", "B", 2, minutes={"train": 0}) for name in names)
    relations = tuple(
        Relation(own, "A", "B", "train", 1, 0, 0, tuple(Route(n, (n,)) for n in ([own] if apart else names)))
        for own in names
    )
    projects = tuple(
        Project(name, (Task(name, "work", 1, bookings=on_links({line: 2})),), earliest=first, latest=last)
        for line, own in zip(names, windows, strict=True)
        for first, last in own
        for name in [f"{line} from day {first}"]
    )
    return Case(
        Settings(days, period_hours=24, traffic_period_hours=24),
        links=links,
        relations=relations,
        demand=tuple(Demand(name, 0, 24, 24) for name in names),
        projects=projects,
    )
