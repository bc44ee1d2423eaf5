"""A short run of the coverage simulation. `python -m tests.effects.coverage` is the whole of it."""

import pytest
from scipy import stats

from rebar_nb.effects import Allowances
from tests.effects import coverage

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_threads")]

RUNS = 250


@pytest.mark.parametrize(
    ("design", "sets", "outcome"),
    [
        ("optimal", 7, "normal"),
        ("full", 20, "normal"),
        ("nearest", 200, "normal"),
        ("cem", 12, "normal"),
        ("given", 50, "two-valued"),
    ],
)
def test_intervals_cover(design, sets, outcome):
    """So few runs cannot show 93%, but they fail for an interval that covers much less, or always."""
    for cell in coverage.simulate(design, sets, outcome, RUNS):
        assert cell.promised and cell.intervals == RUNS, cell
        assert stats.binom.ppf(0.001, RUNS, 0.95) / RUNS <= cell.coverage < 1, cell
        assert abs(cell.bias) < 4, cell


def test_a_rare_outcome_in_few_sets_is_covered():
    for cell in coverage.simulate("cem", 7, "rare", RUNS):
        assert cell.coverage >= coverage.TARGET, cell


def test_the_command_fails_when_an_interval_falls_short_unannounced(monkeypatch, capsys):
    arguments = ["--runs", "100", "--designs", "cem", "--outcomes", "rare", "--sets", "7"]
    assert coverage.main(arguments) == 0
    monkeypatch.setattr(coverage, "Allowances", lambda **options: Allowances())
    monkeypatch.setattr(coverage, "too_few_sets", lambda *args, **options: False)
    assert coverage.main(arguments) == 1
    assert "Short of the target" in capsys.readouterr().out
