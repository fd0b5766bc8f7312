"""Telling whether two cases have the same content."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Real

from renewal_mzn.case.model import Case


def fingerprint(case: Case) -> str:
    """A hash that equal cases share, on any machine and from any form of file. It covers `previous`."""
    return hashlib.sha256(json.dumps(_plain(case)).encode()).hexdigest()


def _plain(value: object) -> object:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Real):
        return float(value) + 0.0  # 2 and 2.0 are equal, and so are 0.0 and -0.0
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, frozenset | set):
        return [_plain(item) for item in sorted(value)]
    if isinstance(value, Mapping):
        return [[key, _plain(value[key])] for key in sorted(value)]
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value) if field.compare}
    return str(value)
