"""A document as a tagged PDF/UA-1 file, set by Typst with bundled fonts alone."""

import re
import warnings
from collections.abc import Iterable, Iterator
from datetime import datetime
from functools import cache
from pathlib import Path

import matplotlib
import typst
from jinja2 import pass_context
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from matplotlib.ft2font import FT2Font

from rebar_nb.errors import RebarError
from rebar_nb.report.document.blocks import Document, Panel
from rebar_nb.report.document.text import Span, plain, spans
from rebar_nb.report.rendering.confinement import cause_of, compile_confined, own_files
from rebar_nb.report.template_folder import Look
from rebar_nb.wording.templating import broken

_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_ORIGIN = re.compile("\ufde0(.*?)\ufde1([0-9]+)\ufde2")
_INVISIBLE = re.compile(
    "[\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)  # These only ask for an emoji's or a glyph's style.

Place = tuple[str, int]  # A template and a line of it.


class _Source(str):
    """Typst source, which is printed as it is."""


class _Origins(Extension):
    """Marks each line of output with its template and line, so that Typst's errors can be traced back."""

    def filter_stream(self, stream: TokenStream) -> Iterable[Token]:
        for token in stream:
            if token.type == "data":
                lines = enumerate(token.value.splitlines(keepends=True), token.lineno)
                marked = "".join(
                    f"\ufde0{stream.filename}\ufde1{number}\ufde2{line}" for number, line in lines
                )
                token = Token(token.lineno, "data", marked)
            yield token


class _Glyphs:
    """PDF/UA forbids a character that no font can draw, so such ones are replaced, and remembered."""

    def __init__(self, folder: Path | None) -> None:
        extra = sorted(folder.rglob("*.[ot]t[fc]")) if folder else []
        self._known = _bundled_characters().union("\n", *map(_characters, extra))
        self.lost: set[str] = set()

    def drawable(self, text: str) -> str:
        text = _INVISIBLE.sub("", text)
        lost = set(text) - self._known
        self.lost |= lost
        return text.translate(dict.fromkeys(map(ord, lost), "\ufffd"))


def pdf_of(document: Document, look: Look, time: datetime) -> bytes:
    glyphs = _Glyphs(look.fonts)

    def literal(text: str) -> _Source:
        escaped = glyphs.drawable(text).replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
        escaped = escaped.replace("#import", "\\u{23}import")  # Or it would be rewritten as if it were code.
        return _Source(f'"{escaped}"')

    def content(span: Span) -> str:
        code = f"emph({literal(span.text)})" if span.italic else literal(span.text)
        return f"#strong({code});" if span.strong else f"#{code};"

    # Asking for the context keeps Jinja from applying these two to constants while it compiles.
    # Compiled templates are shared between reports, whose fonts may differ.
    @pass_context
    def string(_context: object, text: object) -> _Source:
        return literal(plain(str(text)))

    @pass_context
    def as_text(_context: object, value: object) -> object:
        """Whatever a template prints is a string to Typst, and never markup or code."""
        if isinstance(value, _Source | int | float):
            return value
        return "".join(map(content, spans(str(value))))

    def svg(panel: Panel) -> _Source:
        return _Source(f'bytes({literal(panel.svg)}), format: "svg"')

    # Typst's own "{#" is too common to open a comment.
    environment = look.sandbox(
        finalize=as_text, extensions=[_Origins], comment_start_string="{##", comment_end_string="##}"
    )
    environment.filters |= {"string": string, "svg": svg}
    marked = look.fill(environment, "pdf/report.typ", document=document, logo=look.logo and look.logo[0])
    pdf = _compile(marked, look, time)
    if glyphs.lost:
        warnings.warn(
            f"The PDF's fonts lack {' '.join(sorted(glyphs.lost)[:10])}, so it shows \ufffd instead; the "
            "HTML report is complete. Put a font that has them in the `fonts` folder of a `template`.",
            stacklevel=2,
        )
    return pdf


def _compile(marked: str, look: Look, time: datetime) -> bytes:
    source = _ORIGIN.sub("", marked)
    origins = list(_origins(marked))
    try:
        return compile_confined(source, own_files(look.folder), _fonts(look.fonts), time)
    except typst.TypstError as error:
        raise _explained(error, source, origins, look) from None


def _origins(marked: str) -> Iterator[Place]:
    """The template and line behind each line of output."""
    last = ("pdf/report.typ", 1)
    for line in marked.split("\n"):
        if found := _ORIGIN.findall(line):
            last = (found[0][0], int(found[0][1]))
        yield last


def _explained(error: typst.TypstError, source: str, origins: list[Place], look: Look) -> RebarError:
    if look.folder and (found := re.search(r"┌─ \S*?(pdf[/\\].*?\.typ):(\d+)", error.diagnostic)):
        # A file that Typst itself imported. The diagnostic quotes the line.
        return broken(look.folder / found[1], int(found[2]), cause_of(error.message, error.diagnostic))
    lines = [int(number) for number in re.findall(r"main\.typ:(\d+)", error.diagnostic)]
    custom = {place for place in origins if look.folder and Path(place[0]).is_relative_to(look.folder)}
    own = [place for line in lines if (place := origins[min(line, len(origins)) - 1]) in custom]
    if not own and "delimiter" in error.message:
        own = _unpaired((p, line) for p, line in zip(origins, source.split("\n"), strict=True) if p in custom)
    failing = source.split("\n")[lines[0] - 1] if lines else ""
    if own:
        return broken(*own[0], cause_of(error.message, failing))
    advice = (
        f"Check the logo and the templates in '{look.folder}'."
        if look.folder
        else "The HTML report can show any text."
    )
    odd = [text for text in re.findall(r'"((?:\\.|[^"\\])*)"', failing) if not text.isascii()]
    culprit = max(odd, key=lambda text: sum(c in error.message for c in text if not c.isascii()), default="")
    where = f" The text at fault is '{culprit[:200]}': take its unusual characters out." if culprit else ""
    return RebarError(f"The PDF cannot be made: {error.message.rstrip('.')}.{where} {advice}")


def _unpaired(lines: Iterable[tuple[Place, str]]) -> list[Place]:
    """Where a bracket lacks its partner. Typst would blame the standard template around it."""
    opened: list[Place] = []
    for place, line in lines:
        for token in re.findall(r'"(?:\\.|[^"\\])*"|\\.|[][(){}]', line):
            if token in "[({":
                opened.append(place)
            elif token in "])}":
                if not opened:
                    return [place]
                opened.pop()
    return opened


def _fonts(extra: Path | None) -> typst.Fonts:
    return _bundled_fonts() if extra is None else typst.Fonts(False, True, [str(_FONTS), str(extra)])


@cache
def _bundled_fonts() -> typst.Fonts:
    return typst.Fonts(False, True, [str(_FONTS)])


@cache
def _bundled_characters() -> frozenset[str]:
    return _characters(_FONTS / "DejaVuSans.ttf")


def _characters(font: Path) -> frozenset[str]:
    try:
        return frozenset(map(chr, FT2Font(str(font)).get_charmap()))
    except (RuntimeError, OSError):
        raise RebarError(f"The font '{font}' cannot be read. Replace it, or remove it.") from None
