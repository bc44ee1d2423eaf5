"""`verify` on honest, edited and mismatched reports."""

import re
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import rebar_nb as rb
from rebar_nb import software
from rebar_nb.cli import main
from rebar_nb.record import audit
from rebar_nb.report import verify
from rebar_nb.report.document import numbers
from rebar_nb.report.document.facts import Ledger
from rebar_nb.report.verification import comparison, verifying
from tests.helpers import REFERENCE, fitted, study, table
from tests.report import studies
from tests.report.helpers import record_of, replaced, resealed, soup, summary_of, written

FORMATS = Path(__file__).parent / "formats"
TEMPLATE = Path(__file__).parents[2] / "docs" / "custom-template"
ESTIMATE = "/outcomes/y/estimates/rebar/estimate"


@cache
def honest(audience="brief"):
    return written(studies.plain(), audience=audience)


@pytest.fixture
def check(tmp_path):
    def check(markup, frame=None):
        (tmp_path / "report.html").write_bytes(markup.encode())
        (studies.plain_table() if frame is None else frame).to_csv(tmp_path / "data.csv", index=False)
        return list(map(str, verify(tmp_path / "report.html", tmp_path / "data.csv")))

    with warnings.catch_warnings():
        warnings.filterwarnings("error", "The report was written")  # The full check is the default.
        yield check


def causes(differences):
    return {str(line).split(":")[0] for line in differences}


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"audience": "brief", "about": "One.\n\nTwo\nlines.", "author": "Research", "min_cell": 0},
        {"audience": "technical", "next_steps": "Go on.", "min_cell": 100},
        {"audience": "brief", "prose": ["# Why\n\nBecause *of* 12.\n\n| a | b |\n|---|---|\n| 1 | 2 |"]},
    ],
)
def test_an_honest_report_of_a_dataframe(check, choices):
    assert check(written(studies.plain(), **choices)) == []


@pytest.mark.parametrize(
    ("made", "frame"),
    [
        (studies.clustered, studies.cluster_table),
        (studies.every_caution, studies.every_caution_table),
        (studies.three_outcomes, studies.three_outcomes_table),
        (studies.pilot, lambda: pd.read_csv(REFERENCE / "pilot.csv")),
    ],
)
def test_honest_reports_of_other_studies(check, made, frame):
    assert check(written(made(), audience="brief"), frame()) == []


@pytest.mark.parametrize(
    "match",
    [
        {"method": "nearest", "controls": 2},
        {"method": "full"},
        {"method": "cem", "bins": 3},
        {"distance": "mahalanobis", "exact": ["grade"]},
    ],
)
def test_an_honest_report_of_each_method(check, match):
    plan = {"data": {"path": table(), "id": "id", "treatment": "z", "outcomes": ["y"]}, "fit": studies.QUICK}
    made = rb.run(plan | {"match": {"on": ["a", "b"], **match}, "estimate": {"permutations": 99}})
    assert check(written(made), table()) == []


def test_an_honest_report_at_every_stage_of_a_study_that_changes(check):
    made = study()
    for step in (
        lambda: None,
        lambda: made.match(on=["a"], controls=1),
        lambda: made.fit(**studies.QUICK),
        lambda: made.estimate(permutations=99),
        lambda: made.match(on=["a", "b"], controls=2, why="Second thoughts"),
        lambda: (made.fit(learners=["lasso"]), made.estimate("calibrated", permutations=99)),
    ):
        step()
        assert check(written(made, audience="brief"), table()) == []


def test_the_same_table_in_another_order_and_format(tmp_path):
    frame = table().assign(
        grade=lambda f: pd.Categorical(f["grade"], ["six", "seven", "eight"], ordered=True),
        flag=lambda f: f["c"] > 0,
        born=pd.Timestamp("2012-01-01") + pd.to_timedelta(np.arange(300), "D"),
    )
    made = study(frame)
    made.match(on=["grade", "flag", "born"], controls=1)
    made.balance()
    report, shuffled = made.report(tmp_path / "memo.html"), frame.sample(frac=1, random_state=0)
    shuffled.to_parquet(tmp_path / "data.parquet", index=False)
    shuffled.to_csv(tmp_path / "data.csv", index=False)
    assert verify(report, tmp_path / "data.parquet") == verify(report, tmp_path / "data.csv") == []


def test_other_line_endings_are_no_edit(check):
    assert check("\ufeff" + honest().replace("\n", "\r\n")) == []


def test_a_custom_template_verifies_with_a_warning_and_its_numbers_are_still_checked(check):
    markup = written(studies.plain(), audience="brief", template=TEMPLATE)
    with pytest.warns(UserWarning, match="custom templates"):
        assert check(markup) == []
        assert causes(check(markup.replace("helped", "did harm"))) == {"Edited report"}
        assert causes(check(resealed(replaced(markup, ">60<", ">61<")))) == {"Edited report"}


EDITS = {
    "estimate": (f'({ESTIMATE}"[^>]*>)[^<]*', r"\g<1>9.9"),
    "count": (">60<", ">600<"),
    "answer": ("helped", "did harm"),
    "direction": ("it raised", "it lowered"),
    "threshold": ("set at 0.5", "set at 0.1"),
    "level": ("95% interval", "99% interval"),
    "untagged": (r'<span data-fact="/counts/remnant">280</span>', "281"),
    "another fact": (r'/counts/remnant">280', '/counts/untreated">340'),
    "warning removed": ("<p[^>]*><strong>A matched study cannot.*?</p>", ""),
    "sentence added": ("</section>", "<p>Scores doubled.</p></section>"),
    "alt text": (r'(aria-label="There is[^"]*?about )[\d.]+', r"\g<1>9.9"),
    "chart label": (r">\+[\d.]+</text>", ">+9.9</text>"),
    "chart mark": (r'(<use [^>]*x=")\d+', r"\g<1>1"),
    "last chart": (r"(Γ: ratio of the )odds", r"\1risk"),
    "title": ("<title>A synthetic", "<title>A randomized"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_is_found_by_recomputing_even_if_the_seals_fit(check, edit):
    edited = replaced(honest("district" if edit in ("level", "last chart") else "brief"), *EDITS[edit])
    assert causes(check(resealed(edited))) == {"Edited report"}


@pytest.mark.slow
@pytest.mark.parametrize("edit", [*EDITS.values(), ("</style>", ".answer { display: none }</style>")])
def test_a_later_release_finds_every_ordinary_edit(check, monkeypatch, edit):
    for module in (verifying, comparison):
        monkeypatch.setattr(module, "edition", lambda: "later")
    with pytest.warns(UserWarning):
        assert causes(check(replaced(honest("district"), *edit))) == {"Edited report"}


def test_a_later_release_with_other_words_accepts_an_honest_report(check, monkeypatch):
    markup = honest()
    for module in (verifying, comparison):
        monkeypatch.setattr(module, "edition", lambda: "later")
    monkeypatch.setattr(verifying, "compose", None)  # Its own words are never compared.
    with pytest.warns(UserWarning, match="other releases"):
        assert check(markup) == []
        (difference,) = check(resealed(replaced(markup, ">60<", ">61<")))
    assert "'61' for 'counts/matched_treated', but the data give 60" in difference


@pytest.mark.parametrize(
    ("made", "least"), [(studies.three_outcomes, 300), (studies.every_caution, 300), (studies.for_whom, 250)]
)
def test_every_printed_statistic_agrees_and_would_not_if_its_last_digit_changed(made, least):
    ledger = Ledger()
    summary_of(made(), ledger, cost=900)
    spans = soup(written(made(), cost=900)).select("[data-fact]")
    assert len(spans) > least
    for span in spans:
        given = (span.get("data-form", ""), ledger.everything[span["data-fact"]])
        assert numbers.agrees(span.text, *given)
        in_tens = "/cost/" in span["data-fact"] and re.fullmatch(
            r"\d\d0", span.text
        )  # A cost has two digits.
        last = r"\d(?=0$)" if in_tens else r"\d(?=\D*$)"
        edited = re.sub(last, lambda digit: str((int(digit[0]) + 2) % 10), span.text)
        assert edited == span.text or not numbers.agrees(edited, *given), span


def test_edits_to_the_record(check):
    def changed(change):
        return " ".join(check(resealed(honest(), change)))

    assert "estimates/rebar/estimate' is 9 in its results" in changed(
        lambda r: r["results"].update({ESTIMATE: 9.0})
    )
    assert "its results lack" in changed(lambda r: r["results"].pop(ESTIMATE))
    assert "chain breaks at entry 2" in changed(lambda r: r["log"][1].update(why="Planned all along"))
    assert "plan is not the one" in changed(lambda r: r["plan"]["match"].update(controls=3))
    assert "Edited report" in changed(lambda r: r.update(log=r["log"][:-2]))
    assert "its embedded plan" in check(replaced(honest(), '"controls": 1', '"controls": 2'))[0]


@pytest.mark.parametrize("record", ["", "{", "[]", "null", '{"format": "one"}', '{"format": 1, "seals": 3}'])
def test_a_damaged_record(check, record):
    damaged = re.sub(r'(id="rebar-record">).*?(</script>)', rf"\g<1>{record}\2", honest(), flags=re.DOTALL)
    assert check(damaged) == ["Edited report: its embedded record is damaged."]


@pytest.mark.parametrize(
    "change",
    [
        lambda frame: frame.assign(y=frame["y"] + (frame.index == 5)),
        lambda frame: frame.iloc[1:],
        lambda frame: frame.drop(columns="z"),
    ],
)
def test_other_data(check, change):
    assert causes(check(honest(), change(studies.plain_table()))) == {"Different data"}


def test_other_versions_are_blamed_only_for_a_difference(check, monkeypatch):
    markup = honest()
    later = software.current() | {"scipy": "99.0"}
    monkeypatch.setattr(software, "current", lambda: later)
    assert check(markup) == []
    assert causes(check(replaced(markup, *EDITS["estimate"]))) == {"Edited report"}
    drifted = check(resealed(markup, lambda r: r["results"].update({"/outcomes/y/sd": 9.0})))
    assert causes(drifted) == {"Different versions"} and "(now 99.0)" in drifted[0]


def moved(markup, errors):
    """With an estimate that a brief does not print so many standard errors higher."""
    key = "/outcomes/y/estimates/calibrated"
    step = errors * record_of(markup)["results"][f"{key}/se"]
    return resealed(
        markup, lambda r: r["results"].update({f"{key}/estimate": r["results"][f"{key}/estimate"] + step})
    )


@pytest.mark.filterwarnings("ignore:The report rests")
def test_a_difference_is_small_only_against_the_standard_error_and_on_other_software(
    check, monkeypatch, tmp_path, capsys
):
    markup, words = honest(), ["verify", str(tmp_path / "report.html"), str(tmp_path / "data.csv")]
    assert causes(check(moved(markup, 0.05))) == {"Different results"} and main(words) == 1
    elsewhere = software.current() | {"platform": "Windows ARM64"}
    monkeypatch.setattr(software, "current", lambda: elsewhere)
    assert causes(check(moved(markup, 0.5))) == {"Different versions"} and main(words) == 1
    capsys.readouterr()
    assert causes(check(moved(markup, 0.05))) == {"Small difference"} and main(words) == 0
    assert re.search("Verified.*Windows ARM64.*calibrated/estimate", capsys.readouterr().out, re.DOTALL)


@pytest.mark.filterwarnings("ignore:The report rests")
@pytest.mark.parametrize(
    "forged",
    [
        {"/counts/rows": 401},
        {"/design_digest": "0" * 64},
        {"/outcomes/y/cv/ensemble/r2": 0.3},
        {"/cautions/attrition": "raised"},
    ],
)
def test_other_software_excuses_no_forged_count_digest_or_diagnostic(check, monkeypatch, forged):
    markup, elsewhere = honest(), software.current() | {"platform": "Windows ARM64"}
    monkeypatch.setattr(software, "current", lambda: elsewhere)
    found = causes(check(resealed(markup, lambda r: r["results"].update(forged))))
    assert "Different versions" in found and "Small difference" not in found


def test_a_change_after_opening_cannot_be_unmarked(check):
    made = fitted()
    made.estimate(permutations=99)
    made.estimate("matching", permutations=99)

    def unmark(record):
        entry = audit.Entry(**record["log"][-1] | {"changed": False})
        record["log"][-1] |= {"changed": False, "hash": entry.link()}

    assert "misstates" in " ".join(check(resealed(written(made, audience="brief"), unmark), table()))


def test_a_learner_that_no_report_can_hold_is_not_called_an_edit(check):
    made = fitted()
    made.fit(learners=[LinearRegression()])
    made.estimate(permutations=99)
    assert causes(check(written(made), table())) == {"Not checked"}


def test_the_files_that_a_report_names_are_not_used(check, tmp_path):
    (tmp_path / "look" / "html").mkdir(parents=True)
    (tmp_path / "look" / "html" / "report.html").write_text("{{ broken")

    def name_files(record):
        record["plan"]["report"]["template"] = str(tmp_path / "look")
        record["plan"]["data"]["path"] = str(tmp_path / "absent.csv")

    assert check(resealed(honest(), name_files)) == [
        "Edited report: its plan is not the one in its audit log."
    ]


def test_exit_codes(check, tmp_path, capsys):
    def run(report="report.html", data="data.csv"):
        return main(["verify", str(tmp_path / report), str(tmp_path / data)]), "".join(capsys.readouterr())

    check(honest())
    assert run()[0] == 0
    assert run(data="date.csv")[0] == run(report="data.csv")[0] == run(report="absent.html")[0] == 2
    check(replaced(honest(), *EDITS["estimate"]))
    code, said = run()
    assert code == 1 and "it shows '9.9'" in said
    (tmp_path / "report.html").write_bytes(resealed(honest(), lambda r: r.update(format=99)).encode())
    code, said = run()
    assert code == 2 and "Upgrade" in said


@pytest.mark.filterwarnings("ignore:The report was written")
def test_the_frozen_report_of_format_1(tmp_path):
    """Never regenerate it: reports like it are in districts' hands."""
    report, data = FORMATS / "report-1.html", FORMATS / "synthetic-1.csv"
    markup = report.read_text(encoding="utf-8")
    assert record_of(markup)["format"] == 1
    assert causes(verify(report, data)) == {"Since corrected"}
    (tmp_path / "edited.html").write_bytes(replaced(markup, "helped", "did harm").encode())
    assert "Edited report" in causes(verify(tmp_path / "edited.html", data))
