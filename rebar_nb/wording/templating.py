"""Jinja for words: a sandbox, a folder that overrides the bundled templates, and errors that name a line."""

import re
import traceback
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from jinja2.loaders import split_template_path
from jinja2.sandbox import ImmutableSandboxedEnvironment

from rebar_nb.errors import RebarError
from rebar_nb.support.files import templates_folder
from rebar_nb.support.paths import is_inside
from rebar_nb.wording.compiled import CompiledTemplates, dialect_of

SPACE = "\ufde8"  # A template's own white space, until `settled`. Unicode keeps this code for such use.
_DATA = {".csv", ".tsv", ".tab", ".dat", ".json", ".jsonl", ".ipynb", ".xls"}


class Flowing(Extension):
    """Lets a template break its lines anywhere, while what it prints keeps its spacing."""

    def filter_stream(self, stream: TokenStream) -> Iterable[Token]:
        for token in stream:
            if token.type == "data":
                token = Token(token.lineno, "data", re.sub(r"[ \t\r\n]+", SPACE, token.value))
            yield token


def settled(text: str) -> str:
    return re.sub(f"{SPACE}+", " ", text.strip(SPACE))


class Sandbox(ImmutableSandboxedEnvironment):
    """A custom template can include the standard one as "default/..."."""

    def __init__(self, folder: Path | None, **options: Any) -> None:
        standard = jinja2.FileSystemLoader([templates_folder() / "report", templates_folder()])
        custom = [_CustomLoader(folder)] if folder else []
        loader = jinja2.ChoiceLoader([*custom, standard, jinja2.PrefixLoader({"default": standard})])
        super().__init__(loader=loader, undefined=jinja2.StrictUndefined, auto_reload=False, **options)
        self.bytecode_cache = CompiledTemplates(dialect_of(options))
        self.folder = folder

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """An array has a value for each unit, which only a chart's bins may show."""
        if isinstance(obj, Path) or attr == "parse_file":  # A path, and pydantic, can read any file.
            return False
        return not hasattr(value, "ndim") and super().is_safe_attribute(obj, attr, value)

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """A template is a program, and can fail in any way. A custom one's failure is the user's to mend."""
        try:
            yield
        except RebarError:
            raise
        except jinja2.TemplateSyntaxError as error:
            raise broken(str(error.filename), error.lineno, str(error.message)) from None
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [f for f in frames if self.folder and Path(f.filename).is_relative_to(self.folder)]
            if not own:
                raise
            absent = isinstance(error, jinja2.TemplateNotFound)
            cause = f"there is no template '{error}'" if absent else str(error)
            raise broken(own[-1].filename, own[-1].lineno, cause) from None


class _CustomLoader(jinja2.FileSystemLoader):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, encoding="utf-8-sig")

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        folder = Path(self.searchpath[0])
        check_own(folder.joinpath(*split_template_path(template)), folder)
        try:
            source, *rest = super().get_source(environment, template)
        except UnicodeDecodeError as error:
            line = error.object[: error.start].count(b"\n") + 1
            raise broken(folder / template, line, "it is not UTF-8 text") from None
        return (source.removesuffix("\n") + "\n", *rest)  # Or its last line would run into the next partial.


class Macros:
    """The macros of some templates, as methods. A custom template replaces only those that it defines."""

    def __init__(self, sandbox: Sandbox, files: Sequence[str], context: dict[str, Any]) -> None:
        self._sandbox, self._context = sandbox, context
        self._files = [name for file in files for name in (file, f"default/{file}")]
        self._modules: dict[str, Any] = {}

    def __getattr__(self, name: str) -> Callable[..., str]:
        for file in [] if name.startswith("_") else self._files:
            if file not in self._modules:
                with self._sandbox.blaming():
                    self._modules[file] = self._sandbox.get_template(file).make_module(self._context)
            if macro := getattr(self._modules[file], name, None):
                return lambda *args, **kwargs: self._call(macro, args, kwargs)
        raise AttributeError(name)

    def _call(self, macro: Callable[..., str], args: Any, kwargs: Any) -> str:
        with self._sandbox.blaming():
            try:
                return settled(macro(*args, **kwargs))
            except Exception:
                self._sandbox.handle_exception()  # Puts the template's lines in the traceback.


def check_own(file: Path, folder: Path) -> None:
    """A template may come from anyone, and must not print a district's other files."""
    if not file.is_file():
        return
    if not is_inside(file, folder):
        raise RebarError(
            f"The template's file '{file}' is a link that leads out of '{folder}'. Put a copy in its place."
        )
    if file.resolve().suffix.lower() in _DATA:
        raise RebarError(
            f"A template may not print '{file}', since such a file may hold students' data. "
            "If it is only text for the report, give it the ending .j2."
        )


def broken(file: str | Path, line: int | None, cause: str) -> RebarError:
    where = f"'{file}'" + (f", line {line}" if line else "")
    return RebarError(
        f"The template {where}, cannot be used: {cause.rstrip('.')}. Correct it, or leave `template` out."
    )
