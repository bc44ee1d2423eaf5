"""The same analysis, run on what the program cannot have changed."""

from dataclasses import dataclass

import numpy as np

from rebar_nb.data.matrix import unit_values
from rebar_nb.record.state import State
from rebar_nb.report.document.facts import Fact, Ledger
from rebar_nb.report.document.numbers import Scale
from rebar_nb.report.summary.coarsening import EXACT, for_hidden_size
from rebar_nb.report.summary.estimates import Estimate, estimate_of
from rebar_nb.report.summary.privacy import Register


@dataclass(frozen=True)
class PlaceboSummary:
    label: str
    percent: bool
    estimate: Estimate
    size: Fact  # In SDs.
    verdict: Fact  # "passed", "failed" or "untested".

    @property
    def scale(self) -> Scale:
        return self.estimate.scale(self.percent)

    @property
    def holds_zero(self) -> bool:
        low, high = self.estimate.gains(False)
        return low <= 0 <= high

    @property
    def reassures(self) -> bool:
        """One that passed only after allowing for the other placebos is no evidence for the study."""
        return self.verdict.value == "passed" and self.holds_zero

    @property
    def failed(self) -> bool:
        return self.verdict.value == "failed"


def placebos_of(state: State, register: Register, ledger: Ledger) -> tuple[PlaceboSummary, ...]:
    if state.validate is None:
        return ()
    placebos, privacy = [], register.privacy
    for column, found in state.validate.tested.items():
        values = unit_values(state.data.dataset, column)
        sample = state.validate.design.comparison.among(~np.isnan(values))
        few = privacy.too_few_in(sample)
        grain = for_hidden_size(privacy) if register.isolates_a_few([sample.matched]) else EXACT
        percent = set(np.unique(values[~np.isnan(values)])) == {0, 1}
        book = (ledger / "placebos" / column).hiding(few).rounded_only(percent and privacy.min_cell > 0)
        verdict = "untested" if found.effect.p is None else "failed" if found.failed else "passed"
        figures = (
            estimate_of(found.effect, book, grain),
            book.fact("size", found.size),
            book.fact("verdict", verdict),
        )
        placebos.append(PlaceboSummary(state.data.label(column), percent, *figures))
    return tuple(placebos)
