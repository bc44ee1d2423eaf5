"""A district's own templates, logo and colors."""

import io
from pathlib import Path

import pytest
from pypdf import PdfReader

import rebar_nb as rb
from rebar_nb.report.template_folder import contrast
from rebar_nb.support.files import templates_folder
from tests.helpers import study
from tests.report import studies
from tests.report.helpers import pages, soup, squeezed, written

EXAMPLE = Path(__file__).parents[2] / "docs" / "custom-template"
STANDARD = templates_folder() / "report"


def folder_with(tmp_path, files):
    for name, content in files.items():
        (tmp_path / "look" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "look" / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / "look"


def test_the_example_in_the_docs():
    markup, pdf = (
        written(studies.plain(), kind, audience="brief", template=EXAMPLE) for kind in ("html", "pdf")
    )
    page = soup(markup)
    assert page.img["alt"] == "Example School District" and page.img["src"].startswith("data:image/svg+xml")
    assert "Office of Research" in page.footer.text
    assert "#1d5c3f" in page.style.string and "#1d5c3f" in str(page.svg) and "#14538c" not in markup
    assert all("Office of Research" in text and "Page" in text for text in pages(pdf))
    assert (EXAMPLE / "pdf" / "footer.typ").read_text() in (EXAMPLE.parent / "templates.md").read_text(
        "utf-8"
    )


def test_every_partial_can_be_overridden(tmp_path):
    names = [f"{kind}/{file.name}" for kind in ("html", "pdf") for file in (STANDARD / kind).iterdir()]
    own = {name: f'{{% include "default/{name}" %}}\n\nOwn{number}x\n' for number, name in enumerate(names)}
    choices = {
        "template": folder_with(tmp_path, own),
        "prose": ["# A heading\n\n- An item"],
        "audience": "brief",
    }
    reports = {
        "html": written(studies.plain(), **choices),
        "pdf": squeezed("".join(pages(written(studies.plain(), "pdf", **choices)))),
    }
    assert [name for n, name in enumerate(names) if f"Own{n}x" not in reports[name.split("/")[0]]] == []


def test_another_paper_size(tmp_path):
    pdf = written(study(), "pdf", template=folder_with(tmp_path, {"pdf/extra.typ": '#set page(paper: "a4")'}))
    assert round(PdfReader(io.BytesIO(pdf)).pages[0].mediabox.width) == 595


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("html/header.html", "<header>\n{% if %}", r"header\.html', line 2"),
        ("html/header.html", "\n\n{{ document.titel }}", r"header\.html', line 3.*titel"),
        ("html/footer.html", '\n{% include "html/absent.html" %}', r"footer\.html', line 2.*absent"),
        ("html/footer.html", "\n{{ 1 / 0 }}", r"footer\.html', line 2"),
        ("html/footer.html", '{% include "html/footer.html" %}', r"footer\.html', line 1"),
        ("html/footer.html", "{{ document.parts.clear() }}", r"footer\.html', line 1.*unsafe"),
        ("html/footer.html", b"\ncaf\xe9", r"footer\.html', line 2.*UTF-8"),
        ("pdf/header.typ", "\n{{ document.titel }}", r"header\.typ', line 2.*titel"),
        ("pdf/extra.typ", "\n\n#nonsense()\n", r"extra\.typ', line 3.*nonsense"),
        ("pdf/footer.typ", "\n#text(size: 9pt)[open\n", r"footer\.typ', line 2"),
        ("pdf/footer.typ", "\n#strong[shut]]\n", r"footer\.typ', line 2"),
        ("pdf/extra.typ", '\n#image("absent.png", alt: "x")\n', r"extra\.typ', line 2"),
        ("theme.toml", '\naccent = "#ffff00"', r"theme\.toml', line 2.*4\.5:1"),
        ("theme.toml", 'accent = "red; }"', r"theme\.toml', line 1.*color"),
        ("theme.toml", 'acent = "#000000"', r"theme\.toml', line 1.*accent"),
        ("theme.toml", "\naccent = ", r"theme\.toml'"),
        ("logo.png", "not a picture", "logo"),
        ("fonts/own.ttf", "not a font", r"own\.ttf"),
        ("header.html", "In the wrong folder", "overrides nothing"),
    ],
)
def test_a_broken_template_is_named_and_the_earlier_report_survives(tmp_path, name, content, message):
    report = tmp_path / ("report.html" if name.startswith("html") else "report.pdf")
    report.write_text("earlier")
    with pytest.raises(rb.RebarError, match=message):
        study().report(report, template=folder_with(tmp_path, {name: content}))
    assert report.read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"look", report.name}


def test_a_missing_folder_and_a_misspelled_partial(tmp_path):
    with pytest.raises(rb.RebarError, match="no template folder"):
        written(study(), template=tmp_path / "absent")
    with pytest.warns(UserWarning, match="html/footer.html"):
        written(study(), template=folder_with(tmp_path, {"theme.toml": "", "html/foter.html": "x"}))


def test_contrast_is_wcags():
    assert contrast("#000000", "#ffffff") == pytest.approx(21)
    assert contrast("#ffffff", "#767676") == pytest.approx(4.54, abs=0.005)
