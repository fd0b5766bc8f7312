"""Opening what a user has named, and saying why that fails."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from renewal_mzn.errors import bad_input
from renewal_mzn.sheets.findings import Findings, Refusal, shown

T = TypeVar("T")


def existing_path(source: object, what: str, forms: str) -> Path:
    if not isinstance(source, str | os.PathLike) or not str(source).strip():
        raise bad_input(f"{shown(source)} is not {what}", f"give {forms}")
    path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises for an unknown user)
    try:
        path.stat()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a path"
        raise bad_input(f"Cannot open {what} at {path}: {reason}", f"give {forms}") from error
    return path


def attempt(action: Callable[[], T], table: str | None, findings: Findings) -> T | None:
    """Run a step that may refuse a whole file."""
    try:
        return action()
    except Refusal as refusal:
        findings.fault(refusal.problem, refusal.fix, table, refusal.row)
        return None
