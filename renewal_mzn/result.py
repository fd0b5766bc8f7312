"""What the commands return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from renewal_mzn.case.model import Case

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


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`summary` is what summary.json holds. Each table in `COLUMNS` is an attribute, and may be empty."""

    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    case: Case | None = None  # None in a result that was loaded from its folder

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def cost(self) -> float | None:
        return self.summary["cost"]

    @property
    def bound(self) -> float | None:
        return self.summary["bound"]

    @property
    def gap(self) -> float | None:
        """(cost - bound) / cost"""
        return self.summary["gap"]

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in COLUMNS:
            raise AttributeError(f"a result has no {name!r}; its tables are {', '.join(COLUMNS)}")
        return self.tables[name] if name in self.tables else table(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *COLUMNS]

    def write(self, folder: str | Path) -> Path:
        """Write the files that `--out` would."""
        from renewal_mzn.reporting.storage import write_result

        return write_result(self, Path(folder))

    def __repr__(self) -> str:
        numbers = (
            f", {name} {self.summary[name]:.4f}"
            for name in ("cost", "bound")
            if self.summary[name] is not None
        )
        return (
            f"Result({self.summary['command']} of {self.summary['case']!r}: {self.status}{''.join(numbers)})"
        )
