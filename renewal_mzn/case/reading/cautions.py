"""Notes on a sound case: what is allowed, but is likely to give a result that was not meant."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from renewal_mzn.case.model import Case, Rule, Task
from renewal_mzn.case.timing import clipped, rule_spans, selected_periods
from renewal_mzn.sheets.findings import listed, shown
from renewal_mzn.sheets.spelling import folded
from renewal_mzn.sheets.table import Table

FREE_HOURS = 6  # a longer free row lets its trains move out of the way of a whole shift

Selector = tuple[str | None, str | None, str | None]  # a rule's link, project and task


def cautions(case: Case, tables: Mapping[str, Table]) -> Iterator[str]:
    yield from _twin_links(case)
    yield from _twin_tracks(case)
    demand = zip(tables["demand"].rows, case.demand, strict=True)
    if rows := [
        row.number for row, d in demand if d.timing == "free" and d.to_hour - d.from_hour > FREE_HOURS
    ]:
        yield (
            f"demand: the trains of row {listed(rows)} are free to leave at any time in over {FREE_HOURS} "
            "hours, so they can dodge a closure for nothing. Set timing to even, or split the hours."
        )
    if rows := [row.number for row in tables["tasks"].rows if str(row.cells.get("start")) in ("0", "0.0")]:
        yield f"tasks: row {listed(rows)} starts in period 0, before the horizon. Periods count from 1."
    first_ban = len(case.rules) - len(tables["bans"].rows)
    yield from _idle_rules(case, "rules", case.rules[:first_ban])
    yield from _idle_rules(case, "bans", case.rules[first_ban:])


def _twin_links(case: Case) -> Iterator[str]:
    by_ends = defaultdict(list)
    pairs = []
    for link in case.links:
        if link.direction != "forward":
            by_ends[link.from_node, link.to_node].append(link.name)
            pairs += [
                f"{shown(other)} and {shown(link.name)}"
                for other in by_ends[link.to_node, link.from_node][:1]
            ]
    if pairs:
        yield (
            f"links: {listed(pairs, 3)} join the same nodes in opposite directions, but each is open both "
            "ways, so closing one may cost nothing. If each is one track, set their direction to forward."
        )


def _twin_tracks(case: Case) -> Iterator[str]:
    spellings: dict[str, dict[str, None]] = defaultdict(dict)
    owners: tuple[Task | Rule, ...] = (*case.tasks, *case.rules)
    for track in dict.fromkeys(blocking.track for owner in owners for blocking in owner.blockings):
        if track:
            spellings[folded(track)][shown(track)] = None
    if alike := [" and ".join(names) for names in spellings.values() if len(names) > 1]:
        yield f"The tracks {listed(alike, 3)} differ, and so add up. If they are one, spell them alike."


def _idle_rules(case: Case, table: str, rules: tuple[Rule, ...]) -> Iterator[str]:
    on_tasks = [rule for rule in rules if rule.kind in ("ban", "start", "work_cost")]
    matched: set[Selector] = set()
    with_shifts: set[Selector] = set()
    for task in case.tasks if on_tasks else ():
        selectors = set(product((None, *task.links), (None, task.project), (None, task.name)))
        matched |= selectors
        with_shifts |= selectors if task.shifts else set()

    def holds(rule: Rule) -> bool:
        if rule.kind == "start" and (rule.link, rule.project, rule.task) not in with_shifts:
            return bool(selected_periods(rule, case.settings).any())
        return len(clipped(rule_spans(rule, case.settings), 0, case.settings.hours)) > 0

    if rows := list(dict.fromkeys(rule.row for rule in rules if not holds(rule))):
        yield (
            f"{table}: row {listed(rows)} selects no period of the horizon, so it never holds. "
            "Check its earliest, latest, days and hours."
        )
    if rows := [rule.row for rule in on_tasks if (rule.link, rule.project, rule.task) not in matched]:
        yield f"{table}: row {listed(rows)} selects no task. Check its link, project and task."
