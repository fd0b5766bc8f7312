"""The checker's view of the links: what is blocked at each moment, and when that breaks a rule."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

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


def reserve_breaches(work: Occupation, reserve: Rule, link: Link) -> Iterator[Breach]:
    room, overlap = link.capacity - reserve.value, work.case.settings.overlap

    def is_broken(now: list[_InForce]) -> bool:
        blockings = [each.blocking for each in now if each.blocking]
        is_reserved = len(blockings) < len(now)
        return is_reserved and bool(blockings) and _taken(link, blockings, overlap) > room + _SLACK

    return _stretches(work, [link], reserve, is_broken)


def overlaps(work: Occupation, one: Link, other: Link) -> Iterator[Breach]:
    """When both links are blocked."""

    def is_broken(now: list[_InForce]) -> bool:
        return {each.blocking.link for each in now if each.blocking} == {one.name, other.name}

    return _stretches(work, [one, other], None, is_broken)


def _taken(link: Link, blockings: list[Blocking], overlap: str) -> float:
    """From the direction that loses most. This repeats case.capacity on purpose, so as to check it."""
    together, most = sum if overlap == "sum" else max, 0.0
    for spared in ("forward", "backward") if link.direction == "both" else (None,):
        untracked, by_track = [], defaultdict[str, float](float)
        for each in blockings:
            if each.heading != spared and each.track is None:
                untracked.append(each.amount)
            elif each.heading != spared and each.track is not None:
                by_track[each.track] = max(by_track[each.track], each.amount)
        most = max(most, together([*untracked, sum(by_track.values())]))
    return most


def _stretches(
    work: Occupation, links: list[Link], reserve: Rule | None, is_broken: Callable[[list[_InForce]], bool]
) -> Iterator[Breach]:
    moments = _moments(work, links, reserve)
    for broken, run in groupby(moments, key=lambda moment: is_broken(moment[2])):
        if broken:
            begins, ends, nows = zip(*run, strict=True)
            tasks = {
                each.source.key: each.source for now in nows for each in now if isinstance(each.source, Task)
            }
            yield Breach(begins[0], ends[-1], [task for task in work.tasks if task.key in tasks])


def _moments(
    work: Occupation, links: list[Link], reserve: Rule | None
) -> Iterator[tuple[float, float, list[_InForce]]]:
    """Each stretch of the horizon in which nothing changes on the links, with what is then in force."""
    settings = work.case.settings
    by_name = {link.name: link for link in links}
    held = [] if reserve is None else [(_InForce(reserve, None), rule_spans(reserve, settings))]
    sources: list[Task | Rule] = [*work.tasks, *work.case.rules_of("restriction")]
    for source in sources:
        for each in source.blockings:
            if each.link in by_name and (each.heading, by_name[each.link].direction) != (
                "backward",
                "forward",
            ):
                spans = (
                    work.footprints[source.key].spans
                    if isinstance(source, Task)
                    else rule_spans(source, settings)
                )
                held.append((_InForce(source, each), spans))
    changes: dict[float, list[int]] = defaultdict(list)  # by hour: what begins or ends then
    for number, (_, spans) in enumerate(held):
        for hour in clipped(spans, 0, settings.hours).ravel().tolist():
            changes[round(hour, 6)].append(number)
    now: set[int] = set()
    for begin, end in pairwise(sorted(changes)):
        for number in changes[begin]:
            now ^= {number}
        yield begin, end, [held[number][0] for number in now]
