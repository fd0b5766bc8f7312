from contextlib import closing

import pytest

from tests.support.current_build import CurrentMiniZinc


@pytest.fixture(scope="session")
def current_minizinc():
    with closing(CurrentMiniZinc()) as run:
        yield run
