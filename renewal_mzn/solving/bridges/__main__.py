"""The executable that our .msc files name: `python -m renewal_mzn.solving.bridges SOLVER model.fzn`."""

import argparse
import importlib
import math
import os
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from typing import IO

from renewal_mzn.errors import SolverError
from renewal_mzn.solving.bridges.protocol import Request
from renewal_mzn.solving.flatzinc import FlatZincError, parse


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("solver", choices=["highs", "cbc", "cpsat"])
    parser.add_argument("model", type=Path)
    parser.add_argument("-a", "-i", dest="intermediate", action="store_true")
    parser.add_argument("-s", dest="statistics", action="store_true")
    parser.add_argument("-f", dest="free_search", action="store_true")
    parser.add_argument("-p", dest="threads", type=int, default=0)
    parser.add_argument("-r", dest="seed", type=int, default=0)
    parser.add_argument("-t", dest="milliseconds", type=float, default=math.inf)
    options = parser.parse_args()
    deadline = time.monotonic() + options.milliseconds / 1000
    # CP-SAT imports pandas only to accept its types, and that takes longer than most solves.
    unused = {name: type(name, (), {}) for name in ("DataFrame", "Index", "Series")}
    sys.modules.setdefault("pandas", SimpleNamespace(**unused))  # type: ignore[arg-type]
    try:
        # Only the chosen one is imported: the highspy and ortools wheels each bring a HiGHS, and they clash.
        bridge = importlib.import_module(f"{__package__}.{options.solver}")
        model = parse(options.model.read_text(encoding="utf-8", errors="replace"))
        flags = options.threads, options.seed, options.intermediate, options.statistics
        with tempfile.TemporaryFile("w+", errors="replace") as log:
            _divert_c_output(log)
            bridge.solve(Request(model, deadline, *flags, log))
    except (FlatZincError, SolverError, ImportError, OSError) as error:
        print(f"{options.solver}: {error}", file=sys.stderr)
        return 1
    return 0


def _divert_c_output(log: IO[str]) -> None:
    """MiniZinc would take a solver's banner or log for a solution. Only Python's `print` still reaches it."""
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(log.fileno(), 1)


if __name__ == "__main__":
    sys.exit(main())
