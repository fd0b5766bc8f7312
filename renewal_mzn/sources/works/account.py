"""The account that an import gives of itself: the rows counted by reason, and warnings."""

from collections.abc import Collection, Sequence

from renewal_mzn.case.model import Case, TaskKey
from renewal_mzn.errors import Fault, InputError
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sources.works.projects import NewProject
from renewal_mzn.sources.works.remarks import UNKNOWN_WORD, Remark
from renewal_mzn.sources.works.rows import Work

_FEW_ROWS = 3  # that are all shown, rather than one for all
_MOST_WORDS = 12  # shown at once, so that a map needs few rounds to complete


def check_any_used(works: Sequence[Work], list_name: str) -> None:
    if not any(work.stretches for work in works):
        fix = "correct the map or the list, since no row can be used"
        raise InputError(
            Fault(f"{reason}, in {counted(len(group), 'row')}: {each.detail}", fix, list_name, each.row)
            for (_, reason), group in _by_reason(works).items()
            for each in _examples(group)
        )


def counts(works: Sequence[Work], projects: Sequence[NewProject]) -> list[str]:
    used, movable = sum(bool(work.stretches) for work in works), sum(bool(each.slack) for each in projects)
    made = counted(len(projects), "project") + (f", of which {movable} may move" if movable else ", pinned")
    lines = [
        f"Read {counted(len(works), 'row')}: {used:,} used, {len(works) - used:,} left out. Made {made}."
    ]
    for (outcome, reason), group in _by_reason(works).items():
        lines.append(f"{len(group):5} {outcome}: {reason}" + ", such as" * (len(group) > _FEW_ROWS))
        for each in _examples(group):
            place = f"{each.sheet} row {each.row}".strip() + f" ({each.id})" * bool(each.id)
            lines.append(f"        {place}: {each.detail}")
    return lines


def warnings(base: Case | None, projects: Sequence[NewProject], published: Collection[TaskKey]) -> list[str]:
    """About the case that the works went into."""
    if base is None:
        return [
            "Without --into, each section is a link of its own, with a made-up capacity and no traffic. "
            "Sections that overlap on the ground do not meet here."
        ]
    names = {project.name for project in projects}
    kept = [project for project in base.projects if project.name not in names]
    restrictions = len(base.rules_of("restriction"))
    notes = [f"Not copied from {base.name}: {note}" for note in base.notes if "ignored" in note]
    own = [counted(n, what) for n, what in ((len(kept), "project"), (restrictions, "restriction")) if n]
    if own:
        notes.append(
            f"The copy of {base.name} keeps its own {' and '.join(own)}. If the list has any of them in "
            "another form, they now count twice; --network-only leaves them out."
        )
    if undated := [
        shown(each.name) for each in kept if any(task.key not in published for task in each.tasks)
    ]:
        notes.append(f"The published schedule has no dates for {listed(undated)}. Add them to evaluate it.")
    return notes


def _by_reason(works: Sequence[Work]) -> dict[tuple[str, str], list[Remark]]:
    """A row's first remark for each outcome and reason, those left out first."""
    groups: dict[tuple[str, str], list[Remark]] = {}
    for work in sorted(works, key=lambda work: bool(work.stretches)):
        for key, remark in {(each.outcome, each.reason): each for each in reversed(work.remarks)}.items():
            groups.setdefault(key, []).append(remark)
    return groups


def _examples(group: list[Remark]) -> list[Remark]:
    if len(group) <= _FEW_ROWS:
        return group
    firsts = sorted({each.detail: each for each in reversed(group)}.values())
    return firsts[:_MOST_WORDS] if group[0].reason == UNKNOWN_WORD else group[:1]
