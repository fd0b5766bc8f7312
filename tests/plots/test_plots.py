"""The plots of a result."""

import io
from pathlib import Path

import numpy as np
import pytest
from matplotlib import dates
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import renewal_mzn
from renewal_mzn import plots
from renewal_mzn.commands.result import Result
from renewal_mzn.reporting.folder import write_result
from tests.support.awkward_case import NAMES, evaluated
from tests.support.fortnight import fortnight
from tests.support.junction import explained

STORED = Path(__file__).parents[1] / "stored" / "v1" / "two-way-week"


def boxes(ax, label=None):
    """Each box's first and last moment, and its top and bottom."""
    found = []
    for each in ax.collections:
        for path in (
            each.get_paths() if isinstance(each, PolyCollection) and label in (None, each.get_label()) else ()
        ):
            x, y = path.vertices.T
            moments = (f"{dates.num2date(value + 1e-7):%d %H:%M}" for value in (x.min(), x.max()))
            found.append((*moments, *np.round([y.min(), y.max()], 2)))
    return found


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", plots.__all__)
def test_plots_draw_loaded_and_empty_results(name):
    stored = renewal_mzn.load_result(STORED)  # of format 1, which holds no network
    for result, has_marks in ((stored, name != "corridor"), (Result(stored.summary), False)):
        ax = Figure().add_subplot()
        assert getattr(plots, name)(result, ax) is ax
        ax.figure.savefig(io.BytesIO())
        assert bool(len(ax.collections) + len(ax.lines)) == has_marks


def test_plot_labels_are_literal():
    labels = plots.gantt(evaluated(), Figure().add_subplot()).get_yticklabels()
    assert set(NAMES) - {"東京"} <= {label.get_text() for label in labels}  # that one depends on the fonts
    corridor = plots.corridor(evaluated(), Figure().add_subplot())
    assert not any(
        label.get_parse_math() for label in [*labels, *corridor.texts, *corridor.get_yticklabels()]
    )


def test_the_gantt_chart_draws_each_shift():
    drawn = boxes(plots.gantt(fortnight(), Figure().add_subplot()))
    assert len(drawn) == 4 + 2 + 5 + 2 + 1
    assert [box[:2] for box in drawn[2:4]] == [("11 22:00", "12 05:00"), ("14 22:00", "15 05:00")]


def test_the_corridor_of_a_loaded_result_has_a_box_for_each_possession_on_the_line(tmp_path):
    loaded = renewal_mzn.load_result(write_result(explained(), tmp_path, presentation=False))
    ax = plots.corridor(loaded, Figure().add_subplot(), first="Cato", last="A")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Cato", "Birch", "Berga", "Ash", "Alvik"]
    assert boxes(ax, "closed") == [
        ("01 00:00", "02 00:00", 0, 2),
        ("02 00:00", "03 00:00", 2, 4),
        ("02 00:00", "03 00:00", 0, 2),
        ("03 06:00", "03 10:00", 3, 4),
        ("03 14:00", "03 18:00", 0.88, 1.12),
    ]
    assert boxes(ax, "part of the capacity") == [("03 00:00", "04 00:00", 2, 3)]
    assert boxes(ax, "fixed restriction") == [("04 00:00", "05 00:00", 0, 2)]
    by_eke = plots.corridor(loaded, Figure().add_subplot(), first="B", last="C", via="Eke")
    assert boxes(by_eke) == [("01 00:00", "02 00:00", 0, 1), ("04 00:00", "05 00:00", 1, 2)]


def test_an_unknown_end_is_refused_with_the_nearest_name():
    with pytest.raises(renewal_mzn.InputError, match="Berga"):
        plots.corridor(explained(), first="Bergga", last="C")
