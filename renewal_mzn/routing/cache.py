"""Arrays kept on disk between runs, under a hash of everything that they were worked out from.

The cache only ever saves time. An entry that is missing, damaged or cannot be written is worked out again.
"""

import hashlib
import io
import os
import re
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import platformdirs

from renewal_mzn.bundle import MODELS
from renewal_mzn.errors import bad_input

FOLDER_VARIABLE = "RENEWAL_MZN_CACHE"  # a folder, or `off`
SIZE_VARIABLE = "RENEWAL_MZN_CACHE_MB"
DEFAULT_MEGABYTES = 500  # some 20,000 days of a national network
_TRIMMED_TO = 0.75  # of the limit
_TRIMS_PER_FILL = 40  # so many that the spare quarter all but never fills between two
_OUR_FILE = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]+)?\.arrays")  # nothing else in the folder is ever removed
_CHECKSUM_BYTES = hashlib.sha256().digest_size

Arrays = Sequence[np.ndarray]


def key_of(*parts: str | bytes | np.ndarray) -> str:
    digest = hashlib.sha256()
    for part in parts:
        content = (
            part.encode() if isinstance(part, str) else part if isinstance(part, bytes) else part.tobytes()
        )
        digest.update(hashlib.sha256(content).digest())
    return digest.hexdigest()


@cache
def program_key() -> str:
    """Changes with whatever could change an entry: the model's text, our code, or a numerical library."""
    package = Path(__file__).parent
    files = [MODELS / "traffic" / "route.mzn", *package.glob("*.py"), *package.glob("templates/*.j2")]
    files += package.parent.glob("solving/*.py")
    return key_of(
        *(file.read_bytes() for file in sorted(files)), *map(version, ("highspy", "numpy", "scipy"))
    )


@dataclass(frozen=True)
class DiskCache:
    folder: Path | None = None  # None: off
    limit: float = DEFAULT_MEGABYTES * 1e6  # bytes

    @classmethod
    def of_user(cls) -> "DiskCache":
        """The cache that the environment asks for."""
        place = os.environ.get(FOLDER_VARIABLE, "").strip()
        size = os.environ.get(SIZE_VARIABLE, "").strip() or str(DEFAULT_MEGABYTES)
        if not re.fullmatch(r"\d+(\.\d+)?", size):
            raise bad_input(f"{SIZE_VARIABLE} is {size!r}", "set it to a number of megabytes, such as 500")
        if place.lower() == "off":
            return cls()
        folder = Path(place).expanduser() if place else platformdirs.user_cache_path("renewal-mzn", False)
        return cls(folder, float(size) * 1e6)

    def remember(self, key: str, work_out: Callable[[], Arrays]) -> Arrays:
        if (arrays := self.load(key)) is None:
            self.store(key, arrays := work_out())
        return arrays

    def load(self, key: str) -> Arrays | None:
        if self.folder is None:
            return None
        path = self.folder / f"{key}.arrays"
        try:
            content = path.read_bytes()
            body = content[_CHECKSUM_BYTES:]
            if content[:_CHECKSUM_BYTES] != _checksum(key, body):
                return None
            stream, arrays = io.BytesIO(body), []
            while stream.tell() < len(body):
                arrays.append(np.lib.format.read_array(stream, allow_pickle=False))
        except (OSError, ValueError):
            return None
        with suppress(OSError):
            os.utime(path)  # the entries unused for longest go first
        return arrays

    def store(self, key: str, arrays: Arrays) -> None:
        if self.folder is None:
            return
        stream = io.BytesIO()
        for array in arrays:
            np.lib.format.write_array(stream, np.asarray(array), allow_pickle=False)
        body = stream.getvalue()
        # Written under a name of its own and then renamed, so that no other run reads half of it.
        draft = self.folder / f"{key}.{secrets.token_hex(4)}.arrays"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(_checksum(key, body) + body)
                draft.replace(self.folder / f"{key}.arrays")
            finally:
                draft.unlink(missing_ok=True)
            # Listing the folder is slow, so it is done by lot: the key is as good as a random number.
            if int(key[:8], 16) / 16**8 * self.limit <= len(body) * _TRIMS_PER_FILL:
                self._trim(self.folder)

    def _trim(self, folder: Path) -> None:
        entries = []
        for path in folder.iterdir():
            with suppress(OSError):  # another run may be trimming too
                if _OUR_FILE.fullmatch(path.name):
                    status = path.stat()
                    entries.append((status.st_mtime_ns, status.st_size, path))
        kept = 0
        for _, size, path in sorted(entries, reverse=True):
            if (kept := kept + size) > _TRIMMED_TO * self.limit:
                with suppress(OSError):
                    path.unlink()


def _checksum(key: str, body: bytes) -> bytes:
    return hashlib.sha256(key.encode() + body).digest()
