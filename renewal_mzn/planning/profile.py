"""How the cost of a closure is spread over the hours and the days."""

import numpy as np

from renewal_mzn.case.timing import INSTANT, joined
from renewal_mzn.planning.kinds import Kind
from renewal_mzn.planning.knowledge import Knowledge

_LEAST = 1e-3  # share of the whole, so that no hour or day weighs nothing


class Profile:
    """A period's weight is how many of a closure's dearest days it counts for. Rank 0 is all kinds."""

    def __init__(self, knowledge: Knowledge, kind_of_rank: np.ndarray) -> None:
        settings, self._marks = knowledge.problem.case.settings, knowledge.kinds.marks
        kinds, self._period_hours = (
            [knowledge.kinds.all[kind] for kind in kind_of_rank],
            settings.period_hours,
        )
        alone = knowledge.alone()
        costs = alone[kind_of_rank]  # by rank, pattern, and the marks at which a closure begins and ends
        costs[0] = alone.sum(axis=0)
        from_midnight, to_midnight = costs[:, :, 0], costs[..., -1]
        whole_day = from_midnight[..., -1]
        # By rank and pattern: a whole day's cost, as a share of the dearest pattern's.
        self.level = np.maximum(whole_day / (whole_day.max(axis=1, keepdims=True) + 1e-12), _LEAST)
        parts = np.maximum(np.diff(from_midnight) - np.diff(to_midnight), 0)  # and by part of the day
        parts[[kind.daily is not None for kind in kinds]] = parts[
            0
        ]  # a shift is measured in its own hours only
        parts += _LEAST * parts.sum(axis=2, keepdims=True) + 1e-12
        parts /= parts.sum(axis=2, keepdims=True)

        edges = np.arange(settings.periods + 1) * settings.period_hours
        hours = np.append(0, 24 * np.arange(len(knowledge.day_pattern))[:, None] + self._marks[1:])
        without_trains = ((0, 0), (0, 1), (0, 0))
        reached = (
            np.cumsum(own[knowledge.day_pattern])
            for own in np.pad(parts * self.level[..., None], without_trains)
        )
        # By rank and period.
        self.weights = np.array(
            [np.diff(np.interp(edges, hours, np.append(0, own))) + 1e-9 for own in reached]
        )
        # By period. One of several days takes the busiest of their patterns.
        first_days = ((edges[:-1] + INSTANT) / 24).astype(int)
        self.pattern = np.minimum(np.minimum.reduceat(knowledge.day_pattern, first_days), parts.shape[1] - 1)
        self._usual_parts = parts[0, 0]

    def cover(self, kind: Kind) -> float:
        """The share of a day's weight that lies in the periods which a kind touches."""
        length, (begins, ends) = min(self._period_hours, 24), kind.spans.T
        spans = joined(np.column_stack([np.floor(begins / length), np.ceil(ends / length)])) * length
        return float(np.diff(np.interp(spans, self._marks, np.append(0, np.cumsum(self._usual_parts)))).sum())
