"""The small, made-up case that `new` writes."""

from datetime import date, datetime

from renewal_mzn.case import schema

INTRODUCTION = (
    "A made-up case: four renewal projects on a main line and its single-track diversion, over three weeks. "
    "Replace its rows with your own. Only settings is always needed, and only the required columns must be "
    "filled. Names must be spelled alike in all tables. Durations and rests count work periods, here of six "
    "hours. Write dates like 2027-05-03 or 2027-05-03 06:00. Check the case with `renewal-mzn validate`."
)


def _may(day: int) -> date:
    return date(2027, 5, day)


# Values stand in the order of the schema's columns, and blanks at the end are left out.
_ROWS: dict[str, list[tuple[object, ...]]] = {
    "settings": [
        ("periods", 84),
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
        ("Alvik", "Alvik Central", 58.4, 14.1),
        ("Berga", "Berga Junction", 58.47, 14.48),
        ("Dalby", "Dalby", 58.62, 14.86),
        ("Ekö", "Ekö", 58.37, 14.92),
        ("Forsa", "Forsa Harbour", 58.55, 15.35),
    ],
    "links": [
        ("Alvik-Berga", "Alvik", "Berga", 4, "both"),
        ("Berga-Dalby", "Berga", "Dalby", 4, "both", "Berga-Ekö"),
        ("Dalby-Forsa", "Dalby", "Forsa", 4, "both"),
        ("Berga-Ekö", "Berga", "Ekö", 3, "shared"),
        ("Ekö-Forsa", "Ekö", "Forsa", 3, "shared"),
    ],
    "resources": [("track crew", 12, 3), ("wire crew", 6, 4), ("tamper", 1, 10)],
    "projects": [
        ("Dalby track", None, _may(3), _may(21)),
        ("Forsa overhead line", 400, _may(5), _may(23)),
        ("Ekö bridge", 300, _may(7), _may(23)),
        ("Berga switches", 250, None, None, "Dalby track"),
    ],
    "tasks": [
        ("Dalby track", "prepare", 2, 0, 8),
        ("Dalby track", "lay track", 6, 1, 4),
        ("Dalby track", "tamp", 2),
        ("Forsa overhead line", "raise masts", 3, 2, 12),
        ("Forsa overhead line", "string wire", 4, 0, 4),
        ("Forsa overhead line", "test", 1),
        ("Ekö bridge", "replace deck", 5, 2, 8),
        ("Ekö bridge", "tamp", 1),
        ("Berga switches", "replace", 3, 0, 4),
        ("Berga switches", "tamp", 1),
    ],
    "needs": [
        ("Dalby track", "prepare", "track crew", 4),
        ("Dalby track", "lay track", "track crew", 8),
        ("Dalby track", "tamp", "tamper", 1),
        ("Forsa overhead line", "raise masts", "track crew", 3),
        ("Forsa overhead line", "raise masts", "wire crew", 2),
        ("Forsa overhead line", "string wire", "wire crew", 5),
        ("Forsa overhead line", "test", "wire crew", 2),
        ("Ekö bridge", "replace deck", "track crew", 6),
        ("Ekö bridge", "tamp", "tamper", 1),
        ("Berga switches", "replace", "track crew", 6),
        ("Berga switches", "tamp", "tamper", 1),
    ],
    "blockings": [
        ("Dalby track", "prepare", "Berga-Dalby", 2),
        ("Dalby track", "lay track", "Berga-Dalby", 4),
        ("Dalby track", "tamp", "Berga-Dalby", 2),
        ("Forsa overhead line", "raise masts", "Dalby-Forsa", 2),
        ("Forsa overhead line", "string wire", "Dalby-Forsa", 4),
        ("Forsa overhead line", "test", "Dalby-Forsa", 1),
        ("Ekö bridge", "replace deck", "Berga-Ekö", 3),
        ("Ekö bridge", "tamp", "Berga-Ekö", 2),
        ("Berga switches", "replace", "Alvik-Berga", 3),
        ("Berga switches", "tamp", "Alvik-Berga", 2),
    ],
    "run_times": [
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
        ("Regional east", "Alvik", "Forsa", "passenger", 10, 6),
        ("Regional west", "Forsa", "Alvik", "passenger", 10, 6),
        ("Harbour freight", "Alvik", "Forsa", "freight", 15, 1, 3),
        ("Ekö timber", "Ekö", "Alvik", "freight", 8, 1, 3),
    ],
    "demand": [
        ("Regional east", "Mon-Fri", 6, 9, 6),
        ("Regional east", "Mon-Fri", 9, 21, 14),
        ("Regional east", "Sat-Sun", 9, 21, 10),
        ("Regional west", "Mon-Fri", 6, 15, 11),
        ("Regional west", "Mon-Fri", 15, 21, 9),
        ("Regional west", "Sat-Sun", 9, 21, 10),
        ("Harbour freight", "all", 0, 6, 8),
        ("Ekö timber", "Mon-Fri", 18, 24, 3),
    ],
    "routes": [
        ("Regional east", "main line", "Alvik-Berga>Berga-Dalby>Dalby-Forsa"),
        ("Regional east", "via Ekö", "Alvik-Berga>Berga-Ekö>Ekö-Forsa"),
        ("Regional west", "main line", "Dalby-Forsa>Berga-Dalby>Alvik-Berga"),
        ("Regional west", "via Ekö", "Ekö-Forsa>Berga-Ekö>Alvik-Berga"),
    ],
    "bans": [
        (None, None, None, _may(6), _may(6)),
        ("Alvik-Berga", None, None, datetime(2027, 5, 14, 12), _may(16)),
    ],
    "rules": [
        ("start", None, "Berga switches", "replace", None, None, None, "all", 18, 6),
        ("work_cost", None, None, None, None, None, None, "Sat-Sun", None, None, 2),
    ],
}


def example_tables() -> dict[str, list[dict[str, object]]]:
    return {
        name: [
            dict(zip((c.name for c in schema.TABLES[name].columns if not c.is_recent), row, strict=False))
            for row in rows
        ]
        for name, rows in _ROWS.items()
    }
