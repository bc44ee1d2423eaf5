"""The look of a report: the bundled templates, and what a district's `template` folder overrides."""

import re
import tomllib
import traceback
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.files import read_bytes, templates_folder

LOGO_TYPES = {"logo.svg": "image/svg+xml", "logo.png": "image/png", "logo.jpg": "image/jpeg"}
_THEME = "theme.toml"
_FORMATS = ("html", "pdf")


@dataclass(frozen=True)
class Theme:
    accent: str
    tint: str
    caution: str
    logo_alt: str


@dataclass(frozen=True)
class Look:
    folder: Path | None
    theme: Theme
    logo: tuple[str, bytes] | None  # Its file's name and content.
    overrides: tuple[str, ...]  # The templates replaced, such as "html/header.html".

    @property
    def fonts(self) -> Path | None:
        return self.folder / "fonts" if self.folder and (self.folder / "fonts").is_dir() else None

    def environment(self, **options: Any) -> jinja2.Environment:
        """Templates run in a sandbox. A custom one can include the standard one as "default/..."."""
        standard = jinja2.FileSystemLoader(_standard())
        custom = [_CustomLoader(self.folder)] if self.folder else []
        return ImmutableSandboxedEnvironment(
            loader=jinja2.ChoiceLoader([*custom, standard, jinja2.PrefixLoader({"default": standard})]),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
            **options,
        )

    def fill(self, environment: jinja2.Environment, name: str, **values: Any) -> str:
        try:
            return environment.get_template(name).render(theme=self.theme, **values)
        except RebarError:
            raise
        except jinja2.TemplateSyntaxError as error:
            raise broken(error.filename or name, error.lineno, str(error.message)) from None
        except Exception as error:  # A template is a program, and can fail in any way.
            frames = traceback.extract_tb(error.__traceback__)
            own = [
                frame for frame in frames if self.folder and Path(frame.filename).is_relative_to(self.folder)
            ]
            if not own:
                raise
            cause = (
                f"there is no template '{error}'"
                if isinstance(error, jinja2.TemplateNotFound)
                else str(error)
            )
            raise broken(own[-1].filename, own[-1].lineno, cause) from None


class _CustomLoader(jinja2.FileSystemLoader):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder, encoding="utf-8-sig")

    def get_source(self, environment: jinja2.Environment, template: str) -> Any:
        try:
            source, *rest = super().get_source(environment, template)
        except UnicodeDecodeError as error:
            line = error.object[: error.start].count(b"\n") + 1
            raise broken(Path(self.searchpath[0], template), line, "it is not UTF-8 text") from None
        return (source.removesuffix("\n") + "\n", *rest)  # Or its last line would run into the next partial.


def broken(file: str | Path, line: int | None, cause: str) -> RebarError:
    where = f"'{file}'" + (f", line {line}" if line else "")
    return RebarError(
        f"The template {where}, cannot be used: {cause.rstrip('.')}. Correct it, or leave `template` out."
    )


def look_of(template: str | None) -> Look:
    if template is None:
        return Look(None, _theme(None), None, ())
    folder = Path(template).expanduser().resolve()
    if not folder.is_dir():
        raise RebarError(f"There is no template folder at '{folder}'. Correct `template`, or leave it out.")
    standard = _templates(_standard())
    own = _templates(folder)
    logo = next(
        ((name, read_bytes(folder / name, "logo")) for name in LOGO_TYPES if (folder / name).is_file()), None
    )
    look = Look(folder, _theme(folder), logo, tuple(name for name in own if name in standard))
    if not (look.overrides or logo or look.fonts or (folder / _THEME).is_file()):
        raise RebarError(
            f"The template folder '{folder}' overrides nothing. It may hold {_THEME}, "
            f"{', '.join(LOGO_TYPES)}, a fonts folder, and any of: {', '.join(standard)}."
        )
    used = "".join(read_bytes(folder / name, "template").decode(errors="replace") for name in own)
    for name in own:
        if name not in standard and name not in used:
            warnings.warn(f"The template '{name}' is not used.{did_you_mean(name, standard)}", stacklevel=2)
    return look


def _standard() -> Path:
    return templates_folder() / "report"


def _templates(folder: Path) -> list[str]:
    return sorted(
        f"{kind}/{file.name}" for kind in _FORMATS for file in (folder / kind).glob("[!.]*") if file.is_file()
    )


def _theme(folder: Path | None) -> Theme:
    values = _read_theme(_standard() / _THEME)
    if folder is None or not (file := folder / _THEME).is_file():
        return Theme(**values)
    for key, value in _read_theme(file).items():
        if key not in values:
            raise broken(
                file,
                _line_of(file, key),
                f"it has no key `{key}`.{did_you_mean(key, list(values))}".rstrip("?"),
            )
        if not isinstance(value, str) or not (
            value.strip() if key == "logo_alt" else re.fullmatch("#[0-9a-fA-F]{6}", value)
        ):
            wanted = "some text" if key == "logo_alt" else 'a color such as "#14538c"'
            raise broken(file, _line_of(file, key), f"`{key}` must be {wanted}")
        values[key] = value
    pairs = [("accent", "#ffffff", "white"), ("caution", "#ffffff", "white"), ("tint", "#1c1c1c", "the text")]
    for key, against, name in pairs:
        if (ratio := contrast(values[key], against)) < 4.5:
            cause = (
                f"`{key}` has a contrast of {int(ratio * 10) / 10}:1 with {name}, and accessible text needs "
                "4.5:1"
            )
            raise broken(file, _line_of(file, key), cause)
    return Theme(**values)


def _read_theme(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_bytes(file, "theme").decode("utf-8-sig"))
    except ValueError as error:
        raise broken(file, None, str(error)) from None


def _line_of(file: Path, key: str) -> int | None:
    lines = read_bytes(file, "theme").decode("utf-8-sig").splitlines()
    return next(
        (number for number, line in enumerate(lines, 1) if line.lstrip(" \t\"'[").startswith(key)), None
    )


def contrast(first: str, second: str) -> float:
    """The contrast ratio of two colors, as WCAG 2.1 defines it."""

    def luminance(color: str) -> float:
        channels = [byte / 255 for byte in bytes.fromhex(color[1:])]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
        return float(0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2])

    darker, lighter = sorted(map(luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)
