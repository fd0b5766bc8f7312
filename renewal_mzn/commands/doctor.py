"""`doctor`: check the installation."""

from renewal_mzn.solving.diagnosis import Diagnosis, checks


def doctor() -> Diagnosis:
    """Check the installation. Every solver gets a tiny model whose answer is known."""
    return Diagnosis(tuple(checks()))
