"""A case whose estimate can be exact."""

from renewal_mzn.case.model import Case, Demand, Link, Project, Relation, Settings, Task, on_links


def exact_case(cancel_cost=50, periods=10):
    """A case whose traffic cost is 48·B^LB + 72·B^UB, which is c^disr = 120 and ζ = 0.4.

    Each project blocks one link of a full through line, where only the worst blocking of a day counts, at
    24 × 2. It blocks a full branch of its own by as much, so the branches have half of B^UB, at 24 × 6.
    """
    links, projects = [], []
    relations = [Relation("through", "N0", "N4", "any", cancel_cost=2)]
    for n in range(4):
        links.append(Link(f"line{n}", f"N{n}", f"N{n + 1}", 4, "forward", {"any": 0}))
        links.append(Link(f"branch{n}", f"N{n}", f"B{n}", 4, "forward", {"any": 0}))
        relations.append(Relation(f"local{n}", f"N{n}", f"B{n}", "any", cancel_cost=6))
        task = Task(f"P{n}", "work", 2 + n % 2, bookings=on_links({f"line{n}": n + 1, f"branch{n}": n + 1}))
        projects.append(Project(f"P{n}", (task,), cancel_cost))
    return Case(
        Settings(periods, period_hours=24, traffic_period_hours=24),
        links=tuple(links),
        projects=tuple(projects),
        relations=tuple(relations),
        demand=tuple(Demand(relation.name, 0, 24, 96) for relation in relations),
    )
