"""Sample schedules, cost their traffic, and fit the estimate to it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from renewal_mzn.case.capacity import closures_of
from renewal_mzn.case.model import Case, Starts
from renewal_mzn.case.reading.schedule_file import read_starts
from renewal_mzn.errors import bad_input
from renewal_mzn.routing.calendar import TrafficCalendar
from renewal_mzn.scheduling.costing import Costs, cost_of
from renewal_mzn.solving.clock import Clock, OutOfTime
from renewal_mzn.solving.workers import Workers
from renewal_mzn.studies import fitting
from renewal_mzn.studies.calibration import FILES, RECORD, Calibration, write_calibration
from renewal_mzn.studies.fitting import Coefficients
from renewal_mzn.studies.nesting import Solve, keeping_time_to_write, nested_in
from renewal_mzn.studies.output import Say, claim_folder
from renewal_mzn.studies.sampling import Sample, Sampler

_HELD_OUT_EVERY = 3
FEWEST = 2 * _HELD_OUT_EVERY  # two held-out schedules are the least that can be ranked


class _Costed(NamedTuple):
    sample: Sample
    costs: Costs
    traffic: float


def run_calibration(
    case: Case,
    schedule: Solve,
    options: dict[str, Any],
    out: str | Path | None,
    workers: Workers,
    clock: Clock,
    say: Say,
) -> Calibration:
    if not case.demand:
        raise bad_input("the case has no traffic to calibrate against", "add relations and demand")
    if not any(task.blockings for task in case.tasks):
        raise bad_input("no task blocks a link, so there is nothing to estimate", "add blockings")
    earlier = None if out is None else claim_folder(out, RECORD, FILES)
    working, wanted = keeping_time_to_write(clock, 3.0), options["samples"]
    sampler = Sampler(case, options["seed"])
    valid, status = sampler.first_schedule(working), "unknown"
    if valid is None:
        valid, status = _solve_for_schedule(case, schedule, working)
    drawn = iter(()) if valid is None else islice(sampler.samples(valid, working), wanted)
    costed = _cost_all(drawn, TrafficCalendar(case, workers), working, say)

    notes = list(case.notes)
    if status == "infeasible":
        notes.append("No schedule can keep the rules. `renewal-mzn schedule` explains why.")
    elif len(costed) < wanted:
        cause = "Time ran out after" if working.expired else "The sampler found only"
        cause = "The run was interrupted after" if clock.stopped else cause
        too_few = f" A fit needs {FEWEST}." if len(costed) < FEWEST else ""
        notes.append(f"{cause} {len(costed)} of {wanted} schedules.{too_few}")
    head = {"command": "calibrate", "case": case.name, "status": status, "options": options, "notes": notes}
    calibration = _calibration(case, costed, options["seed"], head)
    if out is not None and earlier and earlier.get("after") and not calibration.settings:
        calibration.summary["notes"].append(f"The earlier calibration in {out} was left as it is.")
    elif out is not None:
        write_calibration(calibration, Path(out))
    return calibration


def _solve_for_schedule(case: Case, schedule: Solve, clock: Clock) -> tuple[Starts | None, str]:
    """A case that is too tight for a greedy search needs a solver for its first schedule."""
    with nested_in(clock):
        result = schedule(case, time_limit=clock.remaining / 3)
    return (None, result.status) if result.cost is None else (read_starts(result.schedule, case), "unknown")


def _cost_all(samples: Iterator[Sample], calendar: TrafficCalendar, clock: Clock, say: Say) -> list[_Costed]:
    costed: list[_Costed] = []
    with suppress(OutOfTime):
        for sample in samples:
            calendar.compile(clock)
            began = clock.elapsed
            outcomes = calendar.route(closures_of(calendar.case, sample.starts), clock)
            traffic = round(sum((outcome.extra_cost for outcome in outcomes.values()), 0.0), 7)
            costs = cost_of(calendar.case, sample.starts)
            costed.append(_Costed(sample, costs, traffic))
            calendar.forget_all_but(outcomes.values())
            if calendar.is_large or len(costed) % 10 == 0:
                say(f"sample {len(costed):3d} {clock.elapsed:7.1f} s  traffic cost {traffic:.4f}")
            if len(costed) == 1 and (each := clock.elapsed - began) * (FEWEST - 1) > clock.remaining:
                say(f"note: a fit needs {FEWEST} samples, and one took {each:.0f} s. Raise --time-limit.")
    return costed


def _calibration(case: Case, costed: list[_Costed], seed: int, head: dict[str, Any]) -> Calibration:
    blocking = np.array([(c.costs.blocking_lower, c.costs.blocking_upper) for c in costed]).reshape(-1, 2)
    traffic = np.array([c.traffic for c in costed], float)
    cancelled = np.array([len(c.costs.cancelled) for c in costed], int)
    numbers = np.arange(1, len(costed) + 1)
    held_out = numbers % _HELD_OUT_EVERY == 0
    before = Coefficients(case.settings.disruption_cost, case.settings.coordination)
    summary = head | {
        "samples": len(costed),
        "held_out": int(held_out.sum()),
        "before": vars(before),
        "after": None,
    }
    after, scores = Coefficients(np.nan, np.nan), []
    if len(costed) >= FEWEST:
        training = blocking[~held_out], traffic[~held_out]
        # What is scored is what the flags say, to their last digit.
        after = Coefficients(*(float(f"{v:.6g}") for v in vars(fitting.fit(*training, before)).values()))
        scores = [
            {"estimate": when, **vars(values)}
            | fitting.scores(values.estimate(blocking[held_out]), traffic[held_out])
            for when, values in (("before", before), ("after", after))
        ]
        intervals = fitting.intervals(*training, before, seed)
        doubt = fitting.doubt_about_coordination(*training, intervals["coordination"])
        doubts = fitting.doubts_about_fit(scores[0], scores[1], int(held_out.sum()))
        fullest = cancelled == cancelled.min()
        timing = fitting.doubt_without_cancelling(after.estimate(blocking[fullest]), traffic[fullest])
        summary |= {
            "status": "fitted",
            "after": vars(after),
            "flags": " ".join(f"--set {name}={value:g}" for name, value in vars(after).items()),
            "intervals": intervals,
            "coordination_is_identified": doubt is None,
            "scores": scores,
            "notes": [*head["notes"], *filter(None, [doubt, *doubts, None if fullest.all() else timing])],
        }
    samples = {
        "sample": numbers,
        "part": np.where(held_out, "held out", "training"),
        "pull": [round(c.sample.pull, 3) for c in costed],
        "cancelled_projects": cancelled,
        "blocking_lower": blocking[:, 0],
        "blocking_upper": blocking[:, 1],
        "traffic_cost": traffic,
        "estimate_before": before.estimate(blocking).round(7),
        "estimate_after": after.estimate(blocking).round(7),
    }
    starts = [(n, *task, start) for n, c in enumerate(costed, 1) for task, start in c.sample.starts.items()]
    figures = [*vars(before), "r_squared", "mean_absolute_error", "rank_correlation"]
    return Calibration(
        summary,
        pd.DataFrame(samples),
        pd.DataFrame(scores, columns=["estimate", *figures]).astype(dict.fromkeys(figures, float)),
        pd.DataFrame(starts, columns=["sample", "project", "task", "start"]),
    )
