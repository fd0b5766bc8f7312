"""Every schedule of a tiny case, with rules and costs written from docs/case-format.md.

It reads the fields of a Case and uses no other part of the product.
"""

import math
from functools import cache
from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog

TINY = 1e-9


class BruteForce:
    def __init__(self, case):
        self.case, self.settings = case, case.settings
        self.horizon = range(1, case.settings.periods + 1)
        self.tasks = [task for project in case.projects for task in project.tasks]
        self.first_weekday = case.settings.start_date.weekday() if case.settings.start_date else 0
        self.rule_periods = [(rule, self.periods_of(rule)) for rule in case.rules]
        self.previous = case.previous or {}
        self.day_cost = cache(self._day_cost)
        self.schedules = cache(self._schedules)

    # When rules hold

    def periods_of(self, rule):
        hours, chosen = self.settings.period_hours, set()
        closes_at = rule.to_hour if rule.to_hour > rule.from_hour else rule.to_hour + 24
        for t, day in product(self.horizon, range(-1, math.ceil(len(self.horizon) * hours / 24))):
            if (self.first_weekday + day) % 7 in rule.days and inside(t, t, rule):
                opens, closes, begins = 24 * day + rule.from_hour, 24 * day + closes_at, (t - 1) * hours
                if begins < closes and (opens <= begins if rule.kind == "start" else opens < begins + hours):
                    chosen.add(t)
        return chosen

    def rules(self, kind, task=None):
        return [
            (rule, periods)
            for rule, periods in self.rule_periods
            if rule.kind == kind and (task is None or matches(rule, task))
        ]

    # Rules

    def broken_by_project(self, project, starts):
        """The rules that a project breaks whatever the others do."""
        broken, until = set(), self.settings.freeze_until
        placed = [task for task in project.tasks if key(task) in starts]
        if not placed and project.cancel_cost is None:
            broken.add("must_be_done")
        if placed and len(placed) < len(project.tasks):
            broken.add("incomplete")
        for task, following in pairwise(project.tasks):
            if task in placed and following in placed:
                rest = starts[key(following)] - starts[key(task)] - task.duration
                if rest < task.min_rest:
                    broken.add("order" if rest < 0 else "min_rest")
                if task.max_rest is not None and rest > task.max_rest:
                    broken.add("max_rest")
        for task in project.tasks if until else ():
            then, now = self.previous.get(key(task), math.inf), starts.get(key(task), math.inf)
            if min(then, now) <= until and then != now:
                broken.add("frozen")
        for task in placed:
            first = starts[key(task)]
            last, worked = first + task.duration - 1, self.worked(task, starts)
            openings = [periods for _, periods in self.rules("start", task)]
            holds = {
                "horizon": first in self.horizon and last in self.horizon,
                "project_window": inside(first, last, project),
                "task_window": inside(first, last, task),
                "pinned": task.start in (None, first),
                "ban": not any(worked & periods for _, periods in self.rules("ban", task)),
                "start": not openings or any(first in periods for periods in openings),
                "serves": all(self.is_served(task, name, t) for name in task.needs for t in worked),
            }
            broken |= {rule for rule, is_kept in holds.items() if not is_kept}
        return broken

    def is_served(self, task, resource, t):
        rows = [(rule, periods) for rule, periods in self.rules("serves") if rule.resource == resource]
        links = {rule.link for rule, periods in rows if t in periods}
        return not rows or None in links or (bool(links) and links >= set(task.links))

    def broken_together(self, starts):
        broken, blocked = set(), self.blocked(starts)
        for project in self.case.projects:
            begins = starts.get(key(project.tasks[0]))
            for other in self.case.projects if begins is not None else ():
                last = other.tasks[-1]
                if other.name in project.after and starts.get(key(last), math.inf) + last.duration > begins:
                    broken.add("after")
        for resource in self.case.resources:
            if resource.available is not None and self.peak(resource, starts) > resource.available + TINY:
                broken.add("resource_limit")
        for link in self.case.links:
            if any(
                (link.name, t) in blocked and (o, t) in blocked for o in link.not_with for t in self.horizon
            ):
                broken.add("not_with")
            for rule, periods in self.rules("reserve"):
                left = [max(0, link.capacity - blocked.get((link.name, t), 0)) for t in periods]
                if rule.link in (None, link.name) and min(left, default=math.inf) < rule.value - TINY:
                    broken.add("reserve")
        if any(self.spend(periods, starts) > rule.value + TINY for rule, periods in self.rules("budget")):
            broken.add("budget")
        return broken

    def broken(self, starts):
        alone = [self.broken_by_project(project, starts) for project in self.case.projects]
        return self.broken_together(starts).union(*alone)

    def _schedules(self):
        """All the valid ones."""
        ways = []
        for project in self.case.projects:
            keys = [key(task) for task in project.tasks]
            tries = [{}, *(dict(zip(keys, t, strict=True)) for t in product(self.horizon, repeat=len(keys)))]
            ways.append([starts for starts in tries if not self.broken_by_project(project, starts)])
        joined = ({k: t for part in parts for k, t in part.items()} for parts in product(*ways))
        return [starts for starts in joined if not self.broken_together(starts)]

    # What a schedule uses

    def worked(self, task, starts):
        first = starts.get(key(task))
        return (
            set() if first is None else {t for t in range(first, first + task.duration) if t in self.horizon}
        )

    def peak(self, resource, starts):
        use = dict.fromkeys(self.horizon, 0)
        for task in self.tasks:
            for t in self.worked(task, starts) if resource.name in task.needs else ():
                use[t] += task.needs[resource.name]
        return max(use.values())

    def spend(self, periods, starts):
        return sum(
            len(self.worked(task, starts) & periods)
            * (task.spend / task.duration + project.spend / sum(each.duration for each in project.tasks))
            for project in self.case.projects
            for task in project.tasks
        )

    def blockings(self, starts):
        """(link, period, amount), of fixed restrictions and tasks alike."""
        fixed = [
            (b.link, t, b.amount)
            for r, periods in self.rules("restriction")
            for t in periods
            for b in r.blockings
        ]
        return fixed + [
            (b.link, t, b.amount)
            for task in self.tasks
            for t in self.worked(task, starts)
            for b in task.blockings
        ]

    def blocked(self, starts):
        blocked = {}
        for link, t, amount in self.blockings(starts):
            before = blocked.get((link, t), 0)
            blocked[link, t] = before + amount if self.settings.overlap == "sum" else max(before, amount)
        return blocked

    # Costs

    def work_cost(self, starts, with_resources=True):
        settings = self.settings
        cost = with_resources * sum(r.cost * self.peak(r, starts) for r in self.case.resources)
        disturbed = set()
        for task in self.tasks:
            disturbed |= (worked := self.worked(task, starts))
            cost += sum(rule.value * len(worked & periods) for rule, periods in self.rules("work_cost", task))
            if key(task) in self.previous and starts.get(key(task)) != self.previous[key(task)]:
                cost += settings.move_cost
        for project in self.case.projects:
            last = project.tasks[-1]
            if key(last) in starts:
                finished = starts[key(last)] + last.duration - 1
            else:
                finished = settings.periods
                cost += project.cancel_cost
            waits_from = max(project.earliest or 1, 1) - 1
            cost += project.deferral_cost * max(0, self.years(finished) - self.years(waits_from))
            cost -= project.benefit * (self.years(settings.periods) - self.years(finished))
        return cost + settings.disturbed_period_cost * len(disturbed)

    def years(self, periods):
        """The integral of (1 + rate)^-years over the first `periods`."""
        years, growth = periods * self.settings.period_hours / (365 * 24), 1 + self.settings.discount_rate
        return years if growth == 1 else (1 - growth**-years) / math.log(growth)

    def blocking_values(self, starts):
        """B^LB and B^UB."""
        rows = self.rules("blocking_weight")

        def weight(link, t):
            return math.prod(r.value for r, periods in rows if t in periods and r.link in (None, link))

        largest = dict.fromkeys(self.horizon, 0)
        for (link, t), amount in self.blocked(starts).items():
            largest[t] = max(largest[t], weight(link, t) * amount)
        return sum(largest.values()), sum(weight(link, t) * b for link, t, b in self.blockings(starts))

    def estimate(self, starts, objective="combined"):
        (lower, upper), zeta = self.blocking_values(starts), self.settings.coordination
        disruption = self.settings.disruption_cost * (zeta * lower + (1 - zeta) * upper)
        return self.work_cost(starts, objective != "blocking") + disruption * (objective != "resources")

    def true_cost(self, starts):
        cost, blocked, hours = self.work_cost(starts), self.blocked(starts), self.settings.period_hours
        for day in range(math.ceil(len(self.horizon) * hours / 24)):
            weekday = (self.first_weekday + day) % 7
            cost += self.day_cost(weekday, self.capacities(day, blocked))
            cost -= self.day_cost(weekday, self.capacities(day, {}))
        return cost

    def capacities(self, day, blocked):
        """Trains by link and traffic period. Periods must be whole hours long."""
        length, hours = int(self.settings.traffic_period_hours), int(self.settings.period_hours)
        return tuple(
            tuple(
                sum(
                    max(0, link.capacity - blocked.get((link.name, (24 * day + hour) // hours + 1), 0))
                    for hour in range(opens, opens + length)
                )
                for opens in range(0, 24, length)
            )
            for link in self.case.links
        )

    def _day_cost(self, weekday, capacities):
        """The route model, with one variable for each departure period, route and way of waiting."""
        length = self.settings.traffic_period_hours
        relations = {relation.name: relation for relation in self.case.relations}
        rows = [row for row in self.case.demand if weekday in row.days]
        columns = []  # demand row, cost, use of capacity
        for number, row in enumerate(rows):
            relation = relations[row.relation]
            columns.append((number, relation.cancel_cost, {}))
            for period in range(round(24 / length)):
                if period * length < row.to_hour and (period + 1) * length > row.from_hour:
                    columns += [(number, *trip) for trip in self.trips(relation, period)]
        if not columns:
            return 0.0
        places = sorted({place for *_, use in columns for place in use})
        return linprog(
            [cost for _, cost, _ in columns],
            A_ub=np.array([[use.get(place, 0) for *_, use in columns] for place in places]),
            b_ub=[capacities[link][period] for link, _, period in places],
            A_eq=[[number == n for number, *_ in columns] for n in range(len(rows))],
            b_eq=[row.trains for row in rows],
        ).fun

    def trips(self, relation, period):
        """The cost and the use of capacity of one train, for each way to go. No link outlasts a period."""
        length = self.settings.traffic_period_hours
        links = {link.name: (number, link) for number, link in enumerate(self.case.links)}
        hours = {name: link.minutes[relation.train_type] / 60 for name, (_, link) in links.items()}
        fastest = min(sum(hours[name] for name in route.links) for route in relation.routes)
        patience = int(relation.max_wait_hours // length)
        for route in relation.routes:
            for waits in product(range(patience + 1), repeat=len(route.links) - 1):
                at, time, use = relation.origin, period, {}
                for name, wait in zip(route.links, (0, *waits), strict=True):
                    number, link = links[name]
                    track = "" if link.direction == "shared" else at
                    entering, time = time + wait, time + wait + hours[name] / length
                    for moment in (entering, time):
                        for slot, share in ((int(moment), 1 - moment % 1), (int(moment) + 1, moment % 1)):
                            place = number, track, slot % round(24 / length)
                            use[place] = use.get(place, 0) + share / 2
                    at = link.to_node if at == link.from_node else link.from_node
                if sum(waits) <= patience:
                    yield relation.delay_cost * ((time - period) * length - fastest), use

    # Optima: None where no schedule is valid

    def least_estimate(self, objective="combined"):
        return min((self.estimate(starts, objective) for starts in self.schedules()), default=None)

    def least_true_cost(self):
        return min(map(self.true_cost, self.schedules()), default=None)


def key(task):
    return task.project, task.name


def inside(first, last, window):
    return (window.earliest is None or first >= window.earliest) and (
        window.latest is None or last <= window.latest
    )


def matches(rule, task):
    return (
        rule.project in (None, task.project)
        and rule.task in (None, task.name)
        and rule.link in (None, *task.links)
    )
