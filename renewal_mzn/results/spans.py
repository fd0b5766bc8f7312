"""When the works of a finished result are in force. It needs only the result's tables."""

import numpy as np

from renewal_mzn.case.model import TaskKey
from renewal_mzn.results.record import Record
from renewal_mzn.results.timeline import settings_of


def work_spans(result: Record) -> dict[TaskKey, np.ndarray]:
    """By task or fixed restriction: the hours of the horizon at which each shift begins and ends."""
    if "shifts" in result.tables:
        frame, hours = result.shifts, result.shifts[["from_hour", "to_hour"]].to_numpy()
    else:  # of format 1, where every task is whole periods
        frame = result.schedule
        hours = (frame[["start", "end"]].to_numpy(float) - (1, 0)) * settings_of(result.summary).period_hours
    rows: dict[TaskKey, list[int]] = {}
    for row, key in enumerate(zip(frame["project"], frame["task"], strict=True)):
        rows.setdefault(key, []).append(row)
    return {key: hours[own] for key, own in rows.items()}
