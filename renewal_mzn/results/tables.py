"""The tables of a result: their columns and types."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Tables = dict[str, pd.DataFrame]
JOIN = " | "  # between the names in one cell
NOTICEABLE = 1e-4  # trains, or cost: anything less is a solver's rounding


def _columns(text: str) -> dict[str, str]:
    """From `name:type` words. The type `moment` is a date and time, `date` a day, and the default text."""
    return {name: kind or "text" for name, _, kind in (word.partition(":") for word in text.split())}


_TRAINS = "trains_cancelled:float trains_rerouted:float"
_CLASS = "class publish_by:date update_by:date coordinate_by:date basis"
# New columns go last, since programs may read the older ones by position.
COLUMNS: Mapping[str, Mapping[str, str]] = {
    "schedule": _columns("project task start:int end:int start_date:moment end_date:moment"),
    "possessions": _columns(
        "project task from to links towards track amount begins:moment ends:moment weeks pattern "
        f"shifts:int hours:float {_TRAINS} {_CLASS}"
    ),
    "restrictions": _columns(
        "link first_day:int last_day:int first_date:date last_date:date days:int projects share:float "
        + _CLASS
    ),
    "project_costs": _columns(f"project alone:float added:float {_TRAINS}"),
    "pairs": _columns("first second together:float"),
    "diversions": _columns("project task relation outcome trains:float route way extra_minutes:float"),
    "choices": _columns("choice project choice_cost:float chosen"),
    "cancelled": _columns("project cancel_cost:float reason explanation"),
    "violations": _columns("rule project task period:int message"),
    "conflict": _columns("kind name message"),
    "days": _columns(f"day:int traffic_cost:float {_TRAINS} delay_hours:float date:date"),
    "relation_impact": _columns(f"relation {_TRAINS} delay_hours:float traffic_cost:float"),
    "link_impact": _columns("day:int link blocked:float usual_trains:float trains_lost:float"),
    "link_use": _columns(
        "day:int link direction period:int from_hour:float use:float capacity:float nominal:float"
    ),
    "flows": _columns("layer link direction period:int direct:float forward:float"),
    "resource_use": _columns("resource start:int end:int use:float available:float"),
    "shifts": _columns("project task from_hour:float to_hour:float begins:moment ends:moment"),
    "sites": _columns("project task link from to share:float"),
    "network": _columns("link from to from_name to_name passes minutes:float"),
    "rounds": _columns("round:int seconds:float stage cost:float best_cost:float bound:float"),
}


def table(name: str, rows: Any = ()) -> pd.DataFrame:
    """A result table from rows in the order of its columns. None is a blank."""
    columns = list(zip(*rows, strict=True)) or [()] * len(COLUMNS[name])
    return table_of(name, dict(zip(COLUMNS[name], columns, strict=True)))


def table_of(name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A result table from its columns. Those not given are blank."""
    blank = [None] * max(map(len, columns.values()), default=0)
    return pd.DataFrame({key: _typed(columns.get(key, blank), kind) for key, kind in COLUMNS[name].items()})


def _typed(values: Any, kind: str) -> Any:
    if kind == "text":
        return pd.Series(list(values), dtype=object)
    if kind == "float":
        return np.array(values, float).round(9) + 0.0
    if kind == "int":
        return (
            pd.array(values, "Int64") if any(each is None for each in values) else np.array(values, "int64")
        )
    return np.array(values, "datetime64[s]")


def plain_rows(frame: pd.DataFrame, *columns: str) -> list[list[Any]]:
    """Python's own values, with None for a blank."""
    chosen = frame[list(columns)]
    return chosen.astype(object).where(chosen.notna(), None).to_numpy().tolist()
