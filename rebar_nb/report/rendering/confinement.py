"""Running Typst so that it reads only the files that it is given, and downloads nothing.

Its `root` is a folder of copies, since it would follow a link out of the template's own. No setting stops a
download: `package_path` and `package_cache_path` only say where Typst looks first. So the words that could
ask for a package are disarmed in the source. Their last letter becomes an escape, which is the same letter in
text or a string, and an error in code.
"""

import os
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import typst

from rebar_nb.errors import RebarError
from rebar_nb.support.files import read_bytes
from rebar_nb.support.paths import is_inside

_IMAGES = {".png", ".jpg", ".jpeg", ".gif", ".webp", ".svg"}
_OWN_FILE = r'"[^"@\\\n]+\.typ"'
# `eval` and `bibliography` run text as code, and a bare `std` is a table of every function by its name.
_WORD = r"(?<![A-Za-z])(?:import|include|eval|bibliography|std(?!\.[a-z]))(?![A-Za-z0-9_-])"
_RISK = re.compile(
    rf"(?P<own_import>#import +(?={_OWN_FILE} *(?::|as )))"
    rf"|#include +(?P<own_include>{_OWN_FILE});?"
    r"|(?P<built_in>#import +)(?:std\.)?(?=[a-z.]+ *:)"
    rf"|{_WORD}"
)
_RULE_OF_FILES = (
    "Typst reads only the images in the template folder and the files in its `pdf` folder, by their paths "
    "from the template folder"
)
_RULE_OF_CODE = (
    'Typst may not load packages, so it takes only `#import "pdf/NAME.typ": …`, `#import calc: …` and '
    '`#include "pdf/NAME.typ"`, and no `eval`, `bibliography` or bare `std`'
)


def compile_confined(source: str, files: Mapping[str, bytes], fonts: typst.Fonts, time: datetime) -> bytes:
    """The PDF of `source`, which errors call `main.typ`."""
    main = {"main.typ": _disarmed(source)}
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as root:
            _copy(files, Path(root))  # From memory, Typst takes nothing but text.
            places = dict.fromkeys(("root", "package_path", "package_cache_path"), root)
            pdf = typst.compile(main, font_paths=fonts, pdf_standards="ua-1", timestamp=time, **places)  # type: ignore[call-overload]
    except OSError as error:
        raise RebarError(
            f"The PDF cannot be made without a temporary folder: {error.strerror or error}. "
            "Free some space, or set TMPDIR to a folder that can be written to."
        ) from error
    return bytes(pdf)


def _copy(files: Mapping[str, bytes], root: Path) -> None:
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        is_code = name.lower().endswith(".typ")
        (root / name).write_bytes(_disarmed(content.decode(errors="replace")) if is_code else content)


def _disarmed(source: str) -> bytes:
    return _RISK.sub(_harmless, source).encode()


def _harmless(risk: re.Match[str]) -> str:
    if risk["own_import"]:
        return risk[0]
    if risk["own_include"]:
        # What looks like a name may be code between two strings. The semicolon keeps it from being added to.
        return f"#include {_RISK.sub(_harmless, risk['own_include'])};"
    if risk["built_in"]:
        return "#import std."  # The bare name could be a variable that holds a package's.
    return f"{risk[0][:-1]}\\u{{{ord(risk[0][-1]):x}}}"


def own_files(folder: Path | None) -> dict[str, bytes]:
    """Not every file, since a template folder may also be the one that holds the data."""
    if folder is None:
        return {}
    names = {file.relative_to(folder).as_posix(): file for file in _visible_files(folder)}
    return {
        name: read_bytes(file, "template's file")
        for name, file in names.items()
        if (name.startswith("pdf/") or file.suffix.lower() in _IMAGES) and is_inside(file, folder)
    }


def _visible_files(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from filter(Path.is_file, (Path(parent, name) for name in names if not name.startswith(".")))


def cause_of(message: str, line: str) -> str:
    """Typst's `message` about a `line` of source, with the rule that the line may have broken."""
    if re.search("file not found|escape|access denied|linked image|backslash", message):
        # Typst would name the temporary folder, which means nothing to the reader.
        return f"{re.sub(r' [(]searched at .*', '', message)}. {_RULE_OF_FILES}"
    code = re.sub(r'"(?:\\.|[^"\\])*"', '""', line)
    if re.search(_WORD, code):
        ours = re.search(r"\b(impor|includ|eva|bibliograph|st)\b|`\\`", message)
        return _RULE_OF_CODE if ours else f"{message}. {_RULE_OF_CODE}"
    return message
