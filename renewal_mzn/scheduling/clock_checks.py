"""The checker's view of the links: what is blocked at each moment, and when that breaks a rule."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from renewal_mzn.case.capacity import combined
from renewal_mzn.case.model import Blocking, Link, Rule, Task
from renewal_mzn.case.timing import clipped, rule_spans
from renewal_mzn.scheduling.occupation import Occupation

_SLACK = 1e-9


class Breach(NamedTuple):
    begin: float  # hours
    end: float
    tasks: list[Task]  # that block the links meanwhile


class _InForce(NamedTuple):
    source: Task | Rule
    blocking: Blocking | None  # None: a reserve


_Held = list[tuple[_InForce, np.ndarray]]  # each with its spans


def reserve_breaches(work: Occupation, reserve: Rule, link: Link) -> Iterator[Breach]:
    room, overlap = link.capacity - reserve.value, work.case.settings.overlap

    def is_broken(now: list[_InForce]) -> bool:
        blockings = [each.blocking for each in now if each.blocking]
        is_reserved = len(blockings) < len(now)
        return is_reserved and bool(blockings) and _taken(link, blockings, overlap) > room + _SLACK

    held = _held(work, link)
    if not is_broken([_InForce(reserve, None), *(each for each, _ in held)]):  # not even all at once
        return iter(())
    return _stretches(
        work, [(_InForce(reserve, None), rule_spans(reserve, work.case.settings)), *held], is_broken
    )


def overlaps(work: Occupation, one: Link, other: Link) -> Iterator[Breach]:
    """When both links are blocked."""

    def is_broken(now: list[_InForce]) -> bool:
        return {each.blocking.link for each in now if each.blocking} == {one.name, other.name}

    return _stretches(work, _held(work, one) + _held(work, other), is_broken)


def _taken(link: Link, blockings: list[Blocking], overlap: str) -> float:
    """From the direction that loses most."""
    spared = ("forward", "backward") if link.direction == "both" else (None,)
    sides = ([(each.track, each.amount) for each in blockings if each.heading != other] for other in spared)
    return max(float(combined(side, overlap)) for side in sides)


def _held(work: Occupation, link: Link) -> _Held:
    return [
        (_InForce(source, blocking), spans)
        for source, blocking, spans in work.blockings[link.name]
        if (blocking.heading, link.direction) != ("backward", "forward")
    ]


def _stretches(
    work: Occupation, held: _Held, is_broken: Callable[[list[_InForce]], bool]
) -> Iterator[Breach]:
    moments = _moments(held, work.case.settings.hours)
    for broken, run in groupby(moments, key=lambda moment: is_broken(moment[2])):
        if broken:
            begins, ends, nows = zip(*run, strict=True)
            tasks = {
                each.source.key: each.source for now in nows for each in now if isinstance(each.source, Task)
            }
            yield Breach(begins[0], ends[-1], [task for task in work.tasks if task.key in tasks])


def _moments(held: _Held, horizon: float) -> Iterator[tuple[float, float, list[_InForce]]]:
    """Each stretch of the horizon in which nothing changes, with what is then in force."""
    changes: dict[float, list[int]] = defaultdict(list)  # by hour: what begins or ends then
    for number, (_, spans) in enumerate(held):
        for hour in clipped(spans, 0, horizon).ravel().tolist():
            changes[round(hour, 6)].append(number)
    now: set[int] = set()
    for begin, end in pairwise(sorted(changes)):
        for number in changes[begin]:
            now ^= {number}
        yield begin, end, [held[number][0] for number in now]
