"""What a schedule takes up, for the checker, the exact costs and the tables of a result."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from renewal_mzn.case.footprints import footprint
from renewal_mzn.case.model import Blocking, Case, Project, Rule, Starts, Task
from renewal_mzn.case.timing import hours_before, rule_spans, selected_periods


class Occupation:
    """Only what lies inside the horizon is taken up. The schedule need not be valid."""

    def __init__(self, case: Case, starts: Starts) -> None:
        self.case, self.starts = case, starts
        self.tasks = [task for task in case.tasks if task.key in starts]
        self.footprints = {task.key: footprint(case, task, starts[task.key]) for task in self.tasks}
        self._selected: dict[int, set[int]] = {}

    @cached_property
    def use(self) -> dict[str, dict[int, float]]:
        """By resource and period."""
        use: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        for task in self.tasks:
            for resource, amount in task.needs.items():
                for period in self.periods(task):
                    use[resource][period] += amount
        return use

    @cached_property
    def blockings(self) -> dict[str, list[tuple[Task | Rule, Blocking, np.ndarray]]]:
        """By link: each blocking, after its task or restriction and before its spans, which are not cut."""
        works: list[tuple[Task | Rule, np.ndarray]] = [(t, self.footprints[t.key].spans) for t in self.tasks]
        works += [(rule, rule_spans(rule, self.case.settings)) for rule in self.case.rules_of("restriction")]
        by_link = defaultdict(list)
        for source, spans in works:
            for blocking in source.blockings:
                by_link[blocking.link].append((source, blocking, spans))
        return by_link

    def periods(self, task: Task) -> list[int]:
        return self.footprints[task.key].periods.tolist()

    def start(self, task: Task) -> int:
        """Later than the schedule says, if no shift begins in that period."""
        return self.footprints[task.key].start

    def end(self, task: Task) -> int:
        return self.footprints[task.key].end

    def is_done(self, project: Project) -> bool:
        return any(task.key in self.starts for task in project.tasks)

    def ways_done(self, name: str) -> list[Project]:
        """Of the job of the named project."""
        return [way for way in self.case.ways_of[name] if self.is_done(way)]

    def cancelled(self) -> list[Project]:
        """The first way of each job that is not done."""
        firsts = (project for project in self.case.projects if self.case.ways_of[project.name][0] is project)
        return [project for project in firsts if not self.ways_done(project.name)]

    def selected(self, rule: Rule) -> set[int]:
        if id(rule) not in self._selected:
            mask = selected_periods(rule, self.case.settings)
            self._selected[id(rule)] = set((np.flatnonzero(mask) + 1).tolist())
        return self._selected[id(rule)]

    def spend(self, budget: Rule) -> float:
        """Spend is spread evenly over the hours worked."""
        length, total = self.case.settings.period_hours, 0.0

        def hours(task: Task) -> float:
            return task.duration * (task.shifts.hours if task.shifts else length)

        for task in self.tasks:
            project = self.case.project_by_name[task.project]
            if rate := task.spend / hours(task) + project.spend / sum(map(hours, project.tasks)):
                ends = length * np.array(list(self.selected(budget).intersection(self.periods(task))))
                spans = self.footprints[task.key].spans
                total += rate * float((hours_before(spans, ends) - hours_before(spans, ends - length)).sum())
        return total
