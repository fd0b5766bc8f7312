"""Every schedule of a tiny case, with rules and costs written from docs/case-format.md.

It reads the fields of a Case and uses no other part of the product. Time is counted in ticks of half an hour.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import count, islice, pairwise, product
from typing import NamedTuple

import numpy as np

from tests.support.brute_network import Network

TINY = 1e-9
DAY = 48  # ticks


class Work(NamedTuple):
    """A task at one start, or a restriction."""

    ticks: np.ndarray  # a mask over the horizon
    periods: frozenset  # those that it touches there
    shifts: tuple = ()  # the first tick of each, and the one beyond its last
    start: int = 0
    end: int = 0


class BruteForce:
    def __init__(self, case):
        self.case, self.settings, self.network = case, case.settings, Network(case)
        self.horizon = range(1, case.settings.periods + 1)
        self.length = ticks(case.settings.period_hours)
        self.tasks = {key(task): task for project in case.projects for task in project.tasks}
        self.first_weekday = case.settings.start_date.weekday() if case.settings.start_date else 0
        self.previous = case.previous or {}
        self.jobs = defaultdict(list)
        for project in case.projects:
            self.jobs[job_name(project)].append(project)
        self.rule_ticks = {rule: self.ticks_of(rule) for rule in case.rules}
        self.rule_work = {rule: self.work_in(held) for rule, held in self.rule_ticks.items()}
        self.work, self.schedules = cache(self._work), cache(self._schedules)

    # The clock

    def ticks_of(self, rule):
        """A night belongs to the day on which it begins, wherever the dates are whole days."""
        opens = 0 if rule.earliest is None else (rule.earliest - 1) * self.length
        closes = (len(self.horizon) if rule.latest is None else rule.latest) * self.length
        held = set()
        for day in range(opens // DAY - 1, closes // DAY + 1):
            begin = DAY * day + ticks(rule.from_hour)
            end = DAY * day + ticks(rule.to_hour + 24 * (rule.to_hour <= rule.from_hour))
            is_of_day_before = rule.earliest is not None and opens % DAY == 0 and begin < opens
            runs_on = rule.latest is not None and closes % DAY == 0 and begin < closes
            if (self.first_weekday + day) % 7 in rule.days and not is_of_day_before:
                held.update(range(max(begin, opens), end if runs_on else min(end, closes)))
        return held

    def work_in(self, held, *rest):
        mask = np.array([tick in held for tick in range(len(self.horizon) * self.length)])
        return Work(mask, frozenset((np.flatnonzero(mask) // self.length + 1).tolist()), *rest)

    def _work(self, task_key, start):
        task, opens = self.tasks[task_key], (start - 1) * self.length
        if task.shifts is None:
            shifts = [(opens, opens + task.duration * self.length)]
        else:
            banned = set().union(*(self.rule_ticks[rule] for rule in self.rules("ban", task)))
            days = (day for day in count(opens // DAY) if (self.first_weekday + day) % 7 in task.shifts.days)
            begins = (DAY * day + ticks(task.shifts.from_hour) for day in days)
            every = ((begin, begin + ticks(task.shifts.hours)) for begin in begins if begin >= opens)
            shifts = list(islice((s for s in every if banned.isdisjoint(range(*s))), task.duration))
        first, last = shifts[0][0] // self.length + 1, (shifts[-1][1] - 1) // self.length + 1
        return self.work_in({tick for shift in shifts for tick in range(*shift)}, shifts, first, last)

    def done(self, starts, tasks=None):
        """Each task that is done, with its work."""
        tasks = self.tasks.values() if tasks is None else tasks
        return [(task, self.work(key(task), starts[key(task)])) for task in tasks if key(task) in starts]

    def rules(self, kind, task=None):
        return [r for r in self.case.rules if r.kind == kind and (task is None or self.matches(r, task))]

    def matches(self, rule, task):
        return (
            rule.project in (None, task.project)
            and rule.task in (None, task.name)
            and rule.link in (None, *self.links_of(task))
        )

    def links_of(self, task):
        return {each.link for booking in task.bookings for each in self.network.taken(booking)}

    # Rules

    def broken_by_project(self, project, starts):
        """The rules that a project breaks whatever the others do."""
        broken, until = set(), self.settings.freeze_until
        placed = {task.name: work for task, work in self.done(starts, project.tasks)}
        if placed and len(placed) < len(project.tasks):
            broken.add("incomplete")
        for task, following in pairwise(project.tasks):
            if task.name in placed and following.name in placed:
                rest = placed[following.name].start - placed[task.name].end - 1
                if rest < task.min_rest:
                    broken.add("order" if rest < 0 else "min_rest")
                if task.max_rest is not None and rest > task.max_rest:
                    broken.add("max_rest")
        for task in project.tasks if until else ():
            then, now = self.previous.get(key(task), math.inf), starts.get(key(task), math.inf)
            if then != now and (then <= until or 1 <= now <= until):
                broken.add("frozen")
        for task, work in self.done(starts, project.tasks):
            given, openings = starts[key(task)], self.rules("start", task)
            begins = work.shifts[0][0]
            holds = {
                "shift": given == work.start,
                "horizon": given == task.start or (work.start in self.horizon and work.end in self.horizon),
                "project_window": self.is_inside(task, work, project),
                "task_window": self.is_inside(task, work, task),
                "pinned": task.start in (None, given),
                "ban": task.shifts  # which skip their bans
                or not any(work.periods & self.rule_work[r].periods for r in self.rules("ban", task)),
                "start": not openings
                or work.start not in self.horizon
                or any(begins in self.rule_ticks[rule] for rule in openings),
                "serves": all(self.is_served(task, name, t) for name in task.needs for t in work.periods),
            }
            broken |= {rule for rule, is_kept in holds.items() if not is_kept}
        return broken

    def is_inside(self, task, work, window):
        begins, ends = work.shifts[-1]
        is_admitted_by_date = task.shifts and window.edges.closing == "date" and ends - begins <= DAY
        last = begins // self.length + 1 if is_admitted_by_date else work.end
        return (window.earliest is None or work.start >= window.earliest) and (
            window.latest is None or last <= window.latest
        )

    def is_served(self, task, resource, t):
        rows = [rule for rule in self.rules("serves") if rule.resource == resource]
        links = {rule.link for rule in rows if t in self.rule_work[rule].periods}
        return not rows or None in links or (bool(links) and links >= self.links_of(task))

    def broken_together(self, starts):
        broken = set()
        for ways in self.jobs.values():
            chosen = [way for way in ways if self.done(starts, way.tasks)]
            if len(chosen) > 1:
                broken.add("choice")
            if not chosen and ways[0].cancel_cost is None:
                broken.add("must_be_done")
        for project, other in product(self.case.projects, repeat=2):
            for _, first in self.done(starts, project.tasks[:1]) if other.name in project.after else ():
                lasts = self.done(starts, [way.tasks[-1] for way in self.jobs[job_name(other)]])
                if not lasts or any(last.end >= first.start for _, last in lasts):
                    broken.add("after")
        for resource in self.case.resources:
            if resource.available is not None and self.peak(resource, starts) > resource.available + TINY:
                broken.add("resource_limit")
        if any(self.spend(rule, starts) > rule.value + TINY for rule in self.rules("budget")):
            broken.add("budget")
        if self.rules("reserve") or any(link.not_with for link in self.case.links):
            broken.update(self.broken_on_links(starts))
        return broken

    def broken_on_links(self, starts):
        blocked = self.blocked(starts, lambda work: work.ticks)
        for ((name, _), amounts), ((other, _), others) in product(blocked.items(), repeat=2):
            if other in self.network.links[name].not_with and (amounts * others).any():
                yield "not_with"
        for ((name, _), amounts), rule in product(blocked.items(), self.rules("reserve")):
            left = self.network.links[name].capacity - amounts[self.rule_work[rule].ticks]
            if rule.link in (None, name) and (left < rule.value - TINY).any():
                yield "reserve"

    def broken(self, starts):
        alone = [self.broken_by_project(project, starts) for project in self.case.projects]
        return self.broken_together(starts).union(*alone)

    def _schedules(self):
        """All the valid ones."""
        options = []
        for project in self.case.projects:
            keys = [key(task) for task in project.tasks]
            periods = [self.horizon if task.start is None else [task.start] for task in project.tasks]
            tries = [{}, *(dict(zip(keys, each, strict=True)) for each in product(*periods))]
            options.append([starts for starts in tries if not self.broken_by_project(project, starts)])
        joined = ({k: t for part in parts for k, t in part.items()} for parts in product(*options))
        return [starts for starts in joined if not self.broken_together(starts)]

    # What a schedule uses

    def peak(self, resource, starts):
        use = Counter()
        for task, work in self.done(starts):
            use.update(dict.fromkeys(work.periods, task.needs.get(resource.name, 0)))
        return max(use.values(), default=0)

    def spend(self, budget, starts):
        held, total = np.repeat(self.by_period(self.rule_work[budget]), self.length), 0

        def size(task):
            return task.duration * (ticks(task.shifts.hours) if task.shifts else self.length)

        for project in self.case.projects:
            for task, work in self.done(starts, project.tasks):
                rate = task.spend / size(task) + project.spend / sum(map(size, project.tasks))
                total += rate * np.count_nonzero(work.ticks & held)
        return total

    def by_period(self, work):
        return np.array([t in work.periods for t in self.horizon])

    def blockings(self, starts):
        """What fixed restrictions and tasks take, each with its work."""
        booked = [(rule.booking, self.rule_work[rule]) for rule in self.rules("restriction") if rule.booking]
        booked += [(booking, work) for task, work in self.done(starts) for booking in task.bookings]
        return [(taken, work) for booking, work in booked for taken in self.network.taken(booking)]

    def blocked(self, starts, mask_of):
        """By side: the trains per hour taken, not clipped, on the timeline that `mask_of` gives."""
        rows = defaultdict(lambda: defaultdict(list))
        for taken, work in self.blockings(starts):
            for node in taken.sides:
                rows[taken.link, node][taken.track].append(taken.amount * mask_of(work))
        together, blocked = np.sum if self.settings.overlap == "sum" else np.max, {}
        for side, tracks in rows.items():
            named = [np.max(amounts, axis=0) for track, amounts in tracks.items() if track]
            blocked[side] = together(tracks[None] + ([sum(named)] if named else []), axis=0)
        return blocked

    # Costs

    def work_cost(self, starts, with_resources=True):
        settings, disturbed = self.settings, set()
        cost = with_resources * sum(r.cost * self.peak(r, starts) for r in self.case.resources)
        for task, work in self.done(starts):
            disturbed |= work.periods
            for rule in self.rules("work_cost", task):
                cost += rule.value * len(work.periods & self.rule_work[rule].periods)
        cost += settings.move_cost * sum(starts.get(task) != start for task, start in self.previous.items())
        for ways in self.jobs.values():
            chosen = [(way, work.end) for way in ways for _, work in self.done(starts, way.tasks[-1:])]
            cost += sum(way.choice_cost + self.cost_of_time(way, end) for way, end in chosen)
            if not chosen:
                cost += ways[0].cancel_cost + max(self.cost_of_time(way, math.inf) for way in ways)
        return cost + settings.disturbed_period_cost * len(disturbed)

    def cost_of_time(self, project, end):
        finished = self.years(min(max(end, 0), len(self.horizon)))
        waited = max(0, finished - self.years(max(project.earliest or 1, 1) - 1))
        return project.deferral_cost * waited - project.benefit * (self.years(len(self.horizon)) - finished)

    def years(self, periods):
        """The integral of (1 + rate)^-years over the first `periods`."""
        years, growth = periods * self.settings.period_hours / (365 * 24), 1 + self.settings.discount_rate
        return years if growth == 1 else (1 - growth**-years) / math.log(growth)

    def blocking_values(self, starts):
        """B^LB and B^UB."""
        weight = {name: np.ones(len(self.horizon)) for name in self.network.links}
        for name, rule in product(weight, self.rules("blocking_weight")):
            weight[name][self.by_period(self.rule_work[rule])] *= (
                rule.value if rule.link in (None, name) else 1
            )
        sides = [
            weight[name] * amounts for (name, _), amounts in self.blocked(starts, self.by_period).items()
        ]
        each = (t.amount * weight[t.link] @ self.by_period(work) for t, work in self.blockings(starts))
        return float(np.max(sides, axis=0).sum()) if sides else 0, float(sum(each))

    def estimate(self, starts, objective="combined"):
        (lower, upper), zeta = self.blocking_values(starts), self.settings.coordination
        disruption = self.settings.disruption_cost * (zeta * lower + (1 - zeta) * upper)
        return self.work_cost(starts, objective != "blocking") + disruption * (objective != "resources")

    def true_cost(self, starts):
        network, days, cost = self.network, self.settings.cycle_days, self.work_cost(starts)
        cycles = math.ceil(len(self.horizon) * self.length / (days * DAY))
        full = np.array(
            [[network.links[name].capacity] * cycles * days * DAY for name, _ in network.sides], float
        )
        left = full.copy()
        for side, amounts in self.blocked(starts, lambda work: work.ticks).items():
            left[network.sides.index(side), : len(amounts)] -= amounts
        for sign, per_hour in ((1, np.maximum(left, 0)), (-1, full)) if self.case.demand else ():
            trains = per_hour.reshape(len(full), cycles, network.slots, -1).sum(axis=3) / ticks(1)
            for cycle in range(cycles):
                weekday = (self.first_weekday + cycle * days) % 7
                cost += sign * network.cycle_cost(weekday, trains[:, cycle].round(9).tobytes())
        return cost

    # Optima: None where no schedule is valid

    def least_estimate(self, objective="combined"):
        return min((self.estimate(starts, objective) for starts in self.schedules()), default=None)

    def least_true_cost(self):
        return min(map(self.true_cost, self.schedules()), default=None)


def ticks(hours):
    assert (2 * hours) % 1 == 0
    return int(2 * hours)


def key(task):
    return task.project, task.name


def job_name(project):
    return ("choice", project.choice) if project.choice else ("project", project.name)
