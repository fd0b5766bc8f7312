"""The dates on which services run, from calendar.txt and calendar_dates.txt."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache

from renewal_mzn.sources.gtfs.feed import Feed

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass
class Service:
    """A weekly pattern and its exceptions. Dates are ordinals, so that spans are ranges."""

    spans: list[tuple[range, frozenset[int]]] = field(default_factory=list)  # dates and their weekdays
    exceptions: dict[int, bool] = field(default_factory=dict)  # whether it runs

    def runs_on(self, day: int) -> bool:
        weekday = (day - 1) % 7
        return self.exceptions.get(day, any(day in span and weekday in days for span, days in self.spans))

    def landmarks(self, wanted: int) -> Iterator[int]:
        """Some dates of service, among them the first, the last and the nearest to `wanted`."""
        yield from (day for day, runs in self.exceptions.items() if runs)
        for span, weekdays in self.spans:
            if weekdays:
                split = max(0, wanted - span.start)
                for days in (span, span[::-1], span[split:], span[:split][::-1]):
                    found = next(filter(self.runs_on, days), None)
                    if found is not None:
                        yield found


def read_services(feed: Feed, wanted: Collection[str]) -> dict[str, Service]:
    """Those of the `wanted` services that either table mentions."""
    services: dict[str, Service] = {}
    table = "calendar.txt"
    for row, (name, start, end, *flags) in feed.rows(
        table, ("service_id", "start_date", "end_date", *_WEEKDAYS), only=wanted
    ):
        for column, flag in zip(_WEEKDAYS, flags, strict=True):
            if flag not in ("0", "1"):
                feed.fault(table, row, column, f"{flag!r} is not 0 or 1", "write 1 if it runs, otherwise 0")
        first = _day(feed, table, row, "start_date", start)
        last = _day(feed, table, row, "end_date", end)
        if first and last and {*flags} <= {"0", "1"}:
            weekdays = frozenset(day for day, flag in enumerate(flags) if flag == "1")
            services.setdefault(name, Service()).spans.append((range(first, last + 1), weekdays))
    table = "calendar_dates.txt"
    for row, (name, text, kind) in feed.rows(table, ("service_id", "date", "exception_type"), only=wanted):
        day = _day(feed, table, row, "date", text)
        if kind not in ("1", "2"):
            fix = "write 1 to add the date or 2 to remove it"
            feed.fault(table, row, "exception_type", f"{kind!r} is not 1 or 2", fix)
        elif day:
            if name not in services:
                services[name] = Service()
            services[name].exceptions[day] = kind == "1"
    return services


def suggest_date(services: Collection[Service], wanted: date) -> str:
    """The fix for a date without service."""
    target = wanted.toordinal()
    days = {day for service in services for day in service.landmarks(target)}
    if not days:
        return "give the rail trips' service_id some dates in calendar.txt or calendar_dates.txt"
    nearest = min(days, key=lambda day: (abs(day - target), day))
    first, last, example = map(date.fromordinal, (min(days), max(days), nearest))
    return f"choose a date from {first} to {last}; the nearest with trains is {example}"


def _day(feed: Feed, table: str, row: int, column: str, text: str) -> int | None:
    day = _ordinal(text)
    if day is None:
        feed.fault(table, row, column, f"{text!r} is not a date", "write it as YYYYMMDD, such as 20270315")
    return day


@lru_cache(maxsize=4096)
def _ordinal(text: str) -> int | None:
    try:
        return date.fromisoformat(text).toordinal()
    except ValueError:
        return None
