"""Writing files so that a crash, a full disk or a program that has one open never costs a result.

On Windows, Excel locks a file while it shows it, and a synced folder locks files for moments. A file that
stays locked is written beside itself, and the folder's `LOCK_RECORD` says so. Readers ask `current`.
"""

import errno
import hashlib
import json
import logging
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypedDict

from renewal_mzn.errors import OutputError, bad_input

LOCK_RECORD = "locked-files.json"
PATIENCE_SECONDS = 1.5  # outlasts a virus scan or a sync, and barely shows in a time limit
_REPEAT_SECONDS = 60  # checkpoints meet the same lock many times a second
_MOST_COPIES = 20
_said_at: dict[str, float] = {}


class _Copy(TypedDict):
    """The file that was written beside a locked one."""

    name: str
    sha256: str  # recognises it once the user has moved it into place


_Locks = dict[str, _Copy | None]  # by the outdated file's name; None if it should have been removed


@contextmanager
def staged(
    folder: Path,
    *,
    outdated: Iterable[str] = (),
    last: str | None = None,
    on_locked: Callable[[list[str]], object] = lambda notes: None,
) -> Iterator[Path]:
    """Yield an empty directory, and move its files into `folder` once all of them are written.

    Files named in `outdated` that were not written again are removed. The file `last` vouches for the
    others, so it is moved after them. If any were locked, `on_locked` first gets a note on each, and may
    write `last` again. The user is told on the console too.
    """
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        yield stage
        written = sorted(path.name for path in stage.iterdir())
        for name in written:
            _flush(stage / name)
            _is_locked(folder / name)  # any other trouble shows now, and not after half a result
        names = [*sorted(set(outdated) - set(written)), *(name for name in written if name != last)]
        if notes := _install(stage, folder, names):
            on_locked(notes)
        if last in written:
            _flush(stage / last)
            _install(stage, folder, [last])
    except OSError as error:
        raise OutputError(
            f"Cannot write to {folder}: {error.strerror or error}. Free some space, or choose another folder."
        ) from error
    finally:
        if stage is not None:
            shutil.rmtree(stage, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    """Replace one file atomically."""
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8", newline="")


def remove(folder: Path, names: Iterable[str]) -> None:
    """Remove files of ours. One that is locked stays, but `current` no longer accepts it."""
    if folder.is_dir():
        with staged(folder, outdated=names):
            pass


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail now, rather than after an hour of solving, if `folder` cannot take the files `names`."""
    with staged(folder) as stage:
        probe = stage / "probe"
        probe.write_bytes(bytes(65536))
        _flush(probe)
        _patiently(probe.unlink)
        for name in names:
            _is_locked(folder / name)


def current(path: Path) -> Path:
    """The file that holds what was last written to `path`. Raises InputError if `path` is only a leftover."""
    locks = _locks_in(path.parent)
    if path.name not in locks:
        return path
    if (copy := locks[path.name]) and path.with_name(copy["name"]).exists():
        return path.with_name(copy["name"])
    raise bad_input(
        f"{path} is left from an earlier run, because it was locked when the latest one was written",
        f"close the file and run that command again, or remove {LOCK_RECORD} to use the file as it is",
    )


def lock_note(path: Path) -> str | None:
    """What to tell the user if `path` is out of date because it was locked."""
    locks = _locks_in(path.parent)
    return _note(path, locks[path.name]) if path.name in locks else None


def _note(path: Path, copy: _Copy | None) -> str:
    outcome = f"The new one was written beside it, as {copy['name']}." if copy else "It could not be removed."
    return f"{path} is out of date: it was open in another program, or read-only. {outcome}"


def _install(stage: Path, folder: Path, names: list[str]) -> list[str]:
    """Move each file in from `stage`, or remove it if `stage` has none. Returns a note for each lock."""
    locks, notes = _locks_in(folder), []
    deadline = time.monotonic() + PATIENCE_SECONDS
    for name in names:
        new, old = stage / name, folder / name
        patience = 0 if name in locks else deadline - time.monotonic()  # a known lock is no moment's
        if (superseded := locks.pop(name, None)) and not _moved(None, folder / superseded["name"], 0):
            locks[superseded["name"]] = None
        if not _moved(new if new.exists() else None, old, patience):
            locks[name] = _put_beside(new, old) if new.exists() else None
            notes.append(_note(old, locks[name]))
    record = folder / LOCK_RECORD
    if locks:
        (stage / LOCK_RECORD).write_text(json.dumps(locks, indent=2), encoding="utf-8")
        _patiently(partial((stage / LOCK_RECORD).replace, record))
    elif record.exists():
        _patiently(record.unlink)
    for note in notes:
        if time.monotonic() - _said_at.get(note, -math.inf) > _REPEAT_SECONDS:
            _said_at[note] = time.monotonic()
            logging.getLogger("renewal_mzn").warning("note: %s", note)
    return notes


def _put_beside(new: Path, old: Path) -> _Copy:
    endings = ["-new", *(f"-new-{number}" for number in range(2, _MOST_COPIES))]
    for path in (old.with_stem(old.stem + ending) for ending in endings):
        if not path.exists():
            digest = _digest(new)
            _patiently(partial(new.replace, path))
            return {"name": path.name, "sha256": digest}
    raise PermissionError(errno.EACCES, f"{old.name} is locked, and so are the copies beside it")


def _locks_in(folder: Path) -> _Locks:
    """Without the files that the user has since removed, or replaced with their new copy."""

    def holds(name: str, copy: _Copy | None) -> bool:
        if copy and (folder / copy["name"]).exists():
            return True
        return (folder / name).exists() and not (copy and copy["sha256"] == _digest(folder / name))

    record = folder / LOCK_RECORD
    try:
        locks = json.loads(record.read_text(encoding="utf-8")) if record.exists() else {}
        names = [*locks, *(copy["name"] for copy in locks.values() if copy)]
        if any(Path(name).name != name for name in names):
            raise ValueError("it names a file in another folder")
        return {name: copy for name, copy in locks.items() if holds(name, copy)}
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise bad_input(f"{record} is damaged ({error})", "remove it, and write the results again") from error


def _moved(new: Path | None, old: Path, patience: float) -> bool:
    """Replace `old`, or remove it. False if it stays locked."""

    def move() -> None:
        _probe(old)
        if new is None:
            old.unlink(missing_ok=True)
        else:
            new.replace(old)

    return _succeeds(partial(_patiently, move, patience))


def _is_locked(path: Path) -> bool:
    return not _succeeds(partial(_probe, path))


def _probe(path: Path) -> None:
    """Raises for a read-only file too, which Windows would not replace and other systems should not."""
    with suppress(FileNotFoundError):
        path.open("rb+").close()


def _succeeds(action: Callable[[], object]) -> bool:
    """False if a lock stops it."""
    try:
        action()
    except OSError as error:
        if not isinstance(error, PermissionError) and error.errno != errno.EBUSY:
            raise
        return False
    return True


def _patiently(action: Callable[[], object], seconds: float = PATIENCE_SECONDS) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if _succeeds(action):
            return
        time.sleep(0.05)
    action()


def _flush(path: Path) -> None:
    def flush() -> None:
        with path.open("rb+") as file:
            os.fsync(file.fileno())

    _patiently(flush)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
