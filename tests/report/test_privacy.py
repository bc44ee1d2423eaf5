"""Small groups stay hidden in prose, tables, figures and the record, and no subtraction finds them."""

import re
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from rebar_nb.report.composing.sections import voice_of
from rebar_nb.report.summary.privacy import Privacy, Register
from rebar_nb.report.template_folder import look_of
from rebar_nb.wording.messages import Note
from tests.helpers import fitted, study, table
from tests.report import studies
from tests.report.helpers import document_of, pages, record_of, rows_of, soup, visible, words_of, written

HIDDEN = ["hidden"] * 5


def paired(treated=60, lone=0, remnant=200, **columns):
    """Rows in the order: matched treated, their controls, treated without a match, remnant."""
    frame = table(2 * treated + lone + remnant, 0).drop(columns="grade")
    frame["z"] = [1] * treated + [0] * treated + [1] * lone + [0] * remnant
    frame["pair"] = [*range(treated), *range(treated), *[np.nan] * (lone + remnant)]
    for name, values in columns.items():  # A pair shares its values, and the others cycle through them.
        frame[name] = np.resize(values, len(frame))
    return frame


def finished(frame, on=("a", "b"), by=None, **roles):
    made = study(frame, **roles)
    made.match(on=list(on), method="given", sets="pair")
    if made.results()["counts"]["remnant"] >= 50:
        made.fit(learners=["ridge"])
    made.estimate(by=by, permutations=199)
    return made


def counts_in(markup):
    """Every whole number that the report takes from the data, on the page or in the record."""
    record = record_of(markup)
    assert not any(entry["summary"].keys() - {"sets_digest"} for entry in record["log"])
    shown = (span.text.replace(",", "") for span in soup(markup).select("[data-fact]"))
    embedded = (value for key, value in record["results"].items() if key.startswith(("/counts", "/match")))
    return {int(text) for text in shown if text.isdigit()} | {v for v in embedded if isinstance(v, int)}


def reachable(numbers):
    """What one number less one or two others can give."""
    return {a - b - c for a, b, c in product(numbers, {0, *numbers}, {0, *numbers})}


def flow_counts(made, **choices):
    results = record_of(written(made, audience="brief", **choices))["results"]
    return {value for key, value in results.items() if key.startswith("/counts")}


def with_gaps(frame, rows):
    return frame.assign(y=frame["y"].mask(frame.index >= len(frame) - rows))


@pytest.mark.parametrize(
    "frame",
    [paired(61, lone=7, remnant=331), paired(61, remnant=7), with_gaps(paired(61, remnant=331), 7)],
    ids=["unmatched", "remnant", "excluded"],
)
def test_no_subtraction_finds_a_small_count_in_the_flow(frame):
    made = finished(frame)
    assert 7 in flow_counts(made, min_cell=0)
    assert 7 not in reachable(flow_counts(made))
    assert not {7, len(frame)} & counts_in(written(made))
    words = words_of(made)
    assert "fewer than 10 students" in words.lower()
    assert not re.search(rf"\b(7 \w*\s?students|{len(frame)})\b", words)


def test_a_small_proximal_part_hides_the_distal_part_and_its_chart():
    frame = paired(40, remnant=300)
    near = np.r_[np.ones(80 + 6, bool), np.zeros(294, bool)]
    made = study(frame.assign(s=np.where(near, 0, -50) + frame["a"] / 100))
    made.match(score="s", controls=1, caliper=0.1)
    made.fit(learners=["ridge"])
    made.validate(controls=2, caliper=0.2)
    assert made.results()["counts"]["proximal"] == 6
    flow = rows_of(made, "Flow of")
    assert flow["Remnant, proximal"] == flow["Remnant, distal"] == ["hidden"]
    assert not re.search("Proximal remnant|Distal remnant|: proximal remnant", written(made))


def test_a_small_matched_group_withholds_the_result_everywhere():
    made = finished(paired(8))
    markup = written(made)
    assert "The result is withheld" in visible(markup)
    assert not {8, 16, 208, 216} & counts_in(markup)
    assert not [
        key for key in record_of(markup)["results"] if re.search("/estimates|_mean|/balance|/sets", key)
    ]
    assert "Matched treated" not in markup and "Effect on" not in markup
    assert "The result is withheld" in pages(written(made, "pdf"))[0]


@pytest.mark.parametrize(
    ("unit", "min_cell", "shown"),
    [
        ("school", 10, True),
        ("middle school", 10, True),
        ("campus", 10, True),
        ("student", 0, True),
        ("student", 7, True),
        ("student", 8, False),
        ("school leaver", 10, False),
        ("child", 10, False),
    ],
)
def test_seven_schools_are_not_a_small_cell(unit, min_cell, shown):
    words = words_of(finished(paired(7, remnant=0), unit=unit), min_cell=min_cell)
    assert ("The study compared 7" in words) == shown
    assert ("withheld" in words) != shown


def test_few_classrooms_are_judged_by_their_students():
    frame = studies.cluster_table()
    made = fitted(frame.assign(z=frame["z"] * (frame.index < 500)), cluster="classroom")
    assert "5 classrooms in the program" in words_of(made)
    assert "5 classrooms in the program" not in words_of(made, min_cell=76)


@pytest.mark.parametrize("having", [3, 57, 0])
def test_a_share_is_hidden_from_either_end(having):
    frame = paired(trait=np.arange(60) < having)
    frame.loc[200:, "trait"] = True
    made = finished(frame, on=["a", "trait"])
    markup = written(made)
    assert rows_of(made, "Balance before")["trait"] == HIDDEN
    assert "trait" not in rows_of(made, "The two groups")
    assert "rows/trait" not in markup
    assert not any("trait" in str(svg) for svg in soup(markup).select("svg"))


def test_a_small_level_takes_the_next_smallest_with_it():
    made = finished(paired(home=["Big"] * 30 + ["Mid"] * 15 + ["Next"] * 11 + ["Tiny"] * 4), ["home"], "home")
    balance, markup = rows_of(made, "Balance before"), written(made)
    assert balance["home: Tiny"] == balance["home: Next"] == HIDDEN
    assert balance["home: Big"][:2] == ["50%", "50%"]
    assert list(rows_of(made, "by “home”")) == ["Big", "Mid"]
    assert re.findall("home: (\\w+)", soup(markup).select_one("#groups svg").get_text(" ")) == ["Big", "Mid"]
    assert not [key for key in record_of(markup)["results"] if re.search("Tiny|Next", key)]
    assert not {4, 11} & counts_in(markup)


def test_a_numeric_subgroups_mean_cannot_give_away_its_small_level():
    made = finished(paired(year=[6] * 30 + [7] * 26 + [8] * 4), ["a", "year"], "year")
    assert rows_of(made, "Balance before")["year"] == HIDDEN


def test_a_level_rare_in_the_whole_study_is_not_named():
    frame = paired(home=["Big"] * 30 + ["Mid"] * 30)
    frame.loc[[0, 60], "home"] = "Faroese"
    made = finished(frame, ["a", "home"], "home")
    assert "Faroese" not in written(made)
    assert "Faroese" in written(made, min_cell=0)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=2, max_size=6))
def test_what_subtraction_leaves_is_never_one_part_or_a_small_group(cells):
    hidden = Privacy(10, np.ones(1, int)).to_hide(dict(enumerate(cells)))
    assert all(min(cell) >= 10 for part, cell in enumerate(cells) if part not in hidden)
    assert bool(hidden) == any(min(cell) < 10 for cell in cells)
    if 0 < len(hidden) < len(cells):
        assert len(hidden) >= 2 and np.sum([cells[part] for part in hidden], axis=0).min() >= 10


def test_a_rare_outcome_hides_both_rates_but_not_the_effect():
    frame = paired().assign(y=lambda f: 1 * ((f.index % 60 < 25) & (f.index >= 21)))  # 4 of 60 against 25.
    made = finished(frame)
    markup = written(made)
    assert not re.search("the rate was|treated mean is", visible(markup))
    assert not re.search('"/outcomes/y/(treated_mean|control_mean|mean_without|sd|effect_size)', markup)
    assert rows_of(made, "Effect on")["Matching"][0] == "−35"
    assert "the rate was 7%" in words_of(made, min_cell=0)


def test_a_count_that_is_zero_for_almost_everyone_is_treated_as_a_share():
    frame = paired()
    made = finished(frame.assign(y=(frame.index % 20 == 0) * (1 + frame.index % 3)))
    assert "averaged" in words_of(made, min_cell=3) and "averaged" not in words_of(made)


def test_an_abandoned_design_leaves_no_count_to_subtract():
    made = fitted(table(400, 63))
    made.match(on=["a", "b"], controls=1, caliper=0.05)
    matched = made.results()["counts"]["matched_treated"]
    assert 53 < matched < 63
    markup = written(made)
    assert "Abandoned" in markup and not {63, 63 - matched} & counts_in(markup)


def test_a_hidden_remnants_size_does_not_show_in_how_the_model_was_fitted():
    made = study(paired(120, remnant=90))
    made.match(on=["a"], method="given", sets="pair")
    made.fit(learners=["forest"])
    assert "on 60 rows" in words_of(made)
    assert "on 60 rows" not in words_of(made, min_cell=100)


def test_notes_on_the_file_lose_their_counts_and_no_id_or_path_appears(tmp_path):
    frame = paired().astype({"c": object, "d": object}).assign(name=lambda f: "Pupil " + f["id"].str.upper())
    frame.loc[:2, "c"], frame.loc[:3, "d"] = "N/A", "see Pupil UNIT00007"
    folder = tmp_path / "analysts-own-folder"
    (folder / "look").mkdir(parents=True)
    (folder / "look" / "theme.toml").write_text('accent = "#000000"')
    frame.to_csv(folder / "pupils.csv", index=False)
    made = finished(folder / "pupils.csv")
    prose = [f"![A chart]({folder}/chart.png) and [the data]({folder}/pupils.csv)"]
    markup, pdf = (written(made, kind, prose, template=folder / "look") for kind in ("html", "pdf"))
    assert "pupils.csv" in markup and "3 cells" in written(made, min_cell=0)
    for report in (markup, " ".join(pages(pdf)), pdf.decode("latin-1")):
        assert not re.search(r"unit0\d|UNIT0|analysts-own|[34] cells", report)


@pytest.mark.parametrize(
    ("code", "values", "said"),
    [
        ("stray_text", {"kind": "number"}, "Stray text in some cells is not a number"),
        ("hidden_rows", {}, "Read some hidden or filtered rows too."),
        ("gaps", {"markers": "'*'"}, "Read as missing: '*'."),
    ],
)
def test_a_notes_grammar_does_not_tell_one_from_many(code, values, said):
    voice = voice_of(look_of(None), private=True)
    one, many = (voice.note(Note(code, values | {"count": count})) for count in (1, 1001))
    assert one == many and one.startswith(said)


def test_no_chart_has_a_mark_for_each_student():
    for panel in document_of(studies.plain()).panels():
        ax = Figure().add_subplot()
        panel.draw(ax)
        dots = sum(len(line.get_xdata()) for line in ax.lines if line.get_linestyle() == "None")
        assert dots <= 28  # A tenth of the remnant.


def subgroup_counts(made):
    results = record_of(written(made, audience="brief"))["results"]
    return {key: value for key, value in results.items() if re.search("/(subgroups|dose)/.*/treated", key)}


def test_two_columns_that_differ_by_a_few_students_do_not_both_get_counts():
    """27 of the 30 English learners speak Spanish."""
    frame = paired(first=["learner"] * 30 + ["other"] * 30, home=["Spanish"] * 27 + ["rest"] * 33)
    made = finished(frame, by=["first", "home"])
    assert list(subgroup_counts(made).values()) == [30, 30]
    assert rows_of(made, "by “first”")["home: Spanish"][:2] == ["hidden"] * 2
    assert not {27, 33} & counts_in(written(made))
    assert rows_of(made, "by “first”", min_cell=0)["home: Spanish"][0] == "27"


def test_a_trait_added_to_the_brief_does_not_differ_from_a_matched_one_by_a_few():
    frame = paired(ELL=np.arange(60) < 30, home=["Spanish"] * 27 + ["rest"] * 33)
    made = finished(frame, on=["a", "home"])
    assert "English learners (ELL)" in rows_of(made, "The two groups", min_cell=3)
    assert "English learners (ELL)" not in rows_of(made, "The two groups")


def test_a_few_gaps_in_a_dose_hide_the_counts_and_not_the_bands():
    frame = paired(90)
    frame["minutes"] = np.where((frame["z"] == 1) & (frame.index >= 3), frame.index, np.nan)
    made = study(frame)
    made.match(on=["a"], method="given", sets="pair")
    made.estimate(primary="matching", dose="minutes", permutations=199)
    bands = rows_of(made, "by band")
    assert len(bands) == 3 and {cells[0] for cells in bands.values()} == {"hidden"}
    assert "(missing)" not in words_of(made) and not subgroup_counts(made)


def test_a_few_who_lack_one_outcome_or_the_pretest_cannot_be_counted():
    frame = paired(61, remnant=331, side=["left"] * 30 + ["right"] * 31)
    frame["w"] = (frame["y"] + frame["d"]).mask(frame.index < 4)
    frame["b"] = frame["b"].mask(frame.index.isin([10, 11, 12]))
    made = finished(frame, on=["a"], by="side", outcomes=["y", "w"], pretest={"y": "b"})
    assert {57, 58, 26} <= counts_in(written(made, min_cell=0))
    markup = written(made)
    assert not {57, 58, 26} & (counts_in(markup) | set(record_of(markup)["results"].values()))


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(1, 25)), min_size=1, max_size=6))
def test_no_sum_of_two_admitted_tables_cells_isolates_a_few_students(blocks):
    first, second = (np.repeat([b[k] for b in blocks], [b[2] for b in blocks]) for k in (0, 1))
    assume(len(first) >= 10)  # A smaller study is withheld whole.
    everyone = np.ones(len(first), bool)
    register = Register(Privacy(10, everyone.astype(int)), everyone, everyone)
    if register.admits([first == 1, first == 2]) and register.admits([second == 1, second == 2]):
        cells = np.array([codes == level for codes in (first, second) for level in range(3)], int)
        sums = np.array(list(product((-1, 0, 1), repeat=6)))
        groups = [row for row in sums @ cells if set(row) <= {0, 1}]
        assert not any(0 < group.sum() < 10 for group in groups)
