"""`validate`: read a case and say what is in it."""

from collections.abc import Iterator

from renewal_mzn.case.model import Case
from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.commands.result import Result
from renewal_mzn.commands.run import Run, Settings
from renewal_mzn.scheduling.problem import Problem
from renewal_mzn.solving.clock import Clock


def validate(case: CaseSource, *, settings: Settings = None) -> Result:
    """Raise InputError with every fault of the case, or return a result with the status `valid`.

    Its summary has the case's `counts`, and `notes` on what is allowed but may be unintended.
    """
    read = read_case(case, settings)
    notes = [*read.notes, *_hopeless_projects(read)]
    counts = {
        name: len(getattr(read, name))
        for name in ("projects", "tasks", "resources", "links", "relations", "rules")
    }
    run = Run("validate", read, Clock(), None, 1, True, {}, notes)
    return run.finish("valid", None, None, {"counts": {"periods": read.settings.periods, **counts}}, {})


def _hopeless_projects(case: Case) -> Iterator[str]:
    problem = Problem(case)
    reasons: dict[str, list[str]] = {}
    for number, project in enumerate(case.projects):
        needs = problem.needs[problem.tasks_of[number]].max(axis=0)  # by resource
        reasons[project.name] = [
            f"needs {needs[k]:g} of {case.resources[k].name}, and {problem.available[k]:g} are available"
            for k in (needs > problem.available).nonzero()[0]
        ]
        if not problem.is_possible[number]:
            reasons[project.name].insert(0, "does not fit its windows and rules even on its own")
    for project in case.projects:
        if reasons[project.name] and not all(reasons[way.name] for way in case.ways_of[project.name]):
            outcome = f"{project.choice} will be done another way"
        else:
            outcome = "no schedule exists" if project.cancel_cost is None else "it will be cancelled"
        yield from (f"{project.name} {reason}, so {outcome}." for reason in reasons[project.name])
