from contextlib import closing

import pytest

from renewal_mzn.commands import outcome
from renewal_mzn.scheduling.explanation.infeasibility import Explanation
from tests.support.current_build import CurrentMiniZinc


@pytest.fixture(scope="session", autouse=True)
def cache_of_their_own(tmp_path_factory):
    """Tests never read or fill the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RENEWAL_MZN_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def unexplained(monkeypatch):
    """Spares tests of optima the many solves that say why there is no schedule."""
    monkeypatch.setattr(outcome, "explain_infeasibility", lambda *_: Explanation("", [], []))


@pytest.fixture(scope="session")
def current_minizinc():
    with closing(CurrentMiniZinc()) as run:
        yield run
