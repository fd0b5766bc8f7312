"""Fit c^disr and ζ to sampled traffic costs, and judge the fit.

The estimate c·(ζ·B^LB + (1−ζ)·B^UB) is linear in the prices c·ζ and c·(1−ζ). Keeping both at or above 0 is
the same as c ≥ 0 and 0 ≤ ζ ≤ 1, so non-negative least squares gives the exact constrained fit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls
from scipy.stats import rankdata

from renewal_mzn.phrases import counted

_RESAMPLES = 200
_WIDE_INTERVAL = 0.5  # half of all that ζ can be
_POOR_R_SQUARED = 0.5
_POOR_CORRELATION = 0.5
_ENOUGH_HELD_OUT = 10


@dataclass(frozen=True)
class Coefficients:
    disruption_cost: float
    coordination: float

    def estimate(self, blocking: np.ndarray) -> np.ndarray:
        """`blocking` has a row per schedule: B^LB and B^UB."""
        return self.disruption_cost * (blocking @ [self.coordination, 1 - self.coordination])


def fit(blocking: np.ndarray, traffic: np.ndarray, usual: Coefficients) -> Coefficients:
    """Where every ζ fits equally well, the usual one is kept."""
    if _are_proportional(blocking):
        mixed = Coefficients(1, usual.coordination).estimate(blocking)
        return Coefficients(float(nnls(mixed[:, None], traffic)[0][0]), usual.coordination)
    lower, upper = nnls(blocking, traffic)[0].tolist()
    return Coefficients(lower + upper, lower / (lower + upper) if lower + upper else usual.coordination)


def intervals(
    blocking: np.ndarray, traffic: np.ndarray, usual: Coefficients, seed: int
) -> dict[str, list[float]]:
    """The middle 90% of the fits to resampled schedules."""
    draws = np.random.default_rng(seed).integers(len(traffic), size=(_RESAMPLES, len(traffic)))
    fits = [vars(fit(blocking[rows], traffic[rows], usual)) for rows in draws]
    return {name: np.quantile([each[name] for each in fits], [0.05, 0.95]).tolist() for name in fits[0]}


def scores(estimate: np.ndarray, traffic: np.ndarray) -> dict[str, float | None]:
    """None where a figure has no meaning, because one side is constant."""
    errors = estimate - traffic
    r_squared = rank_correlation = None
    if _varies(traffic):
        r_squared = float(1 - np.mean(errors**2) / np.var(traffic))
        if _varies(estimate):
            # Rounding keeps equal costs tied in spite of a solver's last digits.
            ranks = [rankdata(np.round(side / np.abs(side).max(), 9)) for side in (estimate, traffic)]
            rank_correlation = float(np.corrcoef(*ranks)[0, 1])
    return {
        "r_squared": r_squared,
        "mean_absolute_error": float(np.abs(errors).mean()),
        "rank_correlation": rank_correlation,
    }


def doubt_about_coordination(blocking: np.ndarray, traffic: np.ndarray, interval: list[float]) -> str | None:
    """Why the samples do not identify ζ, if they do not."""
    lower, upper = blocking.T
    if not traffic.any():
        return "No sampled schedule costs the traffic anything, so ζ is not identified, and was kept."
    if _are_proportional(blocking):
        return "B^LB and B^UB keep one ratio in all samples, so ζ is not identified, and was kept."
    if not _varies(upper):
        return (
            "B^UB is the same in all samples, as it is when they all do the same work at the same weights. "
            "So ζ is not identified: it only sets the estimate's level. What ranks schedules is the "
            "product of disruption_cost and coordination, so use the two together."
        )
    if not _varies(lower):
        return "B^LB is the same in all samples, so ζ is not identified: it only sets the estimate's level."
    if interval[1] - interval[0] > _WIDE_INTERVAL:
        return f"The samples leave ζ open: anything from {interval[0]:.2f} to {interval[1]:.2f} may fit."
    return None


def doubts_about_fit(before: dict, after: dict, held_out: int) -> list[str]:
    doubts = []
    if held_out < _ENOUGH_HELD_OUT:
        doubts.append(
            f"Only {counted(held_out, 'schedule was', 'schedules were')} held out, so the scores are rough."
        )
    if after["r_squared"] is None:
        doubts.append("All held-out schedules have the same traffic cost, so there is nothing to predict.")
    elif after["r_squared"] < _POOR_R_SQUARED:
        doubts.append(
            f"The fit is poor (R² {after['r_squared']:.2f} on held-out schedules): the estimate does not see "
            "which links carry the trains, or when. Use `plan`, which works with the true cost."
        )
    if after["mean_absolute_error"] > before["mean_absolute_error"] * 1.001 + 1e-9:
        doubts.append("On held-out schedules, the case's own values have the smaller error.")
    return doubts


def doubt_without_cancelling(estimate: np.ndarray, traffic: np.ndarray) -> str | None:
    """For schedules that cancel the least. Any estimate can tell that less work disturbs less."""
    if len(traffic) < _ENOUGH_HELD_OUT or not _varies(traffic):
        return None
    correlation = scores(estimate, traffic)["rank_correlation"] or 0.0
    if correlation >= _POOR_CORRELATION:
        return None
    return (
        f"Among the {len(traffic)} schedules that cancel the least, the rank correlation is only "
        f"{correlation:.2f}. So the estimate tells more about what is done than about when to do it."
    )


def _varies(values: np.ndarray) -> bool:
    return bool(np.ptp(values) > 1e-7 * max(1e-2, np.abs(values).max()))


def _are_proportional(blocking: np.ndarray) -> bool:
    return bool(np.linalg.matrix_rank(blocking, 1e-9 * np.linalg.norm(blocking)) < 2)
