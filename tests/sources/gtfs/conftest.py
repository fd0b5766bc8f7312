import pytest

from renewal_mzn import import_gtfs
from tests.support.feeds import DATE, write_feed


@pytest.fixture
def imported(tmp_path):
    """Imports a feed that is given as `write_feed` takes it, with the rows of a corrections table."""

    def build(stations, *trips, shapes=None, names=None, corrections=None, **options):
        if corrections:
            options["corrections"] = tmp_path / "corrections.csv"
            text = "\n".join(["correction,from,to,via,route,agency", *corrections])
            options["corrections"].write_text(text, encoding="utf-8")
        return import_gtfs(write_feed(tmp_path / "feed", stations, trips, shapes, names), DATE, **options)

    return build
