"""Figures are drawn once and templates compiled once, and neither makes a report stale."""

import gc
import weakref

import jinja2
import matplotlib.figure
import pytest

from rebar_nb.report.rendering import figures
from rebar_nb.report.rendering.drawn import RecentFigures
from tests.helpers import fitted, table
from tests.report import studies
from tests.report.helpers import visible, written


def calls_of(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)

    def counted(*args, **kwargs):
        calls.append(name)
        return original(*args, **kwargs)

    monkeypatch.setattr(owner, name, counted)
    return calls


def brief(kind="html", **choices):
    return written(studies.plain(), kind, audience="brief", **choices)


def put(folder, name, text):
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    return str(folder)


def test_the_second_format_draws_nothing(monkeypatch):
    monkeypatch.setattr(figures, "_recent", RecentFigures(most=50))
    drawn = calls_of(monkeypatch, matplotlib.figure.Figure, "add_subplot")
    first = written(studies.plain())
    assert len(drawn) == first.count("<svg") > 0
    drawn.clear()
    written(studies.plain(), "pdf")
    assert written(studies.plain()) == first
    assert not drawn


def test_other_words_and_colors_are_drawn_anew(tmp_path):
    assert "Nil" not in brief()
    for word in ("Nil", "Nix"):
        folder = put(tmp_path, "messages/charts.j2", f"{{% macro no_effect() %}}{word}{{% endmacro %}}")
        assert f">{word}</text>" in brief(template=folder)
    put(tmp_path, "theme.toml", 'accent = "#551144"')
    assert "stroke: #551144" in brief(template=folder)


def test_only_the_latest_figures_are_kept():
    recent, drawn = RecentFigures(most=2), []
    for name in "abacab":
        recent.svg(name, None, lambda words, name=name: drawn.append(name) or name)
    assert drawn == list("abcb")


def test_a_figure_without_a_digest_is_drawn_each_time():
    recent = RecentFigures(most=2)
    assert [recent.svg(lambda: None, None, lambda words, svg=svg: svg) for svg in "ab"] == ["a", "b"]


def test_a_report_does_not_keep_its_study_alive():
    study = fitted(table(200, 40))
    written(study, audience="technical")
    kept = [weakref.ref(study._state.data), weakref.ref(study._state.match)]
    del study
    gc.collect()
    assert [ref() for ref in kept] == [None, None]


def test_a_template_is_compiled_again_only_when_edited(tmp_path, monkeypatch):
    folder = put(tmp_path, "phrases.j2", "{% macro genre() %}Draft one{% endmacro %}")
    brief(template=folder)
    compiled = calls_of(monkeypatch, jinja2.Environment, "compile")
    assert "Draft one" in visible(brief(template=folder))
    assert not compiled
    put(tmp_path, "phrases.j2", "{% macro genre() %}Draft two{% endmacro %}")
    assert "Draft two" in visible(brief(template=folder))
    assert len(compiled) == 1


@pytest.mark.parametrize("source", ['{{ "漢" }}', '#{{ "漢" | string }}'])
def test_each_pdf_warns_of_a_template_s_missing_glyphs(tmp_path, source):
    folder = put(tmp_path, "pdf/footer.typ", source)
    for _ in range(2):
        with pytest.warns(UserWarning, match="fonts lack 漢"):
            brief("pdf", template=folder)
