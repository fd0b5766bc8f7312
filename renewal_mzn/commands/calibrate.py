"""`calibrate`: fit the estimate's c^disr and ζ to the true traffic cost of sampled schedules."""

from functools import partial
from pathlib import Path

from renewal_mzn.case.reading.read import CaseSource, read_case
from renewal_mzn.commands.run import Settings, check_number, interruptible
from renewal_mzn.commands.schedule import schedule
from renewal_mzn.scheduling.optimise import DEFAULT_SECONDS
from renewal_mzn.solving.processes import usable_cores
from renewal_mzn.solving.workers import open_workers
from renewal_mzn.studies.calibration import Calibration
from renewal_mzn.studies.calibration_run import FEWEST, run_calibration
from renewal_mzn.studies.output import progress


def calibrate(
    case: CaseSource,
    out: str | Path | None = None,
    *,
    samples: int = 90,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    cluster: str | None = None,
    settings: Settings = None,
    quiet: bool = True,
) -> Calibration:
    """Fit disruption_cost and coordination to two thirds of `samples` schedules, and score the rest.

    The arguments are the flags of `renewal-mzn calibrate`. With `out`, the result is also written there.
    """
    check_number("samples", samples or 0, least=FEWEST, most=100_000)
    check_number("threads", threads, least=1, most=1024)
    check_number("seed", seed, least=0)
    check_number("time_limit", time_limit, least=0, whole=False)
    time_limit = DEFAULT_SECONDS if time_limit is None else time_limit
    options = {
        "samples": int(samples),
        "seed": int(seed),
        "time_limit": float(time_limit),
        "settings": {name: str(value) for name, value in (settings or {}).items()},
    }
    with interruptible(time_limit) as clock:
        read, solve = read_case(case, settings), partial(schedule, objective="resources", threads=threads)
        with open_workers(int(threads or usable_cores()), cluster) as workers:
            return run_calibration(read, solve, options, out, workers, clock, progress(quiet))
