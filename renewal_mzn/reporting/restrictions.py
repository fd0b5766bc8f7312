"""The list of temporary capacity restrictions."""

import pandas as pd

from renewal_mzn.case.model import Case, Starts
from renewal_mzn.result import table


def restriction_table(case: Case, starts: Starts, link_impact: pd.DataFrame | None) -> pd.DataFrame:
    return table("restrictions")
