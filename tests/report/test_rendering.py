"""The two formats, the audiences, the design memo, repeatability and users' text."""

import io
import os
import re
import subprocess
import sys
import tomllib
from datetime import UTC, datetime
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from pypdf import PdfReader

import rebar_nb as rb
from rebar_nb.record import audit
from rebar_nb.report import verify
from tests.helpers import codes, fitted, study, table
from tests.report import studies
from tests.report.helpers import (
    document_of,
    pages,
    record_of,
    rows_of,
    soup,
    squeezed,
    visible,
    words_of,
    written,
)

APPENDIX = "methods flow balance model validation estimates bias standards cautions log reproduce references"
AWKWARD = '</script><b x="1">&amp; {{ 7*7 }} #panic("x") $\\frac{a$ *b* _c_ @d ] `e` // \\'


def test_each_audience_gets_its_sections():
    def sections(audience):
        parts = document_of(studies.plain(), audience=audience, about="A.", next_steps="B.").parts
        return " ".join(section.id for part in parts for section in part.sections)

    assert sections("brief") == "findings trust compared next"
    assert sections("technical") == f"overview {APPENDIX}"
    assert sections("district") == f"{sections('brief')} {APPENDIX}"


def test_the_tables_hold_the_studys_results():
    results = studies.plain().results()
    found = results["outcomes"]["y"]
    estimates = rows_of(studies.plain(), "Effect on")
    for name, kind in (
        ("Matching", "matching"),
        ("Rebar (primary)", "rebar"),
        ("Calibrated rebar", "calibrated"),
    ):
        shown = [float(n) for n in re.findall(r"[\d.]+", " ".join(estimates[name][:3]))]
        estimate = found["estimates"][kind]
        assert shown == pytest.approx([estimate["estimate"], estimate["se"], *estimate["ci"]], abs=0.005)
    balance = rows_of(studies.plain(), "Balance before")
    for row, before in (
        ("a", results["balance"]["before"]["rows"]["a"]),
        ("Predicted y †", found["balance"]["before"]),
    ):
        assert balance[row][2] == f"{before['std_diff']:.2f}"
    assert (
        rows_of(studies.plain(), "Cross-validation")["Ensemble"][1] == f"{found['cv']['ensemble']['r2']:.2f}"
    )


def test_the_methods_follow_the_choices():
    made = study(labels={"a": "Attendance"}, unit="school", seed=4)
    made.match(on=["a"], method="nearest", distance="logit", caliper=0.3, exact=["grade"])
    made.fit(learners=["ridge", "mean"], folds=4)
    made.estimate(level=0.9)
    words = words_of(made)
    for phrase in (
        "came from logistic regression on “Attendance”",
        "each treated school, with replacement",
        "caliper of 0.3 pooled standard deviations of the score, exactly on “grade”",
        "stacked ridge regression and the overall mean",
        "4-fold",
        "90% intervals",
        "Abadie, A., & Imbens",
        "seed 4",
    ):
        assert phrase in words
    assert "Gelman" not in words


def test_the_printed_plan_is_the_studys():
    made = study(title="A,\n]")
    made.match(on=["a", "b"], why='Two lines,\n    and "quotes"')
    assert tomllib.loads(soup(written(made)).select_one("#reproduce pre").text) == made.plan()


def test_a_test_of_balance_that_can_find_nothing_says_so():
    assert "the test can find nothing" in words_of(studies.every_caution())
    assert "the test can find nothing" not in words_of(studies.plain())


def test_the_log_keeps_reasons_abandoned_designs_and_the_first_estimate():
    log = rows_of(studies.every_caution(), "Audit log")
    assert "Abandoned" in log["2"][1] and "Start with everything." in log["2"][2]
    assert "Changed after opening" in log["9"][1]
    words = words_of(studies.every_caution(), audience="brief")
    assert "The first estimate seen was" in words and "recorded as final before" not in words


@pytest.mark.slow
@pytest.mark.parametrize("made", [studies.three_outcomes, studies.every_caution, studies.for_whom])
def test_html_and_pdf_carry_the_same_words_and_figures(made):
    page, pdf = soup(written(made())), written(made(), "pdf")
    for drawing in page.select("svg"):
        for label in drawing.select("text"):
            label.name = "p"
    texts = [squeezed(tag.text) for tag in page.select("h1, h2, h3, h4, p, li, th, td, caption, figcaption")]
    footer = r"[^\n]*Page \d+ of \d+"
    extracted = re.sub(footer, "", "\n".join(pages(pdf)))
    printed = squeezed(extracted)
    assert [text for text in texts if text not in printed] == []
    everything = squeezed(page.body.text)
    assert [word for word in re.findall(r"[^\W\d]{3,}", extracted) if word not in everything] == []
    assert alternatives(PdfReader(io.BytesIO(pdf)).root_object["/StructTreeRoot"]) == [
        drawing["aria-label"] for drawing in page.select("svg")
    ]


def alternatives(node):
    node = node.get_object()
    if isinstance(node, list):
        return [alt for child in node for alt in alternatives(child)]
    if not isinstance(node, dict):
        return []
    return [node["/Alt"]] if "/Alt" in node else alternatives(node["/K"]) if "/K" in node else []


def test_the_pdf_is_tagged_ua_1():
    root = PdfReader(io.BytesIO(written(studies.plain(), "pdf"))).root_object
    assert root["/MarkInfo"]["/Marked"] and root["/Lang"] == "en"
    metadata = root["/Metadata"].get_data().decode()
    assert "<pdfuaid:part>1</pdfuaid:part>" in metadata and "A synthetic study" in metadata


@pytest.mark.parametrize(("by", "length"), [(None, 2), ("band", 3)])
def test_every_serious_caution_reaches_the_first_page_and_the_brief_keeps_its_length(by, length):
    made = studies.every_caution(by)
    serious = [caution.wording.title for caution in made._state.cautions if not caution.minor]
    text = "Each school offered three sessions weekly, led by teachers throughout. " * 20
    brief = pages(written(made, "pdf", audience="brief", about=text, next_steps=text))
    assert len(serious) >= 6 and len(brief) <= length
    assert all(squeezed(title) in squeezed(brief[0]) for title in serious)


def test_a_study_without_a_model_says_so():
    made = study(table(70, 30))
    made.match(on=["a"], controls=1)
    made.estimate(permutations=99)
    words = words_of(made)
    assert "small_remnant" in codes(made) and "rests on the matched groups alone" in words
    assert list(rows_of(made, "Effect on")) == ["Matching (primary)"]


def test_the_memo_does_not_depend_on_locked_outcomes_and_the_report_quotes_its_digest():
    frame, made = table(), fitted()
    matched = made.units()["weight"].to_numpy() > 0
    other = fitted(frame.assign(y=np.where(matched, np.arange(300) * 100.0, frame["y"])))
    for each in (made, other):
        each.bounds()
    memo, twin = written(made), written(other)
    digest = made.results()["design_digest"]
    assert "Design memo" in visible(memo) and digest in soup(memo).select_one("#sign-off").text

    def undated(markup):
        return re.sub(r"[0-9a-f]{64}|\d{4}-\d\d-\d\d.\d\d:\d\d:\d\d|\w+ \d+, \d{4}", "", markup)

    assert undated(memo) == undated(twin)
    assert made.log()["step"].iloc[-1] == "bounds"
    made.estimate(permutations=99)
    brief = words_of(made, audience="brief")
    assert digest[:12] in brief and digest not in brief and digest in words_of(made, audience="technical")


def test_a_memo_after_outcomes_were_seen_does_not_claim_to_be_blind():
    made = fitted()
    made.estimate(permutations=99)
    made.match(on=["c"], controls=1)
    words = words_of(made)
    assert "not made blind" in words and "still locked" not in words


@pytest.mark.slow
def test_a_saved_study_gives_the_same_bytes_on_another_day_in_another_process(tmp_path, monkeypatch):
    table().to_csv(tmp_path / "data.csv", index=False)
    with monkeypatch.context() as patch:
        patch.setattr(
            audit, "datetime", SimpleNamespace(now=lambda _: datetime(2021, 3, 4, 23, 30, tzinfo=UTC))
        )
        made = fitted(tmp_path / "data.csv")
        made.estimate(permutations=99)
    made.save(tmp_path / "study.json")
    with matplotlib.rc_context({"font.size": 30, "axes.facecolor": "black", "svg.fonttype": "path"}):
        first = [made.report(tmp_path / f"first.{kind}").read_bytes() for kind in ("html", "pdf")]
    code = "import rebar_nb as rb; s = rb.load('study.json'); s.report('again.pdf'); s.report('again.html')"
    elsewhere = {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7", "SOURCE_DATE_EPOCH": "2000000000"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | elsewhere, check=True)
    assert [(tmp_path / f"again.{kind}").read_bytes() for kind in ("html", "pdf")] == first
    assert "March 4, 2021" in visible(first[0].decode())
    assert set(re.findall(rb"(?:D:|Date>)(\d{4})", first[1])) == {b"2021"}


def test_users_text_stays_text(tmp_path):
    frame = table(400, 90).rename(columns={"a": f"a {AWKWARD}"})
    frame["grade"] = frame["grade"].replace("six", f"six {AWKWARD}")
    frame.to_csv(tmp_path / "data.csv", index=False)
    made = study(frame, title=f"title {AWKWARD}", labels={"y": f"y {AWKWARD}"}, unit="<i>pupil")
    made.match(on=[f"a {AWKWARD}", "grade"], exact=["grade"], controls=1, why=f"why {AWKWARD}")
    made.fit(**studies.QUICK)
    made.estimate(by="grade", permutations=99)
    texts = {key: f"{key} {AWKWARD}" for key in ("program", "prepared_for", "author", "about", "next_steps")}
    report = made.report(tmp_path / "report.html", **texts)
    markup, printed = (
        report.read_text(encoding="utf-8"),
        squeezed("".join(pages(written(made, "pdf", **texts)))),
    )
    page = soup(markup)
    assert not page.select("b, i") and len(page.select("script")) == 1
    assert "<" not in page.find("script").string and record_of(markup)["plan"]["title"] == f"title {AWKWARD}"
    for key in ("title", "y", "a", "six", "why", *texts):
        assert f"{key} {AWKWARD}" in visible(markup)
        assert squeezed(f"{key} {AWKWARD}") in printed
    assert any("</script><b" in label.text for label in page.select("svg text"))
    assert verify(report, tmp_path / "data.csv") == []


def test_control_characters_and_the_reports_own_marks_are_dropped(tmp_path):
    odd = "A\x00\x1b\u202e\ufdd3b \ufdd0/counts/rows \ufdd19\ufdd2"
    made = study(title=odd, labels={"a": odd, "y": odd}, unit=odd)
    made.match(on=["a"], controls=1, why=odd)
    made.balance()
    table().to_csv(tmp_path / "data.csv", index=False)
    report = made.report(tmp_path / "memo.html", about=odd, program=odd)
    page = soup(report.read_text(encoding="utf-8"))
    assert page.h1.text == "Ab /counts/rows 9" and not page.h1.find_all()
    assert verify(report, tmp_path / "data.csv") == []
    assert "Ab /counts/rows 9" in pages(written(made, "pdf"))[0]


def test_characters_that_no_font_has_give_a_warning_and_still_a_pdf():
    made = study(title="Año 数学 Школа")
    with pytest.warns(UserWarning, match="fonts lack"):
        assert "Año \ufffd\ufffd Школа" in pages(written(made, "pdf"))[0]
    assert "Año 数学 Школа" in written(made)


def test_a_notebooks_markdown_keeps_its_structure_and_loads_nothing():
    prose = ["### Why\n\n**Bold** <img src=x>\n\n1. one\n2. two", "##### Deeper\n\n| a |\n|---|\n| 1 |"]
    section = soup(written(study(), prose=prose)).select_one("#notebook")
    assert [tag.name for tag in section.select("h2, h3, h4, h5, strong, ol, table, img")] == [
        *("h2", "h3", "strong", "ol", "h4", "table")
    ]
    assert "Bold <img src=x>" in "".join(pages(written(study(), "pdf", prose)))


def test_a_wrong_ending_or_audience(tmp_path):
    with pytest.raises(rb.RebarError, match=r"\.html or \.pdf"):
        study().report(tmp_path / "report.docx")
    with pytest.raises(rb.RebarError, match="brief"):
        study().report(tmp_path / "report.pdf", audience="breif")
    assert not list(tmp_path.iterdir())
