"""Writing files so that a crash or a full disk never damages what was there."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from renewal_mzn.errors import OutputError


@contextmanager
def staged(folder: Path, *, outdated: Iterable[str] = (), last: str | None = None) -> Iterator[Path]:
    """Yield an empty directory, and move its files into `folder` once all of them are written.

    Files named in `outdated` that were not written again are removed. The file `last` vouches for the
    others, so it is moved after them.
    """
    stage = None
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        yield stage
        written = sorted(stage.iterdir(), key=lambda path: path.name == last)
        for path in written:
            _flush(path)
            _check_replaceable(folder / path.name)
        for name in set(outdated) - {path.name for path in written}:
            (folder / name).unlink(missing_ok=True)
        for path in written:
            path.replace(folder / path.name)
    except OSError as error:
        raise OutputError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Free some space, close the files if they are open, or choose another folder."
        ) from error
    finally:
        if stage is not None:
            shutil.rmtree(stage, ignore_errors=True)


def write_text(path: Path, text: str) -> None:
    """Replace one file atomically."""
    with staged(path.parent) as stage:
        (stage / path.name).write_text(text, encoding="utf-8", newline="")


def check_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Fail now, rather than after an hour of solving, if `folder` cannot take the files `names`."""
    with staged(folder) as stage:
        probe = stage / "probe"
        probe.write_bytes(bytes(65536))
        _flush(probe)
        probe.unlink()
        for name in names:
            _check_replaceable(folder / name)


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _check_replaceable(path: Path) -> None:
    # Excel locks an open file on Windows. Finding that out midway would leave half a result.
    if path.exists():
        path.open("rb+").close()
