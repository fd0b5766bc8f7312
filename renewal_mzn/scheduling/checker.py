"""Check a schedule against every rule of its case.

This is plain Python that shares nothing with the models or the search, on purpose: every schedule passes
through here before a user sees it.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from renewal_mzn.case.footprints import Footprints
from renewal_mzn.case.model import Case, Project, Rule, Starts, Task
from renewal_mzn.case.timing import concerns, describe_period, holds_at, period_at, period_until, rule_spans
from renewal_mzn.phrases import counted
from renewal_mzn.scheduling.clock_checks import Breach, overlaps, reserve_breaches
from renewal_mzn.scheduling.occupation import Occupation

_SLACK = 1e-9
BUDGET_SLACK = 1e-6  # relative: spend is spread over periods, and so rounded


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    project: str | None = None
    task: str | None = None
    period: int | None = None


def check(case: Case, starts: Starts) -> list[Violation]:
    """Every rule that the schedule breaks."""
    return list(_Checker(Occupation(case, starts)).violations())


class _Checker:
    def __init__(self, work: Occupation) -> None:
        self.work, self.case, self.starts = work, work.case, work.starts

    def violations(self) -> Iterator[Violation]:
        for project in self.case.projects:
            yield from self.job(project)
            yield from self.completeness(project)
            yield from self.rests(project)
            yield from self.order(project)
        for task in self.work.tasks:
            yield from self.windows(task)
            yield from self.start(task)
            yield from self.bans(task)
            yield from self.service(task)
        yield from self.frozen_past()
        yield from self.resource_limits()
        yield from self.reserves()
        yield from self.links_apart()
        yield from self.budgets()

    def when(self, period: int) -> str:
        return describe_period(period, self.case.settings)

    def about(self, task: Task, rule: str, problem: str, period: int | None = None) -> Violation:
        period = self.starts.get(task.key) if period is None else period
        return Violation(rule, f"{task.project} {task.name} {problem}", task.project, task.name, period)

    def job(self, project: Project) -> Iterator[Violation]:
        if self.case.ways_of[project.name][0] is not project:
            return
        name, done = project.choice or project.name, [way.name for way in self.work.ways_done(project.name)]
        if not done and project.cancel_cost is None:
            problem = "none of its ways is scheduled" if project.choice else "is not scheduled"
            yield Violation("must_be_done", f"{name} must be done, but {problem}", project.name)
        if len(done) > 1:
            problem = f"{' and '.join(done)} are ways to do {name}, of which only one may be scheduled"
            yield Violation("choice", problem, done[1])

    def completeness(self, project: Project) -> Iterator[Violation]:
        for task in project.tasks if self.work.is_done(project) else ():
            if task.key not in self.starts:
                yield self.about(task, "incomplete", "has no start, although other tasks of its project do")

    def rests(self, project: Project) -> Iterator[Violation]:
        for task, following in pairwise(project.tasks):
            if task.key not in self.starts or following.key not in self.starts:
                continue
            rest = self.work.start(following) - self.work.end(task) - 1
            if rest < 0:
                yield self.about(following, "order", f"starts before {task.name} has ended")
            elif rest < task.min_rest:
                yield self.about(
                    task, "min_rest", f"is followed by a rest of {rest}; min_rest is {task.min_rest}"
                )
            elif task.max_rest is not None and rest > task.max_rest:
                yield self.about(
                    task, "max_rest", f"is followed by a rest of {rest}; max_rest is {task.max_rest}"
                )

    def order(self, project: Project) -> Iterator[Violation]:
        first = project.tasks[0]
        for name in project.after if first.key in self.starts else ():
            lasts = [way.tasks[-1] for way in self.case.ways_of[name] if way.tasks[-1].key in self.starts]
            if not lasts:
                job = self.case.project_by_name[name].choice or name
                yield self.about(first, "after", f"must follow {job}, which is not done")
            for last in lasts:
                if self.work.start(first) <= (end := self.work.end(last)):
                    yield self.about(
                        first, "after", f"must follow {last.project}, which ends in {self.when(end)}"
                    )

    def windows(self, task: Task) -> Iterator[Violation]:
        start, end, horizon = self.work.start(task), self.work.end(task), self.case.settings.periods
        frames: list[tuple[str, str, Project | Task]] = [
            ("project_window", "its project's window", self.case.project_by_name[task.project]),
            ("task_window", "its window", task),
        ]
        sides = [(rule, name, *self.overstepped(task, window)) for rule, name, window in frames]
        if self.starts[task.key] != task.start:  # the horizon cuts a pinned task
            sides.insert(
                0, ("horizon", "the horizon", 1 if start < 1 else None, horizon if end > horizon else None)
            )
        for rule, name, opens, closes in sides:
            if opens is not None:
                problem = f"starts in {self.when(start)}, before {name} opens in {self.when(opens)}"
                yield self.about(task, rule, problem)
            if closes is not None:
                problem = f"ends in {self.when(end)}, after {name} closes in {self.when(closes)}"
                yield self.about(task, rule, problem)

    def overstepped(self, task: Task, window: Project | Task) -> tuple[int | None, int | None]:
        """The window's `earliest` and `latest`, each only if the task lies beyond it."""
        opens, closes, start = window.earliest, window.latest, self.starts[task.key]
        if task.shifts is None or opens is closes is None:
            is_early = opens is not None and start < opens
            is_late = closes is not None and self.work.end(task) > closes
        else:
            prints, at = Footprints(self.case, task, start, start), np.array([start])
            is_early, is_late = prints.is_early(window, at)[0], prints.is_late(window, at)[0]
        return opens if is_early else None, closes if is_late else None

    def start(self, task: Task) -> Iterator[Violation]:
        given, start = self.starts[task.key], self.work.start(task)
        starts_in = f"starts in {self.when(given)}"
        if start != given:
            problem = f"{starts_in}, in which none of its shifts begins; the next is in {self.when(start)}"
            yield self.about(task, "shift", problem)
        if task.start is not None and given != task.start:
            yield self.about(task, "pinned", f"{starts_in}, but is pinned to {self.when(task.start)}")
        openings = [rule for rule in self.case.rules_of("start") if concerns(rule, task)]
        is_inside = 1 <= start <= self.case.settings.periods
        if openings and is_inside and not any(self.begins_during(task, rule) for rule in openings):
            yield self.about(task, "start", f"{starts_in}, which is not an allowed start time")

    def begins_during(self, task: Task, rule: Rule) -> bool:
        if task.shifts is None:
            return self.work.start(task) in self.work.selected(rule)
        return bool(
            holds_at(rule_spans(rule, self.case.settings), self.work.footprints[task.key].spans[0, 0])
        )

    def bans(self, task: Task) -> Iterator[Violation]:
        for ban in self.case.rules_of("ban") if task.shifts is None else ():  # shifts skip their bans
            if concerns(ban, task) and (
                clash := self.work.selected(ban).intersection(self.work.periods(task))
            ):
                yield self.about(task, "ban", f"works in {self.when(min(clash))}, during a ban", min(clash))

    def service(self, task: Task) -> Iterator[Violation]:
        for resource in task.needs:
            rules = [rule for rule in self.case.rules_of("serves") if rule.resource == resource]
            for link in (list(task.links) or [""]) if rules else ():
                serving = [
                    self.work.selected(rule) for rule in rules if not link or rule.link in (None, link)
                ]
                missed = [t for t in self.work.periods(task) if not any(t in periods for periods in serving)]
                if missed:
                    problem = f"needs {resource}, which does not serve {link or 'any work'}"
                    problem += f" in {self.when(missed[0])}"
                    yield self.about(task, "serves", problem, missed[0])

    def frozen_past(self) -> Iterator[Violation]:
        until = self.case.settings.freeze_until
        for task in self.case.tasks if until > 0 else ():
            before, now = (self.case.previous or {}).get(task.key), self.starts.get(task.key)
            if before is not None and before <= until:
                if now != before:
                    yield self.about(task, "frozen", f"began in {self.when(before)}, which is frozen")
            elif now is not None and 1 <= now <= until:
                yield self.about(task, "frozen", f"starts in {self.when(now)}, in the frozen past")

    def resource_limits(self) -> Iterator[Violation]:
        for resource in self.case.resources:
            if resource.available is None:
                continue
            use = self.work.use[resource.name]
            for first, last in _runs(t for t in use if use[t] > resource.available + _SLACK):
                peak = max(use[period] for period in range(first, last + 1))
                needing = (task for task in self.work.tasks if resource.name in task.needs)
                users = self.during(
                    first, last, [t for t in needing if any(first <= p <= last for p in self.work.periods(t))]
                )
                problem = (
                    f"{peak:g} of {resource.name} are needed {users}; {resource.available:g} are available"
                )
                yield Violation("resource_limit", problem, period=first)

    def reserves(self) -> Iterator[Violation]:
        for rule in self.case.rules_of("reserve"):
            for link in self.case.links if rule.value > 0 else ():
                if rule.link in (None, link.name):
                    kept = f"{counted(rule.value, 'train')} per hour"
                    problem = f"{link.name} keeps less than its reserve of {kept}"
                    yield from self.by_clock("reserve", problem, reserve_breaches(self.work, rule, link))

    def links_apart(self) -> Iterator[Violation]:
        pairs = {tuple(sorted((link.name, other))) for link in self.case.links for other in link.not_with}
        for one, other in sorted(pairs):
            breaches = overlaps(self.work, self.case.link_by_name[one], self.case.link_by_name[other])
            yield from self.by_clock("not_with", f"{one} and {other} are blocked together", breaches)

    def by_clock(self, rule: str, problem: str, breaches: Iterable[Breach]) -> Iterator[Violation]:
        """Breaches by the same tasks, such as those of night after night, are told once."""
        settings, by_tasks = self.case.settings, dict[tuple, list[Breach]]()
        for breach in breaches:
            by_tasks.setdefault(tuple(task.key for task in breach.tasks), []).append(breach)
        for run in by_tasks.values():
            first, last = int(period_at(run[0].begin, settings)), int(period_until(run[-1].end, settings))
            times = f" {len(run)} times" if len(run) > 1 else ""
            yield Violation(rule, f"{problem}{times} {self.during(first, last, run[0].tasks)}", period=first)

    def budgets(self) -> Iterator[Violation]:
        for rule in self.case.rules_of("budget"):
            if (spend := self.work.spend(rule)) > rule.value * (1 + BUDGET_SLACK) + _SLACK:
                first, last = min(self.work.selected(rule)), max(self.work.selected(rule))
                span = f"from {self.when(first)} to {self.when(last)}"
                yield Violation(
                    "budget", f"{spend:.10g} is spent {span}; the budget is {rule.value:.10g}", period=first
                )

    def during(self, first: int, last: int, tasks: list[Task]) -> str:
        names = [f"{task.project} {task.name}" for task in tasks]
        span = f"in {self.when(first)}" if first == last else f"from {self.when(first)} to {self.when(last)}"
        return f"{span}, by {', '.join(names) or 'fixed restrictions'}"


def _runs(periods: Iterable[int]) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for period in sorted(periods):
        if runs and runs[-1][1] == period - 1:
            runs[-1] = (runs[-1][0], period)
        else:
            runs.append((period, period))
    return runs
