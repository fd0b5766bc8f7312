"""The brute force's view of the network: what a booking takes, which routes exist, and what traffic costs."""

import math
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Taken(NamedTuple):
    link: str
    sides: tuple  # the nodes from which the trains that lose it enter the link
    amount: float
    track: str | None


def paths(hops, here, goal, seen=()):
    """All ways without a loop, over hops of (from, to, minutes, link)."""
    if here == goal:
        yield ()
    for hop in hops if here != goal else ():
        if hop[0] == here and hop[1] not in seen:
            yield from ((hop, *rest) for rest in paths(hops, hop[1], goal, (*seen, here)))


def minutes(path):
    return sum(hop[2] for hop in path)


def stations(link):
    return link.from_node, *link.passes, link.to_node


class Network:
    def __init__(self, case):
        self.case, self.settings = case, case.settings
        self.links = {link.name: link for link in case.links}
        self.sides = [(link.name, node) for link in case.links for node in (link.from_node, link.to_node)]
        self.slots = round(24 * self.settings.cycle_days / self.settings.traffic_period_hours)
        self.taken, self.model, self.cycle_cost = map(cache, (self._taken, self._model, self._cycle_cost))

    def _taken(self, booking):
        """Worked out again from the places, the share and the direction that the planner gave."""
        first = booking.blockings[0]
        return [
            Taken(
                link.name,
                (entry,)
                if booking.towards and link.direction != "shared"
                else (link.from_node, link.to_node),
                first.amount if booking.share is None else booking.share * link.capacity,
                first.track,
            )
            for link, entry in self._stretch(booking)
        ]

    def _stretch(self, booking):
        """Each link, and the node from which trains that head `towards` enter it."""
        if booking.to_place is None:
            named = [self.links[booking.blockings[0].link]]
            at_station = [link for link in self.case.links if booking.from_place in stations(link)]
            return [
                (link, link.from_node if booking.towards == link.to_node else link.to_node)
                for link in at_station or named
            ]
        hops = [
            (*ends, min(link.minutes.values()) / (len(link.passes) + 1), link, line[0])
            for link in self.case.links
            for line in (stations(link), stations(link)[::-1])
            for ends in pairwise(line)
        ]
        ends = booking.from_place, booking.to_place
        way = min(paths(hops, *(ends[::-1] if booking.towards == ends[0] else ends)), key=minutes)
        return list({link.name: (link, entry) for *_, link, entry in way}.values())

    def routes(self, relation):
        """Those listed. Or else the three fastest, and the fastest round any `diversions` closures."""
        if listed := [route.links for route in relation.routes if not route.is_generated]:
            return listed
        hops = [
            (*ends, link.minutes[relation.train_type], link.name)
            for link in self.case.links
            for ends in ((link.from_node, link.to_node), (link.to_node, link.from_node))
        ]
        every = sorted(paths(hops, relation.origin, relation.destination), key=minutes)
        ways = [tuple(hop[3] for hop in way) for way in every if minutes(way) <= 3 * minutes(every[0]) + 60]
        works = [task.bookings for task in self.case.tasks] + [
            [r.booking] for r in self.case.rules if r.booking
        ]
        closures = [{each.link for booking in own for each in self.taken(booking)} for own in works]
        routes = set(ways[:3])
        for count in range(1, self.settings.diversions + 1):
            for closed in combinations(closures, count):
                routes.update([way for way in ways if not set().union(*closed).intersection(way)][:1])
        return sorted(routes)

    def _cycle_cost(self, weekday, capacities):
        """`capacities` are trains by side and traffic period, as bytes. `weekday` is the first day's."""
        costs, use, places, of_row, trains = self.model(weekday)
        if not costs:
            return 0.0
        limits = np.frombuffer(capacities).reshape(len(self.sides), self.slots)
        return linprog(
            costs, A_ub=use, b_ub=[limits[place] for place in places], A_eq=of_row, b_eq=trains
        ).fun

    def _model(self, weekday):
        """The route model, with one variable for each departure period, route and way of waiting."""
        relations = {relation.name: relation for relation in self.case.relations}
        trains, columns = [], []  # a column is a batch's number, its cost, and its use of capacity
        for row, periods, count in self._batches(weekday):
            relation = relations[row.relation]
            trips = [
                (relation.cancel_cost, {}),
                *(t for period in periods for t in self._trips(relation, period)),
            ]
            columns += [(len(trains), *trip) for trip in trips]
            trains.append(count)
        places = sorted({place for *_, use in columns for place in use})
        use = np.array([[use.get(place, 0) for *_, use in columns] for place in places])
        of_row = np.array([[number == n for number, *_ in columns] for n in range(len(trains))])
        return [cost for _, cost, _ in columns], use, places, of_row, trains

    def _batches(self, weekday):
        """Trains that may leave in any of some traffic periods: their demand row, those, and how many."""
        length, per_day = self.settings.traffic_period_hours, self.slots // self.settings.cycle_days
        for day, row in product(range(self.settings.cycle_days), self.case.demand):
            hours = {
                day * per_day + n: min(row.to_hour, (n + 1) * length) - max(row.from_hour, n * length)
                for n in range(per_day)
            }
            hours = {period: overlap for period, overlap in hours.items() if overlap > 0}
            if (weekday + day) % 7 in row.days and row.timing == "free":
                yield row, list(hours), row.trains
            elif (weekday + day) % 7 in row.days:
                yield from ((row, [t], row.trains * own / sum(hours.values())) for t, own in hours.items())

    def _trips(self, relation, period):
        """The cost and the use of capacity of one train, for each way to go. No link outlasts a period."""
        length, routes = self.settings.traffic_period_hours, self.routes(relation)
        hours = {name: link.minutes[relation.train_type] / 60 for name, link in self.links.items()}
        fastest = min(sum(hours[name] for name in route) for route in routes)
        patience = math.floor(relation.max_wait_hours / length)
        for route in routes:
            for waits in product(range(patience + 1), repeat=len(route) - 1):
                at, time, use = relation.origin, period, {}
                for name, wait in zip(route, (0, *waits), strict=True):
                    link = self.links[name]
                    side = self.sides.index((name, link.from_node if link.direction == "shared" else at))
                    entering, time = time + wait, time + wait + hours[name] / length
                    for moment in (entering, time):
                        for slot, share in ((int(moment), 1 - moment % 1), (int(moment) + 1, moment % 1)):
                            place = side, slot % self.slots
                            use[place] = use.get(place, 0) + share / 2
                    at = link.to_node if at == link.from_node else link.from_node
                if sum(waits) <= patience:
                    yield relation.delay_cost * ((time - period) * length - fastest), use
