"""The small, made-up case that `new` writes."""

from datetime import date, time
from typing import Any

INTRODUCTION = (
    "A made-up case: two weeks of works on a double-track main line with a single-track diversion. Rails are "
    "renewed at night, a track at a time, and a bridge in one weekend or in five nights. Replace the rows "
    "with your own. Only settings is always needed, and only the required columns must be filled. Spell "
    "names alike in all tables, and write dates like 2027-05-03. Check the case with `renewal-mzn validate`."
)


def _may(day: int) -> date:
    return date(2027, 5, day)


# Each table begins with its header, and blanks at the end of a row are left out.
_ROWS: dict[str, list[tuple[Any, ...]]] = {
    "settings": [
        ("setting", "value"),
        ("periods", 56),
        ("period_hours", 6),
        ("traffic_period_hours", 3),
        ("start_date", _may(3)),
        ("disruption_cost", 1),
        ("coordination", 0.75),
        ("overlap", "max"),
        ("disturbed_period_cost", 0),
        ("discount_rate", 0),
        ("move_cost", 0),
        ("freeze_until",),
        ("diversions", 2),
        ("cycle_days", 1),
    ],
    "nodes": [
        ("node", "name", "lat", "lon"),
        ("Alvik", "Alvik Central", 58.4, 14.1),
        ("Berga", "Berga Junction", 58.47, 14.48),
        ("Dalby", "Dalby", 58.62, 14.86),
        ("Ekö", "Ekö", 58.37, 14.92),
        ("Forsa", "Forsa Harbour", 58.55, 15.35),
    ],
    "links": [
        ("link", "from", "to", "capacity", "direction", "passes"),
        ("Alvik-Berga", "Alvik", "Berga", 4, "both", "Alby"),
        ("Berga-Dalby", "Berga", "Dalby", 4, "both", "Bro|Cederby"),
        ("Dalby-Forsa", "Dalby", "Forsa", 4, "both", "Dalsjö"),
        ("Berga-Ekö", "Berga", "Ekö", 2, "shared"),
        ("Ekö-Forsa", "Ekö", "Forsa", 2, "shared"),
    ],
    "resources": [("resource", "available", "cost"), ("track crew", 12, 3), ("tamper", 1, 10)],
    "projects": [
        ("project", "cancel_cost", "earliest", "latest", "choice", "choice_cost"),
        ("Rails, up track", None, _may(3), _may(13)),
        ("Rails, down track", None, _may(5), _may(16)),
        ("Bridge in a weekend", 600, None, None, "Alby bridge", 10),
        ("Bridge by night", 600, None, None, "Alby bridge", 60),
        ("Ekö platform", 150, _may(10), _may(14)),
    ],
    "tasks": [
        (
            "project",
            "task",
            "duration",
            "days",
            "from_hour",
            "to_hour",
            "shift_hours",
            "min_rest",
            "max_rest",
        ),
        ("Rails, up track", "replace", "3 nights", "Sun-Thu", time(22), time(5), None, 0, "3 days"),
        ("Rails, up track", "tamp", "1 night", "Sun-Thu", time(22), time(5)),
        ("Rails, down track", "replace", "3 nights", "Sun-Thu", time(22), time(5)),
        ("Bridge in a weekend", "replace deck", "1 weekend", "Sat", time(15), None, 38),
        ("Bridge by night", "replace deck", "5 nights", "Sun-Thu", time(23), time(5)),
        ("Ekö platform", "raise edge", "12 h"),
    ],
    "needs": [
        ("project", "task", "resource", "amount"),
        ("Rails, up track", "replace", "track crew", 6),
        ("Rails, up track", "tamp", "tamper", 1),
        ("Rails, down track", "replace", "track crew", 6),
        ("Bridge in a weekend", "replace deck", "track crew", 8),
        ("Bridge by night", "replace deck", "track crew", 5),
        ("Ekö platform", "raise edge", "track crew", 3),
    ],
    "blockings": [
        ("project", "task", "link", "from", "to", "amount", "track"),
        ("Rails, up track", "replace", None, "Bro", "Dalsjö", "50%", "up"),
        ("Rails, up track", "tamp", None, "Bro", "Dalsjö", "50%", "up"),
        ("Rails, down track", "replace", None, "Bro", "Dalsjö", "50%", "down"),
        ("Bridge in a weekend", "replace deck", "Alvik-Berga", None, None, "all"),
        ("Bridge by night", "replace deck", "Alvik-Berga", None, None, "all"),
        ("Ekö platform", "raise edge", None, "Ekö", None, 1),
    ],
    "run_times": [
        ("link", "train_type", "minutes"),
        ("Alvik-Berga", "passenger", 14),
        ("Alvik-Berga", "freight", 20),
        ("Berga-Dalby", "passenger", 16),
        ("Berga-Dalby", "freight", 24),
        ("Dalby-Forsa", "passenger", 17),
        ("Dalby-Forsa", "freight", 25),
        ("Berga-Ekö", "passenger", 26),
        ("Berga-Ekö", "freight", 33),
        ("Ekö-Forsa", "passenger", 28),
        ("Ekö-Forsa", "freight", 36),
    ],
    "relations": [
        ("relation", "origin", "destination", "train_type", "cancel_cost", "delay_cost", "max_wait_hours"),
        ("Regional east", "Alvik", "Forsa", "passenger", 10, 6),
        ("Regional west", "Forsa", "Alvik", "passenger", 10, 6),
        ("Harbour freight", "Alvik", "Forsa", "freight", 15, 1, 3),
        ("Ekö timber", "Ekö", "Alvik", "freight", 8, 1, 3),
    ],
    "demand": [
        ("relation", "days", "from_hour", "to_hour", "trains", "timing"),
        ("Regional east", "Mon-Fri", time(6), time(21), 25, "even"),
        ("Regional east", "Sat-Sun", time(9), time(21), 8, "even"),
        ("Regional west", "Mon-Fri", time(6), time(21), 25, "even"),
        ("Regional west", "Sat-Sun", time(9), time(21), 8, "even"),
        ("Harbour freight", "Mon-Fri", time(0), time(6), 14, "free"),
        ("Ekö timber", "Mon-Fri", time(18), time(21), 3, "free"),
    ],
    "routes": [
        ("relation", "route", "links"),
        ("Regional east", "main line", "Alvik-Berga>Berga-Dalby>Dalby-Forsa"),
        ("Regional east", "via Ekö", "Alvik-Berga>Berga-Ekö>Ekö-Forsa"),
        ("Regional west", "main line", "Dalby-Forsa>Berga-Dalby>Alvik-Berga"),
        ("Regional west", "via Ekö", "Ekö-Forsa>Berga-Ekö>Alvik-Berga"),
    ],
    "bans": [("earliest", "latest", "from_hour", "to_hour"), (_may(6), _may(6), time(6), time(6))],
    "rules": [
        ("rule", "from", "to", "earliest", "latest", "days", "value"),
        ("restriction", "Ekö", "Forsa", _may(3), _may(5), None, "50%"),
        ("work_cost", None, None, None, None, "Sat-Sun", 2),
    ],
}


def example_tables() -> dict[str, list[dict[str, object]]]:
    return {
        name: [dict(zip(header, row, strict=False)) for row in rows]
        for name, (header, *rows) in _ROWS.items()
    }
