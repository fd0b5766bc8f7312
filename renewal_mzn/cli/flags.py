"""The flags that several commands share. A flag that is not given leaves the Python default in force."""

import argparse
from collections.abc import Callable
from typing import Any

Commands = Any  # what ArgumentParser.add_subparsers returns


class Pairs(argparse.Action):
    """Collect repeated NAME=VALUE flags in a dictionary. `const` converts the values."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: str | None = None) -> None:
        name, sign, value = str(values).rpartition("=")
        try:
            if not (sign and name.strip()):
                raise ValueError
            converted = (self.const or str)(value.strip())
        except ValueError:
            parser.error(f"{option_string} takes {self.metavar}, not {values!r}")
        setattr(namespace, self.dest, {**getattr(namespace, self.dest, {}), name.strip(): converted})


_SHARED: dict[str, dict[str, Any]] = {
    "case": {"metavar": "CASE", "help": "a folder of CSV tables, or an .xlsx workbook"},
    "--out": {"metavar": "DIR", "help": "the folder for the results; without it, they are only printed"},
    "--set": {
        "dest": "settings",
        "action": Pairs,
        "metavar": "NAME=VALUE",
        "help": "override a setting; may be repeated",
    },
    "--time-limit": {"type": float, "metavar": "SECONDS", "help": "wall clock, for the whole command"},
    "--solver": {"help": "highs, cbc, cp-sat, gecode, or the id of any solver of your MiniZinc"},
    "--threads": {"type": int, "metavar": "N", "help": "cores to use (default: all)"},
    "--seed": {"type": int, "metavar": "N", "help": "for the random choices (default: 0)"},
    "--iterations": {
        "type": int,
        "metavar": "N",
        "help": "stop after N steps of search, or N rounds; with --threads 1, a run repeats exactly",
    },
    "--start": {
        "metavar": "SCHEDULE",
        "help": "an existing schedule, which the settings freeze_until and move_cost refer to",
    },
    "--resume": {"action": "store_true", "help": "carry on from what an earlier run saved in --out"},
    "--explain": {
        "action": argparse.BooleanOptionalAction,
        "help": "say what each project and pair costs, and which way the trains take "
        "(default: if the case is small)",
    },
    "--cluster": {"metavar": "ADDRESS", "help": "a running Dask scheduler, such as tcp://localhost:8786"},
    "--quiet": {"action": "store_true", "default": False, "help": "print nothing but errors"},
}


def add_command(
    commands: Commands,
    name: str,
    summary: str,
    run: Callable[..., int],
    shared: str = "",
    *,
    winds_up: bool = False,
) -> argparse.ArgumentParser:
    """`run` gets the flags as keywords and returns the exit code. `winds_up`: it watches the clock."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary[0].upper() + summary[1:] + ".",
        argument_default=argparse.SUPPRESS,
        allow_abbrev=False,
    )
    parser.set_defaults(command=run, winds_up=winds_up)
    for flag in shared.split():
        parser.add_argument(flag, **_SHARED[flag])
    return parser
