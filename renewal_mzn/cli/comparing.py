"""compare."""

from typing import Any

import renewal_mzn
from renewal_mzn.cli.flags import Commands, add_command


def add_commands(commands: Commands) -> None:
    summary = "put two results side by side: what moved, and what it cost"
    compare = add_command(commands, "compare", summary, _compare, "--out --quiet")
    compare.add_argument("first", metavar="A", help="a folder that plan, schedule or evaluate wrote")
    compare.add_argument("second", metavar="B", help="another; differences are B less A")


def _compare(**options: Any) -> int:
    renewal_mzn.compare(**options)
    return 0
