"""A report's theme, logo and outline: the bundled ones, and what a district's `template` folder overrides."""

import re
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.files import read_bytes, templates_folder
from rebar_nb.wording.templating import Sandbox, broken, check_own

LOGO_TYPES = {"logo.svg": "image/svg+xml", "logo.png": "image/png", "logo.jpg": "image/jpeg"}
_THEME, _OUTLINE = "theme.toml", "outline.toml"
_TEMPLATES = ("html/*", "pdf/*", "sections/*", "*.j2", "messages/*", "messages/cautions/*", _OUTLINE)

Outline = dict[str, list[str]]  # The sections of each part.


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
    outlines: dict[str, Outline]  # By audience.
    logo: tuple[str, bytes] | None = None  # Its file's name and content.
    overrides: tuple[str, ...] = ()  # The templates replaced, such as "html/header.html".

    @property
    def fonts(self) -> Path | None:
        return self.folder / "fonts" if self.folder and (self.folder / "fonts").is_dir() else None

    @property
    def standard_page(self) -> bool:
        """Whether an HTML report shows the standard words in the standard order."""
        return all(name.startswith("pdf/") or name.endswith(".css") for name in self.overrides)

    def sandbox(self, **options: Any) -> Sandbox:
        """For the templates that set a document."""
        return Sandbox(
            self.folder, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True, **options
        )

    def fill(self, sandbox: Sandbox, name: str, **values: Any) -> str:
        with sandbox.blaming():
            return sandbox.get_template(name).render(theme=self.theme, **values)


def look_of(template: str | None) -> Look:
    if template is None:
        return Look(None, _theme(None), _outlines(None))
    folder = Path(template).expanduser().resolve()
    if not folder.is_dir():
        raise RebarError(f"There is no template folder at '{folder}'. Correct `template`, or leave it out.")
    standard, own = _templates(_standard()) + _templates(templates_folder()), _templates(folder)
    for name in (*own, *LOGO_TYPES, _THEME):
        check_own(folder / name, folder)
    logo = next(
        ((name, read_bytes(folder / name, "logo")) for name in LOGO_TYPES if (folder / name).is_file()), None
    )
    look = Look(folder, _theme(folder), _outlines(folder), logo, tuple(n for n in own if n in standard))
    if not (look.overrides or logo or look.fonts or (folder / _THEME).is_file()):
        raise RebarError(
            f"The template folder '{folder}' overrides nothing. It may hold {_THEME}, "
            f"{', '.join(LOGO_TYPES)}, a fonts folder, and any of: {', '.join(standard)}."
        )
    used = "".join(read_bytes(folder / name, "template").decode(errors="replace") for name in own)
    listed = [f"sections/{n}.j2" for o in look.outlines.values() for part in o.values() for n in part]
    for name in own:
        if name not in (*standard, *listed) and name not in used:
            warnings.warn(f"The template '{name}' is not used.{did_you_mean(name, standard)}", stacklevel=2)
    return look


def _standard() -> Path:
    return templates_folder() / "report"


def _templates(folder: Path) -> list[str]:
    files = (file for pattern in _TEMPLATES for file in folder.glob(pattern))
    return sorted(f.relative_to(folder).as_posix() for f in files if f.is_file() and f.name[0] != ".")


def _outlines(folder: Path | None) -> dict[str, Outline]:
    outlines = _read_toml(_standard() / _OUTLINE)
    if folder is None or not (file := folder / _OUTLINE).is_file():
        return outlines
    known = [section.stem for root in (_standard(), folder) for section in root.glob("sections/*.j2")]
    for audience, outline in _read_toml(file).items():
        if audience not in outlines or not isinstance(outline, dict) or not outline:
            cause = f"it takes the tables {', '.join(outlines)}, each with a `brief`, an `appendix` or both"
            raise broken(file, _line_of(file, audience), cause)
        listed: list[str] = []
        for part, names in outline.items():
            if part not in ("brief", "appendix") or not isinstance(names, list):
                raise broken(file, _line_of(file, part), "an audience takes the lists `brief` and `appendix`")
            listed += map(str, names)
        for name in listed:
            if name not in known or listed.count(name) > 1:
                cause = f"`{name}` is listed twice" if name in known else f"there is no sections/{name}.j2"
                raise broken(file, None, f"{cause}.{did_you_mean(name, set(known) - {name})}".rstrip("?"))
        outlines[audience] = outline
    return outlines


def _theme(folder: Path | None) -> Theme:
    values = _read_toml(_standard() / _THEME)
    if folder is None or not (file := folder / _THEME).is_file():
        return Theme(**values)
    for key, value in _read_toml(file).items():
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


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_bytes(file, "template").decode("utf-8-sig"))
    except ValueError as error:
        raise broken(file, None, str(error)) from None


def _line_of(file: Path, key: str) -> int | None:
    lines = read_bytes(file, "template").decode("utf-8-sig").splitlines()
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
