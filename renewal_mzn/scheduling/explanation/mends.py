"""Try changes on a clash and then on the whole case, to find the least of each that is enough."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

from renewal_mzn.case.model import Case
from renewal_mzn.scheduling.explanation.changes import Change, changes_to, longer_horizon
from renewal_mzn.scheduling.explanation.conditions import Condition, conditions_of, keeping, required
from renewal_mzn.scheduling.explanation.feasibility import Judge


@dataclass(frozen=True)
class Mend:
    change: Change
    steps: int
    is_least: bool  # one step fewer is proved too few
    mends_case: bool | None = None  # beyond the clash; None where that is not known

    @property
    def text(self) -> str:
        text = self.change.text(self.steps)
        if self.steps > 1:
            text += (
                f"; {self.change.value(self.steps - 1)} is not enough" if self.is_least else "; less may do"
            )
        match self.mends_case:
            case True:
                return f"{text}."
            case False:
                return f"{text}. This mends only this clash: the case has another."
        return f"{text}. This mends the clash; whether the whole case then has a schedule was not settled."


def find_mends(case: Case, clash: Sequence[Condition], judge: Judge) -> list[Mend]:
    """Those that mend the whole case come first."""
    changes = [change for condition in clash for change in changes_to(case, condition)]
    if projects := keeping(case, clash).projects:
        changes.append(longer_horizon(case, [case.project_by_name[project.name] for project in projects]))
    # Rests are set by engineering, so they are the last thing to offer, and to spend time on.
    changes.sort(
        key=lambda change: (change.condition.kind.endswith("_rest"), change.condition.kind == "project")
    )
    mends: list[Mend] = []
    for change in changes:
        is_superfluous = change.lifts and any(mend.change.condition == change.condition for mend in mends)
        if not is_superfluous and (mend := _for_clash(change, clash, judge)):
            mends.append(mend)
    # The frozen past is a condition on each project, and one change to them all.
    distinct = {mend.text: mend for mend in mends}
    return sorted(
        (_for_case(mend, judge) for mend in distinct.values()), key=lambda mend: not mend.mends_case
    )


def _changed(change: Change, steps: int, clash: Sequence[Condition] | None = None) -> Case:
    case = change.edit(steps)
    names = required(case)
    if clash is not None:
        names = [c.subject for c in clash if c.kind == "project" and c.subject in names]
    return keeping(
        case,
        (
            condition
            for condition in conditions_of(case, names)
            if (clash is None or condition in clash) and not (change.lifts and condition == change.condition)
        ),
    )


def _for_clash(change: Change, clash: Sequence[Condition], judge: Judge) -> Mend | None:
    least = _least_steps(lambda steps: _changed(change, steps, clash), 0, change.most, judge)
    return Mend(change, *least) if isinstance(least, tuple) else None


def _for_case(mend: Mend, judge: Judge) -> Mend:
    change, too_few = mend.change, mend.steps - 1
    least = _least_steps(lambda steps: _changed(change, steps), too_few, change.most, judge)
    if not isinstance(least, tuple):
        return Mend(change, mend.steps, mend.is_least, least)
    steps, is_least = least
    return Mend(change, steps, mend.is_least if steps == mend.steps else is_least, True)


def _least_steps(
    case_at: Callable[[int], Case], too_few: int, most: int, judge: Judge
) -> tuple[int, bool] | bool | None:
    """The fewest steps found to give a schedule, and whether one fewer is proved not to.

    Without any, the verdict on `most` steps. Drafts find an amount that is enough, so that the solver is
    mostly asked once: whether one step fewer would do.
    """

    @cache
    def quickly(steps: int) -> bool | None:
        return None if judge.clock.expired else judge.fits_quickly(case_at(steps))

    @cache
    def surely(steps: int) -> bool | None:
        if quickly(steps) is None and not judge.clock.expired:
            return judge.solve(case_at(steps))
        return quickly(steps)

    first = min(too_few + 1, most)
    if quickly(first):
        return first, True
    if not (verdict := surely(most)):
        return verdict
    enough = _bisect(quickly, too_few, most)
    if enough > first and surely(enough - 1):
        enough = _bisect(surely, too_few, enough - 1)
    return enough, enough == first or surely(enough - 1) is False


def _bisect(fits: Callable[[int], bool | None], too_few: int, enough: int) -> int:
    """The answer tends to be small, so the strides start at 1 and double."""
    stride = 1
    while enough - too_few > 1:
        steps = min(too_few + stride, (too_few + enough) // 2)
        if fits(steps):
            enough = steps
        else:
            too_few, stride = steps, 2 * stride
    return enough
