"""What is at stake in a scene: the demands that it hinders, and the usual price of the paths it takes."""

from functools import cache
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import Possession
from renewal_mzn.planning.bound.options import Options, Regrets
from renewal_mzn.planning.bound.scenes import Scene
from renewal_mzn.planning.knowledge import Knowledge
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.routing.tuning import TOLERANCE


class Stakes(NamedTuple):
    """One scene's. A stake's subject is a demand, or a capacity row, counted after all demands."""

    subjects: np.ndarray  # by stake
    trains: np.ndarray  # by stake: its trains, or the paths that its row loses
    escape: np.ndarray  # by stake: the regret for each of those, if it keeps off the rows watched
    options: Options  # of the demands, which come first
    room: np.ndarray  # by row watched: the capacity that the scene leaves
    hint: np.ndarray  # by row watched: its price if the closure were alone, and for the whole cycle

    @property
    def size(self) -> int:
        return len(self.trains) + len(self.options.regret)


class StakeFinder:
    def __init__(self, knowledge: Knowledge, calendar: TrafficCalendar) -> None:
        self.knowledge, self.kinds, self.calendar = knowledge, knowledge.kinds, calendar
        self.regrets = {pattern: Regrets(model) for pattern, model in calendar.models.items()}
        self.shortfall = sum(self.regrets[calendar.pattern[cycle]].shortfall for cycle in calendar.cycles)
        self._example = {pattern: cycle for cycle, pattern in calendar.pattern.items()}
        self._watched = cache(self._watch)

    def _watch(self, kind: int, pattern: int) -> tuple[Options | None, np.ndarray]:
        """Watch the rows that the kind blocks, and those that its trains then compete for."""
        regrets, days = self.regrets[pattern], self.calendar.days_of(self._example[pattern])
        slot = regrets.network.slot  # by row
        patterns = self.knowledge.day_pattern.take(np.array(days) - 1, mode="clip")
        alone = np.hstack([self.knowledge.prices(kind, p) for p in patterns.tolist()]).ravel()  # by slot
        hint = np.maximum(alone[slot] / np.bincount(slot)[slot] - regrets.prices, 0)
        blocked = [side for each in self.kinds.all[kind].blockings for side in self.kinds.sides.of(each)]
        is_blocked = np.isin(slot // self.calendar.periods, blocked)
        return regrets.options(np.flatnonzero(is_blocked | (hint > 10 * TOLERANCE))), hint

    def stakes(self, scene: Scene) -> Stakes | None:
        """None if the scene is to count for nothing."""
        regrets, periods = self.regrets[scene.pattern], self.calendar.periods
        model, slot = regrets.model, regrets.network.slot
        possession = Possession(self.kinds.all[scene.kind].blockings, np.reshape(scene.spans, (-1, 2)))
        closures = self.kinds.sides.closures([possession], days=self.calendar.cycle_days)
        if not model.overload(closures):
            return None
        options, hint = self._watched(scene.kind, scene.pattern)
        if options is None:
            return None

        def is_owned(hours: np.ndarray) -> np.ndarray:
            return (scene.owns[0] <= hours) & (hours < scene.owns[1])

        room, is_closed = model.remaining(closures).ravel()[slot], closures.lost.any(axis=0)
        is_near = is_closed | np.roll(is_closed, 1) | np.roll(is_closed, -1)  # by traffic period
        is_counted = is_owned(model.layout.demand_hour[options.demands])
        options = options.narrowed(is_near[slot[options.rows] % periods], is_counted)
        lost = (regrets.nominal - room) * is_owned((slot % periods + 0.5) * model.layout.period_hours)
        priced, trains = np.flatnonzero(lost * regrets.prices > TOLERANCE), regrets.network.trains
        if not len(options.demands) + len(priced):
            return None
        return Stakes(
            np.append(options.demands, len(trains) + priced),
            np.append(trains[options.demands], lost[priced]),
            np.append(options.escape, regrets.prices[priced]),
            options,
            room[options.rows],
            hint[options.rows],
        )
