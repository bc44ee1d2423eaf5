"""From a summary to a document, by way of the outline and the section templates."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import cache
from itertools import count
from pathlib import Path

from rebar_nb.report.composing import pictures
from rebar_nb.report.composing.filters import FILTERS, printed
from rebar_nb.report.composing.prose import prose_section
from rebar_nb.report.composing.tags import Tags, chart_tag, section_of
from rebar_nb.report.document import text
from rebar_nb.report.document.blocks import Block, Document, Figure, Panel, Part, ReportTable, Section
from rebar_nb.report.summary import Summary
from rebar_nb.report.template_folder import Look
from rebar_nb.wording.messages import Voice, sandbox_for_words
from rebar_nb.wording.templating import Macros, Sandbox, broken, settled

_FURTHER = ("groups", "dose")  # Sections that earn the brief a third page.


def voice_of(look: Look, private: bool, **context: object) -> Voice:
    sandbox = _sandbox(look.folder) if look.folder else _standard_sandbox()
    return Voice(sandbox, "phrases.j2", "answers.j2", in_report=True, private=private, **context)


def compose(summary: Summary, look: Look, prose: Sequence[str] = ()) -> Document:
    """`prose` is a notebook's Markdown cells, which get a part of their own."""
    writer = _Writer(summary, look)
    outline, say = look.outlines[summary.choices.audience], writer.voice.say
    # The references list what the other sections cite.
    names = sorted((name for part in outline.values() for name in part), key=lambda n: n == "references")
    writer.voice.context["listed"] = names
    sections = {name: writer.section(name) for name in names}
    parts: list[Part] = []
    for part, listed in outline.items():
        if kept := [sections[name] for name in listed if sections[name].blocks]:
            parts.append(Part(part, say.appendix_title() if parts else "", kept))
    author = summary.choices.author.strip()
    document = Document(say.title(), say.genre(), say.byline(), author, len(summary.outcomes), parts)
    length = 2 + any(section.id in _FURTHER for part in parts for section in part.sections)
    document = _numbered(replace(document, headline=say.headline(), stamp=say.stamp(), pages=length), say)
    if notebook := prose_section(prose, say):  # Its tables are numbered apart, so it changes no other word.
        parts = list(document.parts)
        parts.insert(sum(part.id == "brief" for part in parts), Part("notebook", "", [notebook]))
        document = replace(document, parts=parts)
    return replace(document, chart_words=writer.voice.chart)


class _Writer:
    def __init__(self, summary: Summary, look: Look) -> None:
        self._panels: list[Panel] = []
        self._cited: set[str] = set()
        self._told: set[str] = set()
        names = [*(field.name for field in fields(summary)), *Summary.DERIVED]
        self.voice = voice_of(
            look,
            bool(summary.min_cell),
            **{name: getattr(summary, name) for name in names},
            draw=pictures.Pictures(summary),
            chart=self._chart,
            cite=self._cite,
            cited=self._cited,
            once=self._once,
        )
        self.voice.context |= {"worded": self.voice.caution, "noted": self.voice.note}
        self.voice.context["chart_words"] = self.voice.chart

    def section(self, name: str) -> Section:
        sandbox = self.voice.sandbox
        with sandbox.blaming():
            template = sandbox.get_template(f"sections/{name}.j2")
            rendered = template.render(self.voice.context)
        try:
            return section_of(name, rendered, self._panels)
        except ValueError as error:
            raise broken(str(template.filename), None, str(error)) from None

    def _chart(self, panel: Panel | None, caller: Callable[[], str]) -> str:
        """For `{% call chart(...) %}`, whose body is the text alternative."""
        if panel is None:
            return ""
        self._panels.append(replace(panel, alt=text.plain(settled(caller()))))
        return chart_tag(len(self._panels) - 1)

    def _once(self, topic: str) -> bool:
        """Whether no earlier section has asked, so that any outline tells of `topic`, and only once."""
        first = topic not in self._told
        self._told.add(topic)
        return first

    def _cite(self, work: str, words: str) -> str:
        self._cited.add(work)
        return words


def _numbered(document: Document, say: Macros) -> Document:
    tables, figures = count(1), count(1)

    def change(block: Block) -> Block:
        if isinstance(block, ReportTable):
            number = next(tables)
            return replace(block, number=number, caption=f"{say.table_number(number)} {block.caption}")
        if isinstance(block, Figure):
            return replace(block, caption=f"{say.figure_number(next(figures))} {block.caption}")
        return block

    return document.changed(change)


def _sandbox(folder: Path | None) -> Sandbox:
    sandbox = sandbox_for_words(folder, Tags, finalize=printed)
    sandbox.filters |= FILTERS
    return sandbox


@cache
def _standard_sandbox() -> Sandbox:
    return _sandbox(None)
