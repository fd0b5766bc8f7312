"""What the lower level says of closures on their own. The search steers by it."""

from collections.abc import Iterator, Sequence

import numpy as np

from renewal_mzn.case.timing import INSTANT
from renewal_mzn.planning.kinds import Kinds, Run
from renewal_mzn.planning.tuning import TUNING
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.day import DayOutcome
from renewal_mzn.solving.clock import Clock, OutOfTime

Question = tuple[int, Sequence[int], Run]  # a pattern, the kinds in force, and when
_FREE = 1e-9


class Knowledge:
    """`calendar` routes single days. `most_days` caps each measurement, for runs that no clock may steer."""

    def __init__(self, kinds: Kinds, calendar: TrafficCalendar, clock: Clock, most_days: int | None) -> None:
        self.kinds, self.problem, self.calendar, self._most_days = kinds, kinds.problem, calendar, most_days
        # The pattern with the most trains comes first, and stands in for the others until they are asked.
        self.patterns = sorted(
            calendar.models, key=lambda pattern: -calendar.models[pattern].layout.trains.sum()
        )
        position = {pattern: p for p, pattern in enumerate(self.patterns)}
        # By day from 0. Days without trains have a position after all patterns.
        self.day_pattern = np.array([position.get(each, len(position)) for each in calendar.pattern.values()])
        # By kind, pattern, and the marks at which the closure begins and ends.
        self._overload = np.zeros((len(kinds), len(self.patterns), len(kinds.marks), len(kinds.marks)))
        for kind in range(1, len(kinds)):
            if clock.expired:
                raise OutOfTime
            for run in kinds.runs(kind):
                closures = kinds.closures([kind], run)
                for p, pattern in enumerate(self.patterns):
                    self._overload[kind, p, *run] = calendar.models[pattern].overload(closures)
                if not self._overload[kind].any():
                    break
        self._measured = np.where(self._overload > 0, np.nan, 0)
        self.way_round: dict[tuple[int, int], DayOutcome] = {}  # by pattern and kind, for a whole day
        cancelling = np.mean([relation.cancel_cost for relation in self.problem.case.relations])
        self.train_price = TUNING.train_price * float(cancelling) + _FREE  # for one that no longer fits

    def ask(self, questions: Sequence[Question], clock: Clock) -> Iterator[tuple[int, DayOutcome]]:
        """Each answer with its question's position, until the clock ends."""
        questions = questions[: self._most_days]
        for first in range(0, len(questions), TUNING.questions_at_once):
            if clock.expired:
                return
            batch = questions[first : first + TUNING.questions_at_once]
            jobs = [(self.patterns[p], self.kinds.closures(kinds, run)) for p, kinds, run in batch]
            for position, outcome in self.calendar.ask(jobs, clock):
                yield first + position, outcome

    def measure_alone(self, clock: Clock) -> None:
        """The busiest pattern's whole days, and then the rest. Whatever time does not allow is inferred."""
        tasks = np.bincount(self.kinds.of_task, minlength=len(self.kinds)) + 1  # by kind
        for is_first_turn in (True, False):
            stakes = self.alone() * tasks[:, None, None, None]
            open_cells = [tuple(cell) for cell in np.argwhere(np.isnan(self._measured)).tolist()]
            cells = [
                cell for cell in open_cells if not is_first_turn or cell[1:] == (0, *self.kinds.whole_day)
            ]
            cells.sort(key=lambda cell: -stakes[cell] * (TUNING.other_pattern_doubt if cell[1] else 1))
            questions = [(p, [kind], (first, last)) for kind, p, first, last in cells]
            for position, outcome in self.ask(questions, clock):
                p, (kind,), run = questions[position]
                if run == self.kinds.whole_day:
                    self.way_round[p, kind] = outcome
                    if outcome.extra_cost < _FREE:
                        self._measured[kind, p] = 0  # and no part of the day can cost more
                self._measured[kind, p, *run] = outcome.extra_cost

    def alone(self) -> np.ndarray:
        """By kind, pattern and two marks. What is unmeasured follows its overload, at a known rate."""
        is_known = ~np.isnan(self._measured)
        costs, overloads = np.where(is_known, self._measured, 0), np.where(is_known, self._overload, 0)
        rate = np.array(self.train_price)
        for axes in ((0, 1, 2, 3), (1, 2, 3), (2, 3)):  # of all, of the kind, of the kind and pattern
            known = overloads.sum(axes, keepdims=True)
            rate = np.where(known > 0, costs.sum(axes, keepdims=True) / np.maximum(known, 1e-12), rate)
        return np.where(is_known, self._measured, rate * self._overload)

    def whole_days(self) -> np.ndarray:
        """By kind and pattern."""
        return self.alone()[:, :, *self.kinds.whole_day]

    def prices(self, kind: int, p: int) -> np.ndarray:
        """By side and traffic period: the capacity prices of a whole day of this kind, as far as known."""
        prices = np.zeros((len(self.kinds.sides), self.calendar.periods))
        outcome = self.way_round.get((p, kind)) or self.way_round.get((0, kind))
        if outcome is not None and outcome.cut is not None:
            prices[outcome.cut.sides] = outcome.cut.prices
        return prices

    # What tasks cost on their own

    def task_costs(self, alone: np.ndarray, task: int, starts: np.ndarray) -> np.ndarray:
        """A task's cost on its own at each start, given the table `alone`."""
        placement, kind = self.problem.placements[task], self.kinds.of_task[task]
        prints, starts = placement.footprints, starts + placement.overhang
        begins, ends = prints.begin_hours(starts), prints.end_hours(starts)
        if placement.task.shifts is None:
            return self.span_costs(alone, kind, begins, ends)
        passed = np.append(0, np.cumsum(self.span_costs(alone, kind, *prints.shifts.T)))
        first = np.searchsorted(prints.shifts[:, 0], begins)
        return passed[first + placement.task.duration] - passed[first]

    def span_costs(self, alone: np.ndarray, kind: int, begins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """For each span: the part of its first day, its whole days, and the part of its last."""
        table = np.concatenate([alone[kind], np.zeros_like(alone[kind, :1])])  # by pattern and two marks
        table = table - table.swapaxes(1, 2)
        begins, ends = (np.clip(hours, 0, self.problem.case.settings.hours) for hours in (begins, ends))
        last_day = np.maximum(np.ceil(ends / 24 - INSTANT).astype(int) - 1, 0)
        first_day = np.minimum((begins // 24).astype(int), last_day)
        opening, closing = self.kinds.blends(kind, begins - 24 * first_day, ends - 24 * last_day)
        midnight = np.eye(table.shape[1])[[0, -1], None]

        def part(days: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
            tables = table[self.day_pattern[days]]
            return np.maximum((since[:, :, None] * tables * until[:, None, :]).sum(axis=(1, 2)), 0)

        whole = np.append(0, np.cumsum(table[self.day_pattern, 0, -1]))
        between = whole[last_day] - whole[first_day + 1]
        several = part(first_day, opening, midnight[1]) + between + part(last_day, midnight[0], closing)
        return np.where(first_day == last_day, part(first_day, opening, closing), several) * (ends > begins)
