"""A template reads its own files, and nothing else on the computer or the network."""

import io
from datetime import UTC, datetime

import pytest
from PIL import Image
from pypdf import PdfReader

import rebar_nb as rb
from rebar_nb.report.document.blocks import Document
from rebar_nb.report.rendering.pdf import pdf_of
from rebar_nb.report.template_folder import look_of
from tests.report import studies
from tests.report.helpers import document_of

SECRET = "unit00042"
# Typst never downloads from this namespace, so a broken guard still reaches no host.
PACKAGE = '"@" + "local/mine:1.0.0"'


@pytest.fixture(autouse=True)
def work(tmp_path, monkeypatch):
    """The working folder, with data and a photograph, and an installed package."""
    (tmp_path / "students.csv").write_text(f"id\n{SECRET}\n")
    (tmp_path / "notes.typ").write_text(SECRET)
    Image.new("RGB", (2, 2)).save(tmp_path / "photo.png")
    package = tmp_path / "share" / "typst" / "packages" / "local" / "mine" / "1.0.0"
    package.mkdir(parents=True)
    (package / "typst.toml").write_text('[package]\nname="mine"\nversion="1.0.0"\nentrypoint="lib.typ"')
    (package / "lib.typ").write_text(SECRET)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "share"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "look" / "pdf").mkdir(parents=True)
    return tmp_path


def page_with(folder, source, title="Title", **files):
    (folder / "pdf").mkdir(exist_ok=True)
    for name, text in {"extra": f"// Ours\n{source}", **files}.items():
        (folder / "pdf" / f"{name}.typ").write_text(text, encoding="utf-8")
    pdf = pdf_of(Document(title, "", "", "", 1, []), look_of(str(folder)), datetime(2025, 1, 1, tzinfo=UTC))
    return PdfReader(io.BytesIO(pdf)).pages[0]


def link(name, target):
    try:
        name.symlink_to(target)
    except OSError:
        pytest.skip("This account may not make links")


@pytest.mark.parametrize(
    "source",
    [
        '#csv("students.csv")',
        '#read("/students.csv")',
        '#read("../students.csv")',
        '#read("WORK/students.csv")',
        '#image("photo.png", alt: "A")',
        '#include "notes.typ"',
        '#import "../notes.typ": *',
    ],
)
def test_typst_reads_nothing_outside_the_template(work, source):
    with pytest.raises(rb.RebarError, match=r"extra\.typ', line 2.*Typst reads only the images"):
        page_with(work / "look", source.replace("WORK", work.as_posix()))


@pytest.mark.parametrize("source", ['#csv("students.csv")', '{% include "students.csv" %}'])
def test_data_in_the_template_folder_itself_are_not_read(work, source):
    with pytest.raises(rb.RebarError, match=r"Typst reads only|may hold students' data"):
        page_with(work, source)


def test_an_svg_does_not_bring_in_an_image_from_elsewhere(work):
    image = f'<image width="9" height="9" href="{(work / "photo.png").as_posix()}"/>'
    (work / "look" / "seal.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{image}</svg>')
    with pytest.raises(rb.RebarError, match="linked image"):
        page_with(work / "look", '#image("seal.svg", alt: "A")')


@pytest.mark.parametrize(
    "source",
    [
        f"#import {PACKAGE}: *",
        f"#include {PACKAGE}",
        r'#include "\u{40}local/mine:1.0.0"',
        f"#let name = {PACKAGE}; #include name",
        f"#[#(1pt-include {PACKAGE})]",
        f"$#include({PACKAGE})$",
        '#inc{## ##}lude "@local/mine:1.0.0"',
        '#eval("inc" + "lude \\"@local/mine:1.0.0\\"")',
        '#let name = "a"; #("#include " - include name//.typ"\n)',
        '#std.eval("1")',
        '#dictionary(std).at("ev" + "al")("1")',
        '#bibliography(bytes(""))',
    ],
)
def test_no_package_can_be_asked_for(work, source):
    with pytest.raises(rb.RebarError, match=r"extra\.typ', line 2.*may not load packages"):
        page_with(work / "look", source)


def test_an_allowed_form_cannot_be_turned_into_a_package(work):
    page = page_with(work / "look", f"#let calc = {PACKAGE}\n#import calc: pow\n#pow(2, 10)")
    assert "1024" in page.extract_text()
    page = page_with(work / "look", f'#include "pdf/own.typ".replace("pdf/own.typ", {PACKAGE})', own="Own")
    assert "Own" in page.extract_text()
    with pytest.raises(rb.RebarError, match=r"own\.typ', line 1.*may not load packages"):
        page_with(work / "look", '#include "pdf/own.typ"', own=f"#include {PACKAGE}")


def test_a_template_reads_its_own_files(work):
    (work / "look" / "art").mkdir()
    (work / "photo.png").rename(work / "look" / "art" / "seal.png")
    (work / "look" / "pdf" / "office.txt").write_text("Room 12")
    source = '#import "pdf/lib.typ": motto\n#motto #read("pdf/office.txt") #image("art/seal.png", alt: "A")'
    page = page_with(work / "look", source, lib='#let motto = "Onward"')
    assert "Onward Room 12" in page.extract_text() and len(page.images) == 1


@pytest.mark.parametrize("name", ["logo.png", "logo.jpg"])
def test_a_logo_need_not_be_text(work, name):
    Image.new("RGB", (2, 2)).save(work / "look" / name)
    assert len(page_with(work / "look", '#image({{ logo | string }}, alt: "A")').images) == 1


def test_the_same_words_are_still_words_in_text(work):
    words = "We include std and eval, #import calc: too"
    page = page_with(work / "look", "We import a bibliography. {{ document.title }}", title=words)
    assert f"We import a bibliography. {words}" in page.extract_text()


@pytest.mark.parametrize("name", ["../notes.typ", "default/../../notes.typ", "WORK/notes.typ"])
def test_jinja_includes_nothing_from_outside(work, name):
    with pytest.raises(rb.RebarError, match="there is no template"):
        page_with(work / "look", f'{{% include "{name.replace("WORK", work.as_posix())}" %}}')


@pytest.mark.parametrize(
    ("name", "target", "source"),
    [
        ("pdf/footer.typ", "notes.typ", ""),
        ("logo.png", "photo.png", ""),
        ("up", ".", '{% include "up/notes.typ" %}'),
        ("up", ".", '#image("up/photo.png", alt: "A")'),
        ("seal.svg", "students.csv", '#read("seal.svg")'),
    ],
)
def test_a_link_does_not_lead_out(work, name, target, source):
    link(work / "look" / name, work / target)
    with pytest.raises(rb.RebarError, match=r"link that leads out|Typst reads only"):
        page_with(work / "look", source)


def test_the_template_folder_may_itself_be_a_link(work):
    link(work / "ours", work / "look")
    assert "Ours" in page_with(work / "ours", "Ours").extract_text()


def test_no_object_reads_a_file_for_a_template(work):
    (work / "look" / "sections").mkdir()
    (work / "look" / "sections" / "findings.j2").write_text('{{ choices.parse_file("students.csv") }}')
    with pytest.raises(rb.RebarError, match=r"parse_file.*unsafe"):
        document_of(studies.plain(), template=work / "look")
