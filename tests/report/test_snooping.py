"""Studies with a small cell of each kind give neither its count nor its mean to a reader of the HTML."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

from rebar_nb import software
from rebar_nb.choices.formats import BEHAVIORS, FORMAT
from rebar_nb.effects import Effect
from rebar_nb.report import verify
from rebar_nb.report.document.facts import Ledger
from rebar_nb.report.summary import coarsening
from rebar_nb.study import driver_of
from tests.helpers import study
from tests.report import snooping
from tests.report.helpers import record_of, replaced, resealed, soup, visible, written

SD = 10  # Of a student's result, beyond the pair's.
ESTIMATE = "/outcomes/y/estimates/matching/estimate"

# The counts that, taken from a total, would give the small cell's.
_COUNTS = {
    **dict.fromkeys(("dose", "subgroup", "site"), "/(dose|subgroups)/.*/(treated|controls)$"),
    "two tables": "/subgroups/group.*/(treated|controls)$",
    "outcomes": "/outcomes/(passed|days)/.*/(treated|controls|n)$",
    "earlier": "/log/.*(treated|controls)$",
}


@dataclass(frozen=True)
class Cell:
    """A study of pairs, of which the first `few` are the small cell."""

    made: object
    frame: pd.DataFrame
    pairs: int
    few: int

    def gaps(self):
        y = self.frame["y"].to_numpy()
        return y[: self.pairs] - y[self.pairs : 2 * self.pairs]


def cell(kind, seed, few=None):
    rng = np.random.default_rng(seed)
    pairs, few = int(rng.integers(70, 260)), few or int(rng.integers(1, 10))
    pair = np.tile(np.arange(pairs), 2)
    small, z = pair < few, np.repeat([1, 0], pairs)
    frame = pd.DataFrame(
        {"id": np.arange(2 * pairs), "pair": pair, "z": z, "a": rng.normal(0, SD, 2 * pairs)}
    )
    frame["y"] = np.round(200 + rng.normal(0, 20, pairs)[pair] + rng.normal(0, SD, 2 * pairs) + 5 * z)
    roles, estimate = {}, {}
    if kind == "dose":
        frame["minutes"] = np.where((z == 1) & ~small, rng.integers(100, 900, 2 * pairs), np.nan)
        estimate = {"dose": "minutes"}
    elif kind in ("subgroup", "site"):
        frame["group"] = np.where(small, None, np.array(["north", "south", "east"])[pair % 3])
        roles, estimate = {"site": "group"} if kind == "site" else {}, {"by": "group"}
    elif kind == "two tables":
        frame["first"] = np.where(pair < pairs // 2, "yes", "no")
        frame["group"] = np.where((pair < pairs // 2) & ~small, "north", "south")
        estimate = {"by": ["first", "group"]}
    elif kind == "outcomes":
        frame["passed"] = np.where(small & (z == 1), np.nan, rng.random(2 * pairs) < 0.5)
        frame["days"] = rng.poisson(2, 2 * pairs) + 0 * frame["passed"]
        roles = {"outcomes": ["y", "passed", "days"], "pretest": {"passed": "a", "days": "a"}}
    made = study(frame, **roles)
    if kind == "earlier":
        analyze(made, {})
        keep = {"pair": list(range(few, pairs))}
        driver_of(made).redefine({"id": "id", "treatment": "z", "outcomes": ["y"], "keep": keep})
    analyze(made, estimate)
    return Cell(made, frame, pairs, few)


def analyze(made, estimate):
    made.match(on=["a"], method="given", sets="pair")
    made.estimate("matching", permutations=99, **estimate)


def worked_out(kind, small, figures):
    """The reader's answer for the small cell's mean, and the truth, in SDs of one student's result."""
    found, pairs = small.made.results()["outcomes"], small.pairs
    truth, spread = small.gaps()[: small.few].mean(), SD * 2**0.5
    if kind == "outcomes":
        truth, spread = small.frame["a"][: small.few].mean(), SD
        parts = {"/outcomes/passed/baseline/described/treated/mean": pairs - small.few}
        answer = snooping.mean_of_the_rest(figures, "/balance/rows/a/treated_mean", pairs, parts)
    elif kind == "earlier":
        first = next((key for key in figures if key.startswith("/log/") and key.endswith("/estimate")), "")
        answer = snooping.mean_of_the_rest(figures, first, pairs, {ESTIMATE: pairs - small.few})
    elif kind == "two tables":
        whole, part = (
            f"/outcomes/y/subgroups/{name}/estimate" for name in ("first:%20yes", "group:%20north")
        )
        answer = snooping.mean_of_the_rest(figures, whole, pairs // 2, {part: pairs // 2 - small.few})
    else:
        name, groups = (
            ("dose", found["y"]["dose"]["bands"])
            if kind == "dose"
            else ("subgroups", found["y"]["subgroups"])
        )
        book = Ledger() / "outcomes" / "y" / name
        parts = {f"{(book / k).path}/estimate": g["treated"] for k, g in groups.items() if k != "(missing)"}
        answer = snooping.mean_of_the_rest(figures, ESTIMATE, pairs, parts)
    return None if answer is None else (answer - truth) / spread


def errors(kind, seeds):
    """Of the total of the small cell's results. Knowing nothing, a reader errs by 1 for one student."""
    found = []
    for seed in seeds:
        small = cell(kind, seed)
        figures = snooping.figures_in(written(small.made, audience="technical"))
        assert not [key for key in figures if re.search(_COUNTS[kind], key)]
        if (error := worked_out(kind, small, figures)) is not None:
            found.append(error * small.few)
    return np.array(found)


def counts_recovered(seeds):
    """By each way, how often the reader is left with one size of an outcome's sample, and the right one."""
    recovered = Counter()
    for seed in seeds:
        small = cell("outcomes", seed)
        figures = snooping.figures_in(written(small.made, audience="technical"))
        sizes = range(small.pairs - 9, small.pairs)
        means = ("treated_mean", "control_mean", "estimates/matching/estimate")
        left = {
            "freedom": snooping.sizes_by_degrees_of_freedom(
                figures, "/outcomes/days/pretest_adjusted", sizes
            ),
            **{
                name: snooping.sizes_by_denominator(figures, [f"/outcomes/{name}/{k}" for k in means], sizes)
                for name in ("days", "passed")
            },
        }
        left["together"] = set.intersection(*left.values())
        recovered.update(way for way, found in left.items() if found == {small.pairs - small.few})
    return recovered


@pytest.fixture
def unprotected(monkeypatch):
    """Reports that hide small counts, and give every other figure to six digits."""
    monkeypatch.setitem(BEHAVIORS, FORMAT, replace(BEHAVIORS[FORMAT], coarse_figures=False))
    monkeypatch.setattr(Ledger, "embedded", property(lambda ledger: ledger.published))


KINDS = ["dose", "subgroup", "site", "two tables", "outcomes", "earlier"]
RUNS = [3, pytest.param(12, marks=pytest.mark.slow)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_reader_succeeds_where_figures_are_not_rounded(unprotected, kind):
    (error,) = errors(kind, [0])
    assert abs(error) < (0.3 if kind == "outcomes" else 0.01)  # Means of the pretest were only ever printed.


def test_the_reader_finds_the_count_where_figures_are_not_rounded(unprotected):
    assert counts_recovered([1, 2]) >= Counter(freedom=2, days=2)


@pytest.mark.parametrize("runs", RUNS)
@pytest.mark.parametrize("kind", KINDS)
def test_subtraction_errs_by_more_than_a_student_differs(kind, runs):
    found = errors(kind, range(100 * runs, 101 * runs))
    assert len(found) and np.sqrt(np.mean(found**2)) > 1


@pytest.mark.parametrize("runs", RUNS)
def test_neither_degrees_of_freedom_nor_a_rates_digits_give_a_count(runs):
    assert not counts_recovered(range(100 * runs, 101 * runs))


def test_one_blank_dose_leaves_the_bands_coarse_and_their_ranges_true(tmp_path):
    small = cell("dose", 1, few=1)
    markup = written(small.made)
    assert not [value for value in record_of(markup)["results"].values() if isinstance(value, float)]
    assert "rounded coarsely" in visible(markup) and "In some rows the SE" not in visible(markup)
    figures = snooping.figures_in(markup)
    bands = small.made.results()["outcomes"]["y"]["dose"]["bands"]
    for name in bands.keys() - {"(missing)"}:
        key, (low, high) = (
            (Ledger() / "outcomes" / "y" / "dose" / name).path,
            bands[name]["estimates"]["matching"]["ci"],
        )
        assert figures[f"{key}/ci/low"].value - 0.05 <= low and high <= figures[f"{key}/ci/high"].value + 0.05
        assert f"{key}/p" not in figures


def test_a_template_and_a_chart_get_no_more_digits_than_the_table(tmp_path):
    small = cell("dose", 1, few=1)
    (tmp_path / "sections").mkdir()
    band = "{{ impacts[0].impact.dose.groups[0].estimate.value | fixed(6) }}"
    (tmp_path / "sections" / "about.j2").write_text(f"<h1>Band</h1><p>{band}</p>")
    assert (
        "." not in soup(written(small.made, template=tmp_path, audience="brief")).select_one("#about p").text
    )
    # The results of the hidden pair move every figure a little, and here no printed one.
    nudged = study(small.frame.assign(y=small.frame["y"] + 1e-3 * (small.frame.index == 0)))
    analyze(nudged, {"dose": "minutes"})
    charts = [[str(svg) for svg in soup(written(made)).select("svg")] for made in (small.made, nudged)]
    assert charts[0] == charts[1]


def test_verify_still_catches_an_edited_coarse_figure(tmp_path):
    small, report = cell("dose", 1, few=1), tmp_path / "report.html"
    small.frame.to_csv(tmp_path / "data.csv", index=False)
    made = study(tmp_path / "data.csv")
    analyze(made, {"dose": "minutes"})
    markup = written(made, audience="brief")
    report.write_text(markup, encoding="utf-8")
    assert verify(report, tmp_path / "data.csv") == []
    full = written(made, audience="technical")
    for key in (r"/dose/[^\"]*/estimate", "/estimates/matching/se"):
        edited = replaced(full, rf'(data-fact="/outcomes/y{key}"[^>]*>)[^<]*', r"\g<1>77")
        report.write_text(resealed(edited), encoding="utf-8")
        assert any(difference.fails for difference in verify(report, tmp_path / "data.csv"))


@pytest.mark.filterwarnings("ignore:The report")
@pytest.mark.parametrize(("errors_off", "fails"), [(0.15, False), (2, True)])
def test_other_software_may_move_a_printed_figure_a_little(tmp_path, monkeypatch, errors_off, fails):
    cell("dose", 1, few=1).frame.to_csv(tmp_path / "data.csv", index=False)
    made = study(tmp_path / "data.csv")
    analyze(made, {"dose": "minutes"})
    found = made.results()["outcomes"]["y"]["estimates"]["matching"]
    moved = f"{found['estimate'] + errors_off * found['se']:.2f}"
    markup = replaced(
        written(made, audience="brief"), f'(data-fact="{ESTIMATE}"[^>]*>)[^<]*', rf"\g<1>{moved}"
    )
    (tmp_path / "report.html").write_text(resealed(markup), encoding="utf-8")
    upgraded = software.current() | {"numpy": "99"}
    monkeypatch.setattr(software, "current", lambda: upgraded)
    differences = verify(tmp_path / "report.html", tmp_path / "data.csv")
    assert differences and any(difference.fails for difference in differences) == fails


def test_a_rate_with_a_hidden_denominator_is_rounded_but_never_across_zero():
    grain = coarsening.Grain(mean=0.01)
    found = grain.effect(Effect(6 / 129, 0.023, 0.04, (0.0012, 0.0918), "t"))
    assert (found.estimate, found.ci) == (0.05, (0.0012, 0.09))
