"""Why no schedule exists: a smallest clash, and what would mend it."""

from dataclasses import dataclass

from renewal_mzn.case.model import Case
from renewal_mzn.scheduling.explanation.changes import HORIZON
from renewal_mzn.scheduling.explanation.conditions import Condition, keeping, shaping
from renewal_mzn.scheduling.explanation.mends import find_mends
from renewal_mzn.scheduling.explanation.narrowing import Narrowing
from renewal_mzn.scheduling.explanation.wording import last_period, listed, name_of, periods, statement
from renewal_mzn.scheduling.feasibility import Judge
from renewal_mzn.solving.clock import Clock

_MOST_SECONDS = 60.0
_SHARE_FOR_CLASH = 0.7  # of the time; the rest is kept for mends
_MOST_UNNARROWED = 60  # a longer list that was cut short would explain nothing


@dataclass(frozen=True)
class Clash:
    kind: str
    name: str
    message: str


@dataclass(frozen=True)
class Explanation:
    text: str
    clashes: list[Clash]
    mends: list[str]


def explain_infeasibility(case: Case, clock: Clock, threads: int) -> Explanation:
    """For a case that is proved to have no schedule."""
    clock = clock.within(_MOST_SECONDS)
    judge = Judge(clock.within(_SHARE_FOR_CLASH * clock.remaining), threads)
    conditions, is_irreducible = Narrowing(case, judge).smallest_clash()
    if not is_irreducible and len(conditions) > _MOST_UNNARROWED:
        return Explanation(
            f"No schedule keeps all the rules. {_why_cut_short(judge, 'the clash was found')}", [], []
        )
    judge.clock = clock
    mends, tried_all = find_mends(case, conditions, judge)

    clashing, settings = keeping(case, conditions), case.settings
    # What shapes a task, like the horizon, is listed where changing it would help.
    eased = {mend.change.condition for mend in mends}
    shapes = [
        c for c in shaping(case, [case.project_by_name[p.name] for p in clashing.projects]) if c in eased
    ]
    clashes = list(dict.fromkeys(_clash(case, condition, clashing) for condition in conditions + shapes))
    if HORIZON in eased:
        ending = f"The horizon ends with {last_period(settings.periods, settings)}."
        clashes.append(Clash(HORIZON.kind, "periods", ending))
    names = list(dict.fromkeys(project.choice or project.name for project in clashing.projects))
    if names:
        subject = (
            f"{listed(names)} cannot {'both ' if len(names) == 2 else 'all ' if names[1:] else ''}be done"
        )
        sentences = [f"{subject} in the {periods(settings.periods)} of the horizon, for the reasons below."]
    else:
        sentences = ["The rules below clash even without any project."]
    if not is_irreducible:
        sentences.append(_why_cut_short(judge, "each of them was shown to matter"))
    else:
        sentences.append("Without any one of them, this clash would go.")
        if not tried_all or judge.failure:
            sentences.append(_why_cut_short(judge, "every way to mend it was tried"))
    return Explanation(" ".join(sentences), clashes, [mend.text for mend in mends])


def _clash(case: Case, condition: Condition, clashing: Case) -> Clash:
    kind = "ban" if condition.kind == "skipped" else condition.kind
    return Clash(kind, name_of(case, condition), statement(case, condition, clashing.tasks))


def _why_cut_short(judge: Judge, goal: str) -> str:
    if judge.failure:
        return f"The solver failed before {goal}: {judge.failure}"
    return f"Time ran out before {goal}."
