"""What a table is expected to hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from renewal_mzn.sheets import limits

Kind = Literal[
    "name", "names", "text", "choice", "flag", "days",
    "number", "amount", "whole", "duration", "hours", "clock", "date", "when", "any",
]  # fmt: skip

NUMERIC_KINDS = ("number", "amount", "whole", "duration", "hours", "clock")
TEXT_KINDS = ("name", "names", "text", "choice", "flag", "days")


@dataclass(frozen=True)
class Column:
    """A column or a setting.

    An `amount` is a number or a Share, a `duration` a whole number or a Duration, a `clock` an hour of the
    day, and a `when` a period number or a Moment.
    """

    name: str
    kind: Kind
    meaning: str
    unit: str = ""
    required: bool = False
    default: object = None
    blank: str = ""  # what a blank cell means, where `default` does not say it
    low: float = 0
    high: float = limits.QUANTITY
    choices: tuple[str, ...] = ()
    is_recent: bool = False  # an older file may use this name, or one like it, for something else
    goes_with: tuple[str, ...] = ()  # recent columns whose use shows that this one is meant too


@dataclass(frozen=True)
class TableSchema:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # no two rows agree in all of these columns

    @cached_property
    def by_name(self) -> Mapping[str, Column]:
        return {column.name: column for column in self.columns}


def blank_of(column: Column) -> str:
    """What a blank cell means."""
    if column.required:
        return "required"
    if column.kind == "days":
        return "all"
    return column.blank or (
        f"{column.default:g}" if isinstance(column.default, float) else str(column.default)
    )
