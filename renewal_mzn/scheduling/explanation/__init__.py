"""Why no schedule exists, and why a project was cancelled."""

from renewal_mzn.scheduling.explanation.cancellations import Cancellation, explain_cancellations
from renewal_mzn.scheduling.explanation.infeasibility import Clash, Explanation, explain_infeasibility

__all__ = ["Cancellation", "Clash", "Explanation", "explain_cancellations", "explain_infeasibility"]
