"""What one run found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from renewal_mzn.case.model import Case
from renewal_mzn.results.tables import COLUMNS, table


@dataclass(frozen=True, repr=False, eq=False)
class Record:
    """`summary` is what summary.json holds. Each table in `COLUMNS` is an attribute, and may be empty."""

    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    case: Case | None = None  # None in a result that was loaded from its folder
    master: Mapping[str, Any] | None = None  # the last master problem: its model, data and case's fingerprint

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

    def __repr__(self) -> str:
        numbers = (
            f", {name} {self.summary[name]:.4f}"
            for name in ("cost", "bound")
            if self.summary[name] is not None
        )
        return (
            f"Result({self.summary['command']} of {self.summary['case']!r}: {self.status}{''.join(numbers)})"
        )
