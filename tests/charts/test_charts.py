"""What the charts draw, and that no mark stands for a small group."""

from itertools import combinations

import matplotlib.style
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from rebar_nb import charts
from rebar_nb.charts import bins
from rebar_nb.charts.canvas import rows_height, wrap
from rebar_nb.report.template_folder import contrast
from tests.report import studies
from tests.report.helpers import document_of

samples = st.tuples(st.integers(0, 10_000), st.integers(10, 400))


def axes(width=6.8, height=3.6):
    return FigureCanvasAgg(Figure((width, height), layout="constrained")).figure.add_subplot()


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


@given(samples)
def test_every_bar_holds_enough_and_no_value_is_left_out(sample):
    values, grid = np.random.default_rng(sample[0]).standard_t(2, sample[1]), np.linspace(-4, 4, 31)
    heights, edges = bins.density(values, grid, 10)
    counts = np.histogram(np.clip(values, -4, 4), edges)[0]
    assert counts.min() >= 10 and counts.sum() == len(values)
    assert heights * np.diff(edges) * len(values) == pytest.approx(counts)


@given(samples, st.booleans())
def test_every_dot_holds_enough_and_of_both_values_where_there_are_two(sample, two_valued):
    predicted, noise = np.random.default_rng(sample[0]).normal(size=(2, sample[1]))
    actual = 1.0 * (predicted + noise > 1) if two_valued else predicted + noise
    groups = bins.by_prediction(actual, predicted, 10)
    assert not groups or sorted(np.concatenate(groups)) == list(range(len(actual)))
    for group in groups:
        assert len(group) >= 10
        assert not two_valued or 10 <= actual[group].sum() <= len(group) - 10


def test_the_dots_are_the_groups_means():
    ax = charts.predicted_actual(axes(), 2 * np.arange(30.0), np.arange(30.0), "y", min_cell=10)
    assert line(ax, "Mean ± 1 SD").get_xydata().tolist() == [[4.5, 9], [14.5, 29], [24.5, 49]]


def test_a_small_group_is_not_drawn():
    few = np.arange(100) < 9
    ax = charts.overlap(axes(), np.linspace(-2, 2, 100), {"Few": few, "Many": ~few}, min_cell=10)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["Many"]


def test_an_interval_stands_against_zero_and_the_effect_that_matters():
    ax = charts.intervals(axes(), [("first", 5, 4, 7), ("second", 5, None, 6)], "y", meaningful=-2)
    assert line(ax, "No effect").get_xdata()[0] == 0
    assert line(ax, "Smallest effect that matters").get_xdata()[0] == -2
    ends = [(part.get_marker(), part.get_xdata()[1]) for part in ax.lines if part.get_markevery()]
    assert [marker for marker, _ in ends] == ["|", "|", "<", "|"]
    assert ends[0][1] == 4 and ends[1][1] == 7 and ax.get_xlim()[0] < ends[2][1] < -2


def test_a_long_love_plot_keeps_the_least_balanced_rows():
    names, after = [f"x{i}" for i in range(60)], np.arange(60) / -100
    ax = charts.love(axes(height=rows_height(names)), names, np.zeros(60), after)
    assert [label.get_text() for label in ax.get_yticklabels()] == names[20:]
    assert line(ax, "After matching").get_xdata() == pytest.approx(after[20:])
    assert line(ax, "After matching").get_marker() != line(ax, "Before matching").get_marker()


def test_a_shortened_label_keeps_its_end():
    short = wrap("benchmark_" * 12 + "2023", 40)
    assert short.startswith("benchmark_") and short.endswith("2023")
    assert len(short.splitlines()) == 2 and max(map(len, short.splitlines())) <= 40


def test_labels_are_never_mathtext_and_nothing_to_draw_is_no_error():
    label, none = r"Cost in $ per \frac{ $", np.array([])
    for ax in (
        charts.love(axes(), [label], [0.3], [np.nan]),
        charts.intervals(axes(), [(label, 0, 0, 0)], label),
        charts.bias_curves(axes(), np.array([1, 2]), {label: np.array([0, 1])}),
    ):
        ax.figure.canvas.draw()
        assert any(text.get_text() == label for text in ax.findobj(matplotlib.text.Text))
    for ax in (
        charts.love(axes(), [], none, none),
        charts.intervals(axes(), [], "y"),
        charts.bias_curves(axes(), none, {}),
        charts.overlap(axes(), none, {}),
        charts.predicted_actual(axes(), none, none, "y"),
    ):
        assert not ax.axison and len(ax.texts) == 1


@pytest.mark.parametrize(("style", "paper"), [("default", "#ffffff"), ("dark_background", "#000000")])
def test_the_inks_suit_the_paper(style, paper):
    with matplotlib.style.context(style):
        ax = charts.bias_curves(axes(), np.array([1, 2]), {name: np.array([0, 1]) for name in "abcde"})
    assert all(contrast(curve.get_color(), paper) >= 4.5 for curve in ax.lines)


@pytest.mark.parametrize("study", [studies.every_caution, studies.pilot])
def test_no_label_in_a_report_collides_or_is_cut_off(study):
    for panel in document_of(study()).panels():
        with matplotlib.rc_context({"font.size": 8.5}):
            ax = axes(panel.width, panel.height)
            panel.draw(ax)
            ax.figure.canvas.draw()
        labels = [ax.xaxis.label, ax.yaxis.label, *ax.texts, *(ax.legend_.texts if ax.legend_ else [])]
        for axis in (ax.xaxis, ax.yaxis):
            low, high = sorted(axis.get_view_interval())
            labels += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
        boxes = [label.get_window_extent() for label in labels if label.get_text() and label.get_visible()]
        assert not any(first.overlaps(second) for first, second in combinations(boxes, 2)), panel.alt
        assert all(ax.figure.bbox.contains(*corner) for box in boxes for corner in box.corners()), panel.alt
