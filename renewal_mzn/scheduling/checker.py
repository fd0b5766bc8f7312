"""Check a schedule against every rule of its case.

This is plain Python that shares nothing with the models or the search, on purpose: every schedule passes
through here before a user sees it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Case, Project, Rule, Starts, Task
from renewal_mzn.case.timing import concerns, describe_period, selected_periods

ByPeriod = dict[str, dict[int, float]]
_SLACK = 1e-9
BUDGET_SLACK = 1e-6  # relative: spend is spread over periods, and so rounded


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    project: str | None = None
    task: str | None = None
    period: int | None = None


class Occupation:
    """What a schedule uses and blocks in each period of the horizon."""

    def __init__(self, case: Case, starts: Starts) -> None:
        self.case, self.starts = case, starts
        self.tasks = [task for task in case.tasks if task.key in starts]
        self.footprints = {task.key: footprint(case, task, starts[task.key]) for task in self.tasks}
        self._selected: dict[int, set[int]] = {}
        self.use: ByPeriod = defaultdict(lambda: defaultdict(float))
        self.blockings: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
        for task in self.tasks:
            for period in self.periods(task):
                for resource, amount in task.needs.items():
                    self.use[resource][period] += amount
                for blocking in task.blockings:
                    self.blockings[blocking.link][period].append(blocking.amount)
        for rule in case.rules_of("restriction"):
            for period in self.selected(rule):
                for blocking in rule.blockings:
                    self.blockings[blocking.link][period].append(blocking.amount)
        combine = max if case.settings.overlap == "max" else sum
        self.blocked: ByPeriod = {
            link: {period: combine(amounts) for period, amounts in periods.items()}
            for link, periods in self.blockings.items()
        }

    def periods(self, task: Task) -> list[int]:
        return self.footprints[task.key].periods.tolist()

    def end(self, task: Task) -> int:
        return self.footprints[task.key].end

    def is_done(self, project: Project) -> bool:
        return any(task.key in self.starts for task in project.tasks)

    def selected(self, rule: Rule) -> set[int]:
        if id(rule) not in self._selected:
            self._selected[id(rule)] = set(
                (selected_periods(rule, self.case.settings).nonzero()[0] + 1).tolist()
            )
        return self._selected[id(rule)]

    def spend(self, budget: Rule) -> float:
        total = 0.0
        for task in self.tasks:
            project = self.case.project_by_name[task.project]
            rate = task.spend / task.duration + project.spend / sum(each.duration for each in project.tasks)
            total += rate * len(self.selected(budget).intersection(self.periods(task)))
        return total


def check(case: Case, starts: Starts) -> list[Violation]:
    """Every rule that the schedule breaks."""
    return list(_Checker(Occupation(case, starts)).violations())


class _Checker:
    def __init__(self, work: Occupation) -> None:
        self.work, self.case, self.starts = work, work.case, work.starts

    def violations(self) -> Iterator[Violation]:
        for project in self.case.projects:
            yield from self.completeness(project)
            yield from self.rests(project)
            yield from self.order(project)
        for task in self.work.tasks:
            yield from self.windows(task)
            yield from self.calendar(task)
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

    def completeness(self, project: Project) -> Iterator[Violation]:
        if self.work.is_done(project):
            for task in project.tasks:
                if task.key not in self.starts:
                    yield self.about(
                        task, "incomplete", "has no start, although other tasks of its project do"
                    )
        elif project.cancel_cost is None:
            yield Violation(
                "must_be_done", f"{project.name} must be done, but is not scheduled", project.name
            )

    def rests(self, project: Project) -> Iterator[Violation]:
        for task, following in pairwise(project.tasks):
            if task.key not in self.starts or following.key not in self.starts:
                continue
            rest = self.starts[following.key] - self.work.end(task) - 1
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
            last = self.case.project_by_name[name].tasks[-1]
            if last.key not in self.starts:
                yield self.about(first, "after", f"must follow {name}, which is not done")
            elif self.starts[first.key] <= self.work.end(last):
                yield self.about(
                    first, "after", f"must follow {name}, which ends in {self.when(self.work.end(last))}"
                )

    def windows(self, task: Task) -> Iterator[Violation]:
        project, start, end = (
            self.case.project_by_name[task.project],
            self.starts[task.key],
            self.work.end(task),
        )
        for rule, name, earliest, latest in (
            ("horizon", "the horizon", 1, self.case.settings.periods),
            ("project_window", "its project's window", project.earliest, project.latest),
            ("task_window", "its window", task.earliest, task.latest),
        ):
            if earliest is not None and start < earliest:
                yield self.about(
                    task, rule, f"starts in {self.when(start)}, before {name} opens in {self.when(earliest)}"
                )
            if latest is not None and end > latest:
                yield self.about(
                    task, rule, f"ends in {self.when(end)}, after {name} closes in {self.when(latest)}"
                )
        if task.start is not None and start != task.start:
            yield self.about(
                task, "pinned", f"starts in {self.when(start)}, but is pinned to {self.when(task.start)}"
            )

    def calendar(self, task: Task) -> Iterator[Violation]:
        for ban in self.case.rules_of("ban"):
            if concerns(ban, task) and (
                clash := self.work.selected(ban).intersection(self.work.periods(task))
            ):
                yield self.about(task, "ban", f"works in {self.when(min(clash))}, during a ban", min(clash))
        openings = [rule for rule in self.case.rules_of("start") if concerns(rule, task)]
        start = self.starts[task.key]
        if openings and not any(start in self.work.selected(rule) for rule in openings):
            yield self.about(
                task, "start", f"starts in {self.when(start)}, which is not an allowed start time"
            )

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
            elif now is not None and now <= until:
                yield self.about(task, "frozen", f"starts in {self.when(now)}, in the frozen past")

    def resource_limits(self) -> Iterator[Violation]:
        for resource in self.case.resources:
            if resource.available is None:
                continue
            use = self.work.use[resource.name]
            for first, last in _runs(t for t in use if use[t] > resource.available + _SLACK):
                peak = max(use[period] for period in range(first, last + 1))
                users = self.working(
                    first, last, [task for task in self.work.tasks if resource.name in task.needs]
                )
                problem = (
                    f"{peak:g} of {resource.name} are needed {users}; {resource.available:g} are available"
                )
                yield Violation("resource_limit", problem, period=first)

    def reserves(self) -> Iterator[Violation]:
        for rule in self.case.rules_of("reserve"):
            for link, blocked in self.work.blocked.items():
                if rule.link not in (None, link) or rule.value <= 0:
                    continue
                room = self.case.link_by_name[link].capacity - rule.value
                for first, last in _runs(
                    t for t in self.work.selected(rule) & set(blocked) if blocked[t] > room + _SLACK
                ):
                    users = self.working(first, last, self.blocking(link))
                    problem = f"{link} keeps less than its reserve of {rule.value:g} trains per hour {users}"
                    yield Violation("reserve", problem, period=first)

    def links_apart(self) -> Iterator[Violation]:
        pairs = {tuple(sorted((link.name, other))) for link in self.case.links for other in link.not_with}
        nothing: Mapping[int, float] = {}
        for one, other in sorted(pairs):
            together = set(self.work.blocked.get(one, nothing)) & set(self.work.blocked.get(other, nothing))
            for first, last in _runs(together):
                users = self.working(first, last, self.blocking(one, other))
                yield Violation("not_with", f"{one} and {other} are blocked together {users}", period=first)

    def budgets(self) -> Iterator[Violation]:
        for rule in self.case.rules_of("budget"):
            if (spend := self.work.spend(rule)) > rule.value * (1 + BUDGET_SLACK) + _SLACK:
                first, last = min(self.work.selected(rule)), max(self.work.selected(rule))
                span = f"from {self.when(first)} to {self.when(last)}"
                yield Violation(
                    "budget", f"{spend:.10g} is spent {span}; the budget is {rule.value:.10g}", period=first
                )

    def blocking(self, *links: str) -> list[Task]:
        return [task for task in self.work.tasks if any(link in task.links for link in links)]

    def working(self, first: int, last: int, tasks: list[Task]) -> str:
        names = [
            f"{t.project} {t.name}" for t in tasks if self.starts[t.key] <= last and self.work.end(t) >= first
        ]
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
