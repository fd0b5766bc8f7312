"""Make sure that no solver outlives the run that wanted it."""

import contextlib
import os
import sys
import sysconfig
import threading
import time
from collections.abc import Callable
from pathlib import Path

import psutil


def python_command(module: str) -> list[str]:
    """A command that runs `module` with the packages that this process sees.

    The search path is spelled out because MiniZinc follows symbolic links, which leads out of a virtual
    environment. The script's own folder is left out, so that a user's files cannot shadow a package. The
    command holds no code and no backslash, since MiniZinc quotes it again on Windows.
    """
    own = {Path.cwd(), Path(sys.argv[0] if sys.argv else "").resolve().parent}
    folders = [folder for folder in map(Path, sys.path) if folder.is_absolute() and folder not in own]
    paths = Path(__file__).resolve().with_name("launch.py"), *folders, *own & _site_folders()
    return [Path(sys.executable).as_posix(), "-P", *(path.as_posix() for path in paths), "-m", module]


def _site_folders() -> set[Path]:
    return {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}


def kill_descendants(pid: int) -> None:
    """MiniZinc gives each solver a process group of its own, so a signal to our group would miss it."""
    with contextlib.suppress(psutil.Error):
        family = psutil.Process(pid).children(recursive=True)
        for process in family:
            with contextlib.suppress(psutil.Error):
                process.kill()


def exit_with(parent: int, clean_up: Callable[[], None] = lambda: None) -> None:
    """End this process and all below it when `parent` is gone, even if that was killed outright."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        kill_descendants(os.getpid())
        clean_up()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
