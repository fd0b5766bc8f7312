"""Works as the rows of a case's tables: projects, their tasks, blockings and days off."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from renewal_mzn.case.model import Settings
from renewal_mzn.case.timing import period_at, period_until
from renewal_mzn.case.writing.tabulate import Record
from renewal_mzn.phrases import counted
from renewal_mzn.sheets.dates import clock_text
from renewal_mzn.sheets.grid import Share
from renewal_mzn.sheets.moments import ALL_DAYS
from renewal_mzn.sheets.weekdays import days_text
from renewal_mzn.sources.works.dates import DAY
from renewal_mzn.sources.works.rows import Work
from renewal_mzn.sources.works.stretches import Stretch
from renewal_mzn.sources.works.where import Site

HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Horizon:
    settings: Settings

    @property
    def begin(self) -> datetime:
        assert self.settings.start_date is not None
        return datetime.combine(self.settings.start_date, time())

    @property
    def end(self) -> datetime:
        return self.begin + self.settings.hours * HOUR

    def hours(self, moment: datetime) -> float:
        return (moment - self.begin) / HOUR

    def first_period(self, moment: datetime) -> int:
        return int(period_at(self.hours(moment), self.settings))

    def rest(self, earlier: Stretch, later: Stretch) -> int:
        """The idle periods between two tasks: below 0 if they cannot follow each other."""
        return self.first_period(later.begin) - int(period_until(self.hours(earlier.end), self.settings)) - 1

    def is_whole_periods(self, stretch: Stretch) -> bool:
        """Then it needs no shifts. One with clock times is a shift even so, and keeps them when it moves."""
        return (len(stretch.begins), stretch.days, stretch.days_off) == (1, ALL_DAYS, ()) and all(
            moment.time() == time() and round(self.hours(moment) / self.settings.period_hours, 9) % 1 == 0
            for moment in (stretch.begin, stretch.end)
        )

    def is_first_in_period(self, stretch: Stretch) -> bool:
        """A schedule names periods, so where one holds several days, it can only mean the first shift."""
        earlier = next(
            stretch.begin - n * DAY for n in range(1, 8) if (stretch.begin.weekday() - n) % 7 in stretch.days
        )
        return self.is_whole_periods(stretch) or self.first_period(earlier) < self.first_period(stretch.begin)


@dataclass
class NewProject:
    name: str
    works: list[Work]
    tasks: dict[Stretch, tuple[Site, ...]]  # in order
    slack: timedelta | None = None  # how far it may move; None: pinned

    @property
    def named_tasks(self) -> dict[str, Stretch]:
        return {"works" + f" {n}" * (len(self.tasks) > 1): each for n, each in enumerate(self.tasks, 1)}

    def tell(self, reason: str, detail: str) -> None:
        for work in self.works:
            work.tell(reason, detail)


def projects_of(
    works: Sequence[Work], horizon: Horizon, movable_days: int, join_ids: bool
) -> list[NewProject]:
    """Leaves out the works that have no shift in the horizon. Names are not yet unique."""
    groups: dict[object, list[Work]] = {}
    for work in (work for work in works if work.stretches):
        if any(each.end > horizon.begin and each.begin < horizon.end for each in work.stretches):
            groups.setdefault(work.id if join_ids and work.id else work.label + "\n", []).append(work)
        else:
            work.leave_out(
                "outside the horizon", f"its first shift begins on {work.stretches[0].begin.date()}"
            )
    return [project for group in groups.values() for project in _projects(group, horizon, movable_days)]


def _projects(works: list[Work], horizon: Horizon, movable_days: int) -> list[NewProject]:
    """Tasks follow each other, so periods that overlap go into projects of their own."""
    lanes: list[dict[Stretch, tuple[Site, ...]]] = []
    pieces = sorted(
        ((each, work) for work in works for each in work.stretches), key=lambda pair: pair[0].begin
    )
    for stretch, work in pieces:
        if stretch.end <= horizon.begin or stretch.begin >= horizon.end:
            work.tell("a period left out: outside the horizon", f"the one from {stretch.begin.date()}")
            continue
        fitting = [lane for lane in lanes if stretch in lane and not _clash(lane[stretch], work.sites)]
        fitting += [lane for lane in lanes if horizon.rest(next(reversed(lane)), stretch) >= 0]
        lanes += [] if fitting else [{}]
        lane = fitting[0] if fitting else lanes[-1]
        lane[stretch] = (*lane.get(stretch, ()), *work.sites)
    name = works[0].id or works[0].label
    projects = [
        NewProject(f"{name} (part {n})" if n > 1 else name, works, lane) for n, lane in enumerate(lanes, 1)
    ]
    first = projects[0]
    if len(lanes) > 1:
        detail = (
            f"its periods overlap or share a work period, so they are {len(lanes)} projects with fixed dates"
        )
        first.tell("split into several projects", detail)
    elif not movable_days:
        pass
    elif any(each.begin < horizon.begin or each.end > horizon.end for each, _ in pieces):
        first.tell("stays fixed", "it reaches outside the horizon")
    elif not all(
        map(horizon.is_first_in_period, tasks := {_weekly(s, horizon): at for s, at in first.tasks.items()})
    ):
        first.tell("stays fixed", "a schedule cannot name its first day: set period_hours to 24 or less")
    else:
        first.tasks, first.slack = tasks, movable_days * DAY
    return projects


def _clash(sites: Sequence[Site], others: Sequence[Site]) -> bool:
    """A task cannot book the same track twice."""
    return bool({replace(site, amount=0) for site in sites} & {replace(site, amount=0) for site in others})


def _weekly(stretch: Stretch, horizon: Horizon) -> Stretch:
    """A lone possession in periods of several days moves by whole weeks."""
    is_lone = len(stretch.begins) == 1 and not horizon.is_first_in_period(stretch)
    return replace(stretch, days=frozenset({stretch.begin.weekday()})) if is_lone else stretch


def records_of(project: NewProject, horizon: Horizon) -> Iterator[tuple[str, Record]]:
    """By table. Fixed rests keep the gaps between the periods of a project that moves."""
    stretches, slack = list(project.tasks), project.slack
    window: Record = {"earliest": None, "latest": None}
    if slack is not None:
        last_day = (horizon.end - timedelta(seconds=1)).date()
        window["earliest"] = max(stretches[0].begin - slack, horizon.begin).date()
        window["latest"] = min(stretches[-1].last_day + slack, last_day)
    yield "projects", {"project": project.name, **window}
    rests = [horizon.rest(*pair) if slack else None for pair in pairwise(stretches)]
    for (name, stretch), rest in zip(project.named_tasks.items(), [*rests, None], strict=True):
        key = {"project": project.name, "task": name}
        pin = None if slack else stretch.begin.date()
        yield "tasks", key | _when(stretch, horizon) | {"start": pin, "min_rest": rest, "max_rest": rest}
        for site in project.tasks[stretch]:
            places = {"link": site.link, "from": site.first, "to": site.last, "via": site.via}
            yield (
                "blockings",
                key | places | {"towards": site.towards, "track": site.track, "amount": _amount(site.amount)},
            )
        for first, last in _runs(stretch.days_off):
            hours = _hours(stretch.begin, stretch.begin + min(stretch.length, DAY))
            yield "bans", key | {"earliest": first, "latest": last} | hours


def _when(stretch: Stretch, horizon: Horizon) -> Record:
    if horizon.is_whole_periods(stretch):
        return {"duration": counted(stretch.length.days, "day").replace(",", "")}
    record = {"duration": len(stretch.begins), "days": days_text(stretch.days)} | _hours(
        stretch.begin, stretch.end
    )
    return record | (
        {"to_hour": None, "shift_hours": round(stretch.length / HOUR, 7)} if stretch.length > DAY else {}
    )


def _hours(begin: datetime, end: datetime) -> Record:
    return {"from_hour": f"{begin:%H:%M}", "to_hour": clock_text(end.hour + end.minute / 60 or 24)}


def _amount(amount: float) -> object:
    if not isinstance(amount, Share):
        return amount
    return "all" if amount == 1 else f"{amount * 100:.8f}".rstrip("0").removesuffix(".") + "%"


def _runs(days: Sequence[date]) -> Iterator[tuple[date, date]]:
    known = set(days)
    firsts, lasts = ([day for day in days if day + step not in known] for step in (-DAY, DAY))
    return zip(firsts, lasts, strict=True)
