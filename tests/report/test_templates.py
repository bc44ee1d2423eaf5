"""Rewording, reordering and translating a report with templates alone."""

import re
import shutil
from pathlib import Path

import jinja2
import pytest

import rebar_nb as rb
from rebar_nb import terms
from rebar_nb.report import verify
from rebar_nb.support.files import templates_folder
from tests.helpers import table
from tests.report import studies
from tests.report.helpers import document_of, soup, visible, words_of, written

EXAMPLE = Path(__file__).parents[2] / "docs" / "custom-template"
WIDE = {code: code + 0xFEE0 for code in range(0x41, 0x7B) if chr(code).isalpha()}


def folder_with(tmp_path, files):
    for name, text in files.items():
        (tmp_path / "look" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "look" / name).write_text(text, encoding="utf-8")
    return tmp_path / "look"


def with_section(tmp_path, text):
    return folder_with(tmp_path, {"outline.toml": '[brief]\nbrief = ["own"]', "sections/own.j2": text})


def test_the_example_rewords_reorders_drops_and_adds():
    choices = {"audience": "brief", "about": "Tutoring.", "template": EXAMPLE}
    sections = document_of(studies.plain(), **choices).parts[0].sections
    assert [section.id for section in sections] == ["about", "findings", "trust", "questions"]
    words = words_of(studies.plain(), **choices)
    assert "Yes, it helped. Our best estimate is" in words and "more about the 60 students in" in words
    assert "There is evidence" not in words


def marked(source):
    """A template with its English in full-width letters: its text, and the strings that it may print."""
    tokens = [(kind, text) for _, kind, text in jinja2.Environment(keep_trailing_newline=True).lex(source)]
    solid = [i for i, (kind, _) in enumerate(tokens) if kind != "whitespace"]
    out = [text for _, text in tokens]
    for before, i, after in zip(solid, solid[1:], solid[2:], strict=False):
        kind, text = tokens[i]
        printed = tokens[before][1] in ("else", ":", "or") or tokens[after][1] == "if" or " " in text
        if kind == "data" or (kind == "string" and printed and tokens[after][1] != ":"):
            out[i] = re.sub(
                r"<[^>]*>|&nbsp;|([A-Za-z]+)", lambda m: m[0].translate(WIDE if m[1] else {}), text
            )
    return "".join(out)


@pytest.fixture(scope="module")
def translated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("marked") / "look"
    shutil.copytree(templates_folder() / "report", folder)
    shutil.copytree(templates_folder() / "messages", folder / "messages")
    for file in folder.rglob("*.j2"):
        file.write_text(marked(file.read_text(encoding="utf-8")), encoding="utf-8")
    return folder


def memo():
    made = rb.Study(table(), treatment="z", outcomes=["y"])
    made.match(on=["a"])
    made.bounds()
    return made


@pytest.mark.slow
@pytest.mark.parametrize(
    "made",
    [
        studies.plain,
        studies.three_outcomes,
        studies.every_caution,
        studies.pilot,
        studies.clustered,
        studies.for_whom,
        studies.declared,
        memo,
    ],
)
def test_no_english_is_left_in_a_brief_whose_templates_are_all_replaced(made, translated):
    state = made()._state
    frame = state.data.dataset.table.frame
    levels = [level for name in frame.select_dtypes("category") for level in frame[name].cat.categories]
    own = [*state.data.dataset.roles.columns, *state.data.labels.values(), *levels, state.data.choices.title]
    if made is studies.declared:  # A memo names its estimator, as a proper noun.
        own.append("Cross-fitted rebar")
    markup = written(made(), audience="brief", template=translated)
    alternatives = [svg["aria-label"] for svg in soup(markup).select("svg")]
    page = soup(markup)
    page.script.decompose()
    text = re.sub(r"[0-9a-f]{12,}", "", " ".join([page.body.get_text(" "), *alternatives]))
    users = set(
        re.findall("[a-z]+", " ".join([*own, "student students school schools classroom classrooms"]).lower())
    )
    assert len(re.findall("[ａ-ｚ]+", text)) > 100
    assert set(re.findall("[a-z]+", text.lower())) - users == set()


def test_every_caution_has_its_template():
    assert {file.stem for file in (templates_folder() / "messages" / "cautions").iterdir()} == set(
        terms.CAUTIONS
    )


def test_one_part_of_a_caution_can_be_reworded(tmp_path):
    folder = folder_with(
        tmp_path, {"messages/cautions/attrition.j2": "{% macro title() %}Gaps{% endmacro %}"}
    )
    assert "Gaps. Results are missing much more often" in words_of(studies.every_caution(), template=folder)


def test_what_a_section_prints_stays_text(tmp_path):
    folder = with_section(tmp_path, '<h1>A</h1><p>{{ ("x" ~ choices.about) | safe }}</p>')
    about = "</p><p><b>bold</b>  &nbsp; {{ 1 }}"
    page = soup(written(studies.plain(), audience="brief", about=about, template=folder))
    assert [p.text for p in page.select("section p")] == [f"x{about}"]


def test_a_sections_own_numbers_are_suppressed_and_verified(tmp_path):
    folder = with_section(tmp_path, "<h1>A</h1><p>Matched: {{ flow.matched.treated | count }}.</p>")
    assert "Matched: hidden." in visible(
        written(studies.plain(), audience="brief", min_cell=61, template=folder)
    )
    report = studies.plain().report(tmp_path / "report.html", audience="brief", template=folder)
    assert soup(report.read_text(encoding="utf-8")).select_one("[data-fact]").text == "60"
    studies.plain_table().to_csv(tmp_path / "data.csv", index=False)
    with pytest.warns(UserWarning, match="custom templates"):
        assert verify(report, tmp_path / "data.csv") == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<h1>A</h1>\n<div>x</div>", r"own.j2', line 2.*no tag <div>"),
        ('<h1>A</h1>\n<p class="{{ unit }}">x</p>', "line 2.*fixed class"),
        ("<h1>A</h1><p>x", "<p> is not closed"),
        ("<h1>A</h1></p>", "closes nothing"),
        ("<h1>A</h1>x", "is in no <p>"),
        ("<p>x</p>", "needs a title"),
        ("<h1>A</h1><p><li>x</li></p>", "cannot stand within"),
        ("<h1>A</h1><table><th>a</th><tr><td>1</td><td>2</td></tr></table>", "as many <td>"),
        ("<h1>A</h1>\n\n<p>{{ flow.rows }}</p>", "line 3.*through a filter"),
        ("<h1>A</h1><p>{{ impacts[0].impact.sd.number }}</p>", "through a filter"),
        ("<h1>A</h1><p>{{ design.scores | join }}</p>", "unsafe"),
        ("<h1>A</h1><p>{{ outcomes[0].model.pairs | join }}</p>", "unsafe"),
        ("<h1>A</h1><p>{{ say.nothing() }}</p>", "nothing"),
    ],
)
def test_a_broken_section_is_named(tmp_path, text, cause):
    with pytest.raises(rb.RebarError, match=cause):
        document_of(studies.plain(), audience="brief", template=with_section(tmp_path, text))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"outline.toml": '[brief]\nbrief = ["finding"]'}, "no sections/finding.j2. Did you mean 'findings'"),
        ({"outline.toml": '[brief]\nbrief = ["trust", "trust"]'}, "listed twice"),
        ({"outline.toml": '[board]\nbrief = ["trust"]'}, "line 1.*takes the tables"),
        ({"outline.toml": '[brief]\nfront = ["trust"]'}, "line 2.*takes the lists"),
        ({"phrases.j2": "\n{% macro genre() %}{{ absent }}{% endmacro %}"}, r"phrases.j2', line 2.*absent"),
    ],
)
def test_a_broken_outline_or_phrase_is_named(tmp_path, files, cause):
    with pytest.raises(rb.RebarError, match=cause):
        document_of(studies.plain(), template=folder_with(tmp_path, files))


def test_a_report_is_not_given_a_cautions_figures(tmp_path):
    folder = with_section(
        tmp_path, "<h1>A</h1>{% for c in cautions %}<p>{{ c.figures | length }}</p>{% endfor %}"
    )
    made = studies.every_caution()
    assert any(caution.figures for caution in made._state.cautions)
    blocks = document_of(made, audience="brief", template=folder).blocks()
    assert {block.text for block in blocks} == {"0"}


def test_a_released_outline_still_gets_the_groups_the_dose_and_each_caution_once(tmp_path):
    folder = folder_with(tmp_path, {"outline.toml": '[brief]\nbrief = ["findings", "compared", "trust"]'})
    words = words_of(studies.for_whom(), audience="brief", template=folder)
    assert "The effect differed by English learner status" in words and "chose their own dose" in words
    assert words_of(studies.every_caution(), audience="brief", template=folder).count("One site only") == 1


def test_cautions_reach_a_brief_whose_own_findings_have_none(tmp_path):
    folder = folder_with(tmp_path, {"sections/findings.j2": "<h1>Found</h1><p>Ours.</p>"})
    words = words_of(studies.every_caution(), audience="brief", about="Short.", template=folder)
    assert "One site only" in words and "About the program Short." in words


def test_a_title_of_ones_own_stays_the_heading(tmp_path):
    folder = folder_with(tmp_path, {"phrases.j2": "{% macro title() %}Ours{% endmacro %}"})
    assert soup(written(studies.plain(), audience="brief", template=folder)).h1.text == "Ours"
