"""The keys of a result's summary. The table in docs/results.md is made from them."""

from itertools import groupby
from types import UnionType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

from renewal_mzn.scheduling.details import Details

FORMAT_VERSION = 2


class Summary(Details, total=False):
    status: Annotated[
        str,
        "`optimal`; `feasible`; `infeasible`: no schedule exists, or the one evaluated breaks rules; "
        "`unknown`: time ran out",
    ]
    cost: Annotated[
        float | None,
        "the true cost; from `schedule`, the estimate; from `traffic`, the day's whole cost. "
        "Null if time ran out before the days were routed",
    ]
    bound: Annotated[float | None, "a proved lower bound on `cost`"]
    gap: Annotated[float | None, "(cost − bound) / cost"]
    command: Annotated[str, "what was run"]
    case: Annotated[str, "the case's name"]
    work_cost: Annotated[float, "the sum of the next eight"]
    cancel_cost: Annotated[float, "of cancelled projects"]
    choice_cost: Annotated[float, "of the ways chosen"]
    resource_cost: Annotated[float, "of the resources' peaks"]
    task_cost: Annotated[float, "from `work_cost` rules"]
    disturbed_period_cost: Annotated[float, "of periods with any work"]
    move_cost: Annotated[float, "of moved tasks"]
    deferral_cost: Annotated[float, "of projects until they are finished"]
    benefit: Annotated[float, "of finished projects; negative"]
    traffic_cost: Annotated[float, "what the works cost the traffic. With `work_cost`, the true cost"]
    restrictions_cost: Annotated[float, "the traffic cost of the fixed restrictions with no project"]
    blocking_lower: Annotated[float | None, "B^LB"]
    blocking_upper: Annotated[float | None, "B^UB"]
    disruption_cost: Annotated[float, "their weighted price"]
    estimate: Annotated[float, "that plus `work_cost`, as far as `--objective` counts them"]
    trains_cancelled: Annotated[float, "over all days"]
    trains_rerouted: Annotated[float, "over all days"]
    delay_hours: Annotated[float, "train-hours, over all days"]
    resource_peaks: Annotated[dict[str, float], "each resource's highest use"]
    cancelled: Annotated[list[str], "the cancelled projects, and the choices of which no way is done"]
    moved_tasks: Annotated[int, "tasks moved in, or dropped from, the `--start` schedule"]
    violations: Annotated[list[str], "the broken rules"]
    explanation: Annotated[str, "why no schedule exists"]
    mends: Annotated[list[str], "changes that would mend that"]
    day: Annotated[int, "the day of `traffic`"]
    model: Annotated[str, "its model"]
    counts: Annotated[dict[str, int], "what `validate` found in the case"]
    cost_without_works: Annotated[float, "its cost with nothing blocked"]
    seconds: Annotated[float, "wall clock, before the files are written"]
    seconds_to_first_schedule: Annotated[float, "wall clock"]
    notes: Annotated[list[str], "what you should know"]
    interrupted: Annotated[bool, "whether the run was stopped"]
    settings: Annotated[dict[str, Any], "the case's settings"]
    options: Annotated[dict[str, Any], "the command's arguments"]
    versions: Annotated[dict[str, str | None], "of the software"]
    format_version: Annotated[int, f"{FORMAT_VERSION}. Earlier formats open too, with newer columns blank"]
    tables: Annotated[list[str], "in summary.json only: the tables in the folder"]


def summary_rows() -> str:
    """The rows of the docs' table. Neighbours of one type and meaning share a row."""
    hints = get_type_hints(Summary, include_extras=True)
    keys = sorted(hints, key=lambda key: key in Details.__annotations__)
    rows = []
    for hint, names in groupby(keys, hints.__getitem__):
        kind, meaning = get_args(hint)
        kind = get_args(kind)[0] if get_origin(kind) is UnionType else kind
        rows.append(f"| {', '.join(f'`{name}`' for name in names)} | {kind.__name__} | {meaning} |\n")
    return "".join(rows)
