"""What a method reports about its own work. These keys are part of a result's summary."""

from typing import Annotated, TypedDict


class Details(TypedDict, total=False):
    method: Annotated[str, "the method that was used"]
    formulation: Annotated[str, "the exact model that was used"]
    solver: Annotated[str, "its solver"]
    days_routed: Annotated[int, "how many different days `plan` routed"]
    columns: Annotated[int, "how many schedules of projects were priced"]
    model_variables: Annotated[int | None, "the exact model's variables"]
    model_constraints: Annotated[int | None, "its constraints"]
    solver_seconds: Annotated[float | None, "the solver's time"]
    solver_seconds_to_best: Annotated[float | None, "its time to the best schedule"]
    proved_bounds: Annotated[dict[str, float], "the bounds that `--bounds specific` proved"]
    rests_on_unproved_bounds: Annotated[bool, "whether your own bounds matter to the result"]
    bound_if_supplied_bounds_hold: Annotated[float, "the bound, if they are true"]
