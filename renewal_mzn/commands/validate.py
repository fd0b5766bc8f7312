"""`validate`: read a case and say what is in it."""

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
    problem, notes = Problem(read), list(read.notes)
    for number, project in enumerate(read.projects):
        outcome = "so no schedule exists" if problem.must_do[number] else "so it will be cancelled"
        if not problem.is_possible[number]:
            notes.append(f"{project.name} does not fit its windows and rules even on its own, {outcome}.")
        for k, resource in enumerate(read.resources):
            if (need := problem.needs[problem.tasks_of[number], k].max()) > problem.available[k]:
                notes.append(
                    f"{project.name} needs {need:g} of {resource.name}, "
                    f"and {resource.available:g} are available, {outcome}."
                )
    counts = {
        name: len(getattr(read, name))
        for name in ("projects", "tasks", "resources", "links", "relations", "rules")
    }
    run = Run("validate", read, Clock(), None, 1, True, {}, notes)
    return run.finish("valid", None, None, {"counts": {"periods": read.settings.periods, **counts}}, {})
