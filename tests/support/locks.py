"""What Windows does to a file that another program has open: it can be read, but not changed."""

import math
import os
from pathlib import Path

from renewal_mzn import files


def lock(monkeypatch, *names, tries=math.inf):
    """Lock the existing files of these names, for so many attempts. Clear the returned set to close them."""
    locked, left = set(names), [tries]

    def refuse(path):
        path = Path(path)
        is_in_place = not path.parent.name.startswith(".writing-")
        if path.name in locked and is_in_place and path.exists() and left[0] > 0:
            left[0] -= 1
            raise PermissionError(13, "The process cannot access the file", str(path))

    def guard(owner, name, victim):
        original = getattr(owner, name)

        def guarded(*arguments, **options):
            if (path := victim(*arguments, **options)) is not None:
                refuse(path)
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, guarded)

    guard(Path, "open", lambda path, mode="r", *_, **__: path if set(mode) & set("wa+") else None)
    guard(os, "replace", lambda source, target, **_: target)
    guard(os, "unlink", lambda path, **_: path)
    monkeypatch.setattr(files, "_said_at", {})
    if tries == math.inf:
        monkeypatch.setattr(files, "PATIENCE_SECONDS", 0.01)
    return locked
