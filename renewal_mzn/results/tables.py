"""The tables of a result: their columns and types."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

FORMAT_VERSION = 1

# Each table's columns and their types. `moment` is a date and time, and `date` a day.
COLUMNS: Mapping[str, Mapping[str, str]] = {
    "schedule": {
        "project": "text",
        "task": "text",
        "start": "int",
        "end": "int",
        "start_date": "moment",
        "end_date": "moment",
    },
    "days": {
        "day": "int",
        "traffic_cost": "float",
        "trains_cancelled": "float",
        "trains_rerouted": "float",
        "delay_hours": "float",
        "date": "date",
    },
    "rounds": {
        "round": "int",
        "seconds": "float",
        "stage": "text",
        "cost": "float",
        "best_cost": "float",
        "bound": "float",
    },
    "cancelled": {"project": "text", "cancel_cost": "float", "reason": "text", "explanation": "text"},
    "violations": {"rule": "text", "project": "text", "task": "text", "period": "int", "message": "text"},
    "conflict": {"kind": "text", "name": "text", "message": "text"},
    "resource_use": {"resource": "text", "start": "int", "end": "int", "use": "float", "available": "float"},
    "link_impact": {
        "day": "int",
        "link": "text",
        "blocked": "float",
        "usual_trains": "float",
        "trains_lost": "float",
    },
    "relation_impact": {
        "relation": "text",
        "trains_cancelled": "float",
        "trains_rerouted": "float",
        "delay_hours": "float",
        "traffic_cost": "float",
    },
    "link_use": {
        "day": "int",
        "link": "text",
        "direction": "text",
        "period": "int",
        "from_hour": "float",
        "use": "float",
        "capacity": "float",
        "nominal": "float",
    },
    "flows": {
        "layer": "text",
        "link": "text",
        "direction": "text",
        "period": "int",
        "direct": "float",
        "forward": "float",
    },
    "restrictions": {
        "link": "text",
        "first_day": "int",
        "last_day": "int",
        "first_date": "date",
        "last_date": "date",
        "days": "int",
        "projects": "text",
        "share": "float",
        "class": "text",
    },
}
_DTYPES = {
    "text": object,
    "int": "int64",
    "float": "float64",
    "moment": "datetime64[s]",
    "date": "datetime64[s]",
}


def table(name: str, rows: Any = ()) -> pd.DataFrame:
    """A result table from rows in the order of its columns. None is a blank."""
    frame = pd.DataFrame(list(rows), columns=list(COLUMNS[name]), dtype=object)
    for column, kind in COLUMNS[name].items():
        has_blanks = kind == "int" and frame[column].isna().any()
        frame[column] = frame[column].astype("Int64" if has_blanks else _DTYPES[kind])
        if kind == "float":
            frame[column] = frame[column].round(9) + 0.0
    return frame
