"""Render .dzn files from Jinja templates. Models work on numbers; names only label their output."""

import json
import math
from collections.abc import Set
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import numpy as np


def render(template: Path, **data: Any) -> str:
    """Fill a template. Every `{{ value }}` in it becomes a MiniZinc literal."""
    return _environment(template.parent).get_template(template.name).render(**data)


class _Literal(str):
    """Text that this module made, and that is therefore safe in a .dzn file."""


def literal(value: Any) -> str:
    if isinstance(value, _Literal):
        return value
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(int(value))
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return repr(float(value))
    if isinstance(value, Set):
        return _set_literal(sorted(value))
    if isinstance(value, np.ndarray) and value.ndim > 1:
        ranges = ", ".join(f"1..{size}" for size in value.shape)
        rows = value.reshape(-1, value.shape[-1]).tolist() if value.size else []
        body = ",".join("\n  " + ", ".join(map(literal, row)) for row in rows)
        return f"array{value.ndim}d({ranges}, [{body}])"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(literal, value))}]"
    raise TypeError(f"{value!r} cannot be written to a .dzn file")


def _set_literal(members: list[int]) -> str:
    if len(members) > 2 and members[-1] - members[0] + 1 == len(members):
        return f"{members[0]}..{members[-1]}"
    return "{" + ",".join(map(literal, members)) + "}"


def _labels(names: list[str]) -> _Literal:
    """An array of strings in which nothing is evaluated: MiniZinc would run "\\(1+1)"."""
    printable = ("".join(letter if letter.isprintable() else " " for letter in name) for name in names)
    return _Literal(json.dumps(list(printable), ensure_ascii=False))


@cache
def _environment(folder: Path) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        undefined=jinja2.StrictUndefined,
        finalize=literal,
        keep_trailing_newline=True,
    )
    environment.filters["labels"] = _labels
    return environment
