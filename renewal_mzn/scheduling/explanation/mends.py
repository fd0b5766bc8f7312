"""Try changes on a clash and then on the whole case, to find the least of each that is enough."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from renewal_mzn.case.model import Case
from renewal_mzn.scheduling.costless import required
from renewal_mzn.scheduling.explanation.changes import Change, changes_to, longer_horizon
from renewal_mzn.scheduling.explanation.conditions import Condition, conditions_of, keeping, shaping
from renewal_mzn.scheduling.feasibility import Judge

_SHARE_FOR_CLASH = 0.6  # of the time; the rest is kept for the whole case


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


def find_mends(case: Case, clash: Sequence[Condition], judge: Judge) -> tuple[list[Mend], bool]:
    """Those that mend the whole case come first. Also returns whether there was time to try every change."""
    clash = [*clash, *shaping(case, [case.project_by_name[p.name] for p in keeping(case, clash).projects])]
    whole_clock = judge.clock
    judge.clock = whole_clock.within(_SHARE_FOR_CLASH * whole_clock.remaining)
    mends: list[Mend] = []
    for change in _changes(case, clash):
        is_superfluous = change.lifts and any(mend.change.condition == change.condition for mend in mends)
        if not is_superfluous and (mend := _for_clash(change, clash, judge)):
            mends.append(mend)
    is_complete, judge.clock = not judge.clock.expired, whole_clock
    mends = [replace(mend, mends_case=_fits_around_clash(mend, clash, judge) or None) for mend in mends]
    mends = [mend if mend.mends_case else _for_case(mend, judge) for mend in mends]
    # The frozen past is a condition on each project, and one change to them all.
    distinct = {mend.text: mend for mend in mends}
    return sorted(distinct.values(), key=lambda mend: not mend.mends_case), is_complete


def _changes(case: Case, clash: Sequence[Condition]) -> list[Change]:
    changes = [change for condition in clash for change in changes_to(case, condition)]
    if projects := keeping(case, clash).projects:
        changes.append(longer_horizon(case, [case.project_by_name[project.name] for project in projects]))
    # Rests are set by engineering, so they are the last thing to offer, and to spend time on.
    return sorted(changes, key=lambda change: change.condition.kind in ("min_rest", "max_rest"))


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
    trial = _Trial(lambda steps: _changed(change, steps, clash), judge)
    if (steps := trial.least_steps(0, change.most)) is None:
        return None
    return Mend(change, steps, steps == 1 or trial.surely(steps - 1) is False)


def _fits_around_clash(mend: Mend, clash: Sequence[Condition], judge: Judge) -> bool:
    """The clashing projects are the hard part of a draft, so they are scheduled first, on their own."""
    if judge.clock.expired:
        return False
    case = _changed(mend.change, mend.steps)
    names = [project.name for project in case.projects if Condition("project", project.name) in clash]
    if len(names) == len(case.projects) or not judge.fits(keeping(case, conditions_of(case, names))):
        return False
    projects = (
        replace(p, tasks=tuple(replace(t, start=judge.witness.get(t.key, t.start)) for t in p.tasks))
        for p in case.projects
    )
    return judge.fits_quickly(replace(case, projects=tuple(projects))) is True


def _for_case(mend: Mend, judge: Judge) -> Mend:
    trial = _Trial(lambda steps: _changed(mend.change, steps), judge)
    if (steps := trial.least_steps(mend.steps - 1, mend.change.most)) is None:
        return replace(mend, mends_case=trial.surely(mend.change.most))
    is_least = mend.is_least if steps == mend.steps else trial.surely(steps - 1) is False
    return replace(mend, steps=steps, is_least=is_least, mends_case=True)


class _Trial:
    """One change at any number of steps. No question is put twice."""

    def __init__(self, case_at: Callable[[int], Case], judge: Judge) -> None:
        self.case_at, self.judge = case_at, judge
        self._verdicts: dict[tuple[int, str], bool | None] = {}

    def _ask(self, steps: int, means: Callable[[Case], bool | None]) -> bool | None:
        question = steps, means.__name__
        if question not in self._verdicts and not self.judge.clock.expired:
            self._verdicts[question] = means(self.case_at(steps))
        return self._verdicts.get(question)

    def quickly(self, steps: int) -> bool | None:
        return self._ask(steps, self.judge.fits_quickly)

    def surely(self, steps: int) -> bool | None:
        verdict = self.quickly(steps)
        return self._ask(steps, self.judge.solve) if verdict is None else verdict

    def least_steps(self, too_few: int, most: int) -> int | None:
        """Drafts find an amount that is enough, so that the solver is mostly asked only about one less."""
        first = too_few + 1
        if self.quickly(first):
            return first
        if not self.surely(most):
            return None
        enough, stride = _bisect(self.quickly, too_few, most), 1
        while enough > first and self.surely(fewer := max(first, enough - stride)):
            enough, stride = fewer, 2 * stride
        return _bisect(self.surely, max(too_few, enough - stride), enough)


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
