"""The charts that a template can ask for, as `draw.NAME(...)`. Each is None if there is nothing to draw."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from rebar_nb import charts, effects
from rebar_nb.charts.bins import FEWEST, by_prediction
from rebar_nb.charts.canvas import rows_height
from rebar_nb.charts.effects import Interval
from rebar_nb.report.document import numbers
from rebar_nb.report.document.blocks import Panel
from rebar_nb.report.document.text import plain
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.balance import BalanceRow
from rebar_nb.report.summary.estimates import Estimate
from rebar_nb.report.summary.groups import BreakdownSummary
from rebar_nb.report.summary.match import CURVE_GAMMAS
from rebar_nb.report.summary.model import Bounds, ModelSummary, Validation
from rebar_nb.report.summary.outcomes import Outcome


class Pictures:
    def __init__(self, summary: Summary) -> None:
        self._summary = summary

    def answer(self, outcome: Outcome, axis: str, width: float = 4.4) -> Panel | None:
        assert outcome.impact is not None
        primary = outcome.impact.primary
        if primary.value.number is None:
            return None
        shown = plain(numbers.scaled(primary.value, outcome.rough, signed=True))
        draw = self._intervals(outcome, [("", primary)], axis)
        return Panel(
            partial(_labeled, draw, outcome.scale.as_written(primary.value.number), shown), width, 1.45
        )

    def levels(self, outcome: Outcome, names: Sequence[str], axis: str) -> Panel | None:
        """The participants' mean with the program, and as expected without it."""
        impact, scale = outcome.impact, outcome.rough
        assert impact is not None
        if not outcome.levels:
            return None
        amounts = [
            (name, scale.as_written(fact.number or 0), plain(numbers.average(fact, scale)))
            for name, fact in zip(names, (impact.treated_mean, impact.mean_without), strict=True)
        ]
        sd = float(f"{impact.size_sd.number or 0:.2g}")
        near_zero = 0 <= min(value for _, value, _ in amounts) < 2 * sd
        span = None if outcome.percent or near_zero else sd
        return Panel(partial(charts.with_and_without, amounts=amounts, label=axis, span=span), 3.1, 1.45)

    def account(self, outcome: Outcome, names: Sequence[str], axis: str) -> Panel | None:
        """How the plain gap between the groups becomes the estimate."""
        impact, scale = outcome.impact, outcome.rough
        assert impact is not None
        facts = (impact.expected_gap, impact.estimates["matching"].value, impact.primary.value)
        if impact.expected_gap.number is None:
            return None
        amounts = [
            (name, scale.as_written(fact.number or 0), plain(numbers.scaled(fact, scale, signed=True)))
            for name, fact in zip(names, facts, strict=True)
        ]
        return Panel(partial(charts.account, amounts=amounts, label=axis), 5.6, 1.3)

    def estimates(
        self, outcome: Outcome, names: Sequence[str], rows: Sequence[Estimate], axis: str
    ) -> Panel | None:
        drawn = [(name, row) for name, row in zip(names, rows, strict=True) if row.value.number is not None]
        height = 0.85 + 0.27 * len(drawn)
        return Panel(self._intervals(outcome, drawn, axis), 5.4, height) if len(drawn) > 1 else None

    def groups(
        self,
        outcome: Outcome,
        parts: Sequence[BreakdownSummary],
        name: Callable[..., str],
        everyone: str,
        axis: str,
    ) -> Panel | None:
        """The effect on `everyone`, then in each group. `name` is a macro of a part and one of its groups."""
        assert outcome.impact is not None
        blocks = [[(plain(name(part, g)), g.estimate) for g in part.estimated] for part in parts]
        blocks = [[(everyone, outcome.impact.primary)], *filter(None, blocks)]
        rows, scale = [row for block in blocks for row in block], outcome.rough
        if len(blocks) < 2:
            return None
        written = [plain(numbers.scaled(estimate.value, scale, signed=True)) for _, estimate in rows]
        drawn = [[_interval(*row, scale) for row in block] for block in blocks]
        height = 0.75 + 0.93 * (rows_height([label for label, _ in rows]) - 1.05)
        return Panel(partial(charts.forest, blocks=drawn, written=written, label=axis), 6, height)

    def overlap(self) -> Panel | None:
        design, least = self._summary.design, max(self._summary.min_units, FEWEST)
        if design is None or len(design.mean_scores) < 2 or np.ptp(design.scores) == 0:
            return None
        groups = dict(zip(design.mean_scores, design.groups, strict=True))
        draw = partial(charts.overlap, score=design.scores, groups=groups, min_cell=least)
        return Panel(draw, 5.4, 0.6 + 0.42 * len(groups))

    def love(self, labels: Sequence[str], rows: Sequence[BalanceRow]) -> Panel | None:
        if not rows:
            return None
        # Rounded as in the table: the position of a mark must not say more than the table does.
        before = np.round([math.nan if row.before.number is None else row.before.number for row in rows], 2)
        after = np.round([row.after.number or 0 for row in rows], 2)
        draw = partial(charts.love, labels=labels, before=before, after=after)
        return Panel(draw, 6.2 if max(map(len, labels)) > 28 else 5.4, min(0.88 * rows_height(labels), 8.5))

    def predicted_actual(self, scored: ModelSummary | Validation | None, where: str) -> Panel | None:
        least = self._summary.min_units
        if (
            scored is None
            or scored.pairs is None
            or len(by_prediction(scored.pairs[0], scored.pairs[1], least)) < 2
        ):
            return None
        actual, predicted = scored.pairs
        draw = partial(
            charts.predicted_actual, actual=actual, predicted=predicted, label=where, min_cell=least
        )
        return Panel(draw, 3.15, 2.7)

    def bias(self, bounds: Bounds) -> Panel | None:
        design = self._summary.design
        if design is None or design.curve is None:
            return None
        curves = {
            source: np.array([effects.bias_bound(constant, row.r2.number) for constant in design.curve])
            for source, row in bounds.rows.items()
            if row.r2.number is not None
        }
        return Panel(partial(charts.bias_curves, gammas=CURVE_GAMMAS, curves=curves), 5.4, 2.5)

    @staticmethod
    def _intervals(
        outcome: Outcome, rows: Sequence[tuple[str, Estimate]], axis: str
    ) -> Callable[[Axes], object]:
        impact, times = outcome.impact, outcome.scale.times
        assert impact is not None
        drawn = [_interval(*row, outcome.scale) for row in rows]
        below = not impact.rose if impact.changed else impact.falls  # A clear harm is measured as a harm.
        line = impact.meaningful and times(impact.meaningful) * (-1 if below else 1)
        return partial(charts.intervals, rows=drawn, label=axis, meaningful=line)


def _interval(name: str, estimate: Estimate, scale: numbers.Scale) -> Interval:
    low, high = (
        None if end.number is None else scale.as_written(end.number) for end in (estimate.low, estimate.high)
    )
    return name, scale.as_written(estimate.value.number or 0), low, high


def _labeled(draw: Callable[[Axes], object], estimate: float, label: str, ax: Axes) -> None:
    draw(ax)
    backing = {"boxstyle": "square,pad=0.1", "facecolor": "white", "linewidth": 0}
    ax.annotate(
        label, (estimate, 0), (0, 9), textcoords="offset points", ha="center", weight="bold", bbox=backing
    )
    ax.set_ylim(0.5, -0.9)
