"""The `import-gtfs` command."""

import datetime
import math
from collections.abc import Collection
from pathlib import Path

from renewal_mzn.case.model import Case
from renewal_mzn.errors import Fault, InputError, bad_input
from renewal_mzn.sources.gtfs.corrections import read_corrections
from renewal_mzn.sources.gtfs.importing import ImportOptions, import_feed
from renewal_mzn.sources.gtfs.relations import TrafficOptions
from renewal_mzn.sources.gtfs.routes import RAIL_TYPES

_MAX_HORIZON_DAYS = 3660


def import_gtfs(
    feed: str | Path,
    date: str | datetime.date,
    out: str | Path | None = None,
    *,
    week: bool = False,
    margin: float = 0.25,
    traffic_period_hours: float = 1,
    horizon_days: int = 91,
    diversions: int = 4,
    cancel_cost: float = 100,
    delay_cost: float = 20,
    route_types: Collection[int] | None = None,
    corrections: str | Path | None = None,
) -> Case:
    """Turn the rail trips of a GTFS feed (zip or folder) into a case without projects.

    The demand is that of `date`, or with `week` that of the seven days from `date`. A link's capacity is
    its peak use times 1 + `margin`. `corrections` is a CSV file or workbook that overrules what is inferred.
    The case is written to `out`, if given, with a map and a list of doubts. Its `notes` say what was left
    out and assumed.
    """
    traffic = TrafficOptions(week, traffic_period_hours, diversions, cancel_cost, delay_cost)
    _check_options(traffic, margin, horizon_days)
    options = ImportOptions(_as_date(date), horizon_days, margin, route_types or RAIL_TYPES, traffic)
    return import_feed(Path(feed), options, read_corrections(corrections), None if out is None else Path(out))


def _as_date(value: str | datetime.date) -> datetime.date:
    try:
        day = datetime.date.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        raise bad_input(f"{value!r} is not a date", "write --date as YYYY-MM-DD") from None
    if not 1900 <= day.year <= 9000:
        raise bad_input(f"no timetable covers the year {day.year}", "write --date as YYYY-MM-DD")
    return datetime.date(day.year, day.month, day.day)


def _check_options(options: TrafficOptions, margin: float, horizon_days: int) -> None:
    hours = options.traffic_period_hours
    divides_day = 1 / 12 <= hours <= 24 and math.isclose(24 / hours, round(24 / hours))
    checks = [
        ("margin", margin, 0 <= margin <= 1000, "a share from 0 to 1000, such as 0.25 for 25%"),
        ("traffic-period-hours", hours, divides_day, "5 minutes or more that divide 24 hours, such as 0.5"),
        ("horizon-days", horizon_days, 1 <= horizon_days <= _MAX_HORIZON_DAYS, f"1 to {_MAX_HORIZON_DAYS}"),
        ("diversions", options.diversions, options.diversions >= 0, "0 or more"),
        # At no cost, trains would be cancelled or diverted for no reason.
        ("cancel-cost", options.cancel_cost, 0 < options.cancel_cost < math.inf, "a cost above 0"),
        ("delay-cost", options.delay_cost, 0 < options.delay_cost < math.inf, "a cost above 0"),
    ]
    faults = [
        Fault(f"--{flag} cannot be {value}", f"give {fix}") for flag, value, ok, fix in checks if not ok
    ]
    if faults:
        raise InputError(faults)
