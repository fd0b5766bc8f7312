"""The schema in words, for the example's guide and for docs/case-format.md."""

import textwrap
from collections.abc import Iterator

from renewal_mzn.case import schema
from renewal_mzn.sheets.columns import Column, blank_of

Section = tuple[str, str, list[tuple[str, ...]]]  # title, introduction, a table with its header

_TYPES = {
    "names": "names joined by |",
    "whole": "whole number",
    "hours": "number or h:mm",
    "clock": "number or h:mm",
    "flag": "yes, no",
    "amount": "number, 50% or all",
    "duration": "whole number, or with a unit",
    "when": "period or date",
    "any": "as the setting takes",
}


def type_of(column: Column) -> str:
    return ", ".join(column.choices) or _TYPES.get(column.kind, column.kind)


def explain(column: Column) -> str:
    form = type_of(column) + (f"; {column.unit}" if column.unit else "")
    blank = "Required" if column.required else f"If blank: {blank_of(column)}"
    return f"{column.meaning[0].upper()}{column.meaning[1:]} ({form}). {blank}."


def sections() -> Iterator[Section]:
    """Every table with its columns, then the kinds of rule."""
    for table in schema.TABLES.values():
        is_settings = table.name == "settings"
        rows: list[tuple[str, ...]] = [
            ("setting" if is_settings else "column", "type", "unit", "if blank", "meaning")
        ]
        for column in schema.SETTINGS if is_settings else table.columns:
            rows.append((column.name, type_of(column), column.unit, blank_of(column), column.meaning))
        yield table.name, table.meaning, rows
    rows = [("rule", "needs", "may have", "meaning")]
    for name, rule in schema.RULES.items():
        rows.append((name, ", ".join(rule.required), ", ".join(rule.optional), rule.meaning))
    yield "kinds of rule", "Every kind also takes earliest, latest, days, from_hour and to_hour.", rows


def plain_guide(introduction: str) -> str:
    """The whole format as plain text."""
    lines = [textwrap.fill(introduction, 100)]
    for table in schema.TABLES.values():
        lines += ["", f"{table.name}.csv: {table.meaning}"]
        columns = schema.SETTINGS if table.name == "settings" else table.columns
        lines += [_entry(column.name, explain(column)) for column in columns]
    lines += ["", "Kinds of rule"]
    for name, rule in schema.RULES.items():
        lines.append(_entry(name, f"{rule.meaning}. Takes {', '.join(rule.required + rule.optional)}."))
    return "\n".join(lines) + "\n"


def _entry(name: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=f"  {name:<23}", subsequent_indent=" " * 25)
