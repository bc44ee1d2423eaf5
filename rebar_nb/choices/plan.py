"""Plans: a study's calls as TOML or a dict, one table per step."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from rebar_nb.choices.data import DataChoices
from rebar_nb.choices.steps import STEP_CHOICES, STEPS, ReportChoices
from rebar_nb.errors import RebarError, did_you_mean
from rebar_nb.support.files import StrPath, read_bytes

Plan = dict[str, Any]
TOP_KEYS = ("title", "seed", "format")
_TABLES = (*STEPS, "report")
_BACKSLASH_ADVICE = (
    "A backslash between double quotes starts an escape. Write a Windows path with forward slashes "
    "(\"C:/data/file.csv\") or between single quotes ('C:\\data\\file.csv')."
)


def read_plan(source: StrPath | Mapping[str, Any]) -> Plan:
    """A checked plan with every table present, and its paths made relative to the working folder."""
    if isinstance(source, Mapping):
        given, folder = source, Path()
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        given, folder = _parse(path), path.parent
    else:
        raise RebarError(f"A plan is a TOML file or a dict, not a {type(source).__name__}.")
    plan = _with_every_table(given)
    _check_tables(plan)
    for table, key in (("data", "path"), ("report", "template")):
        if isinstance(plan[table].get(key), str | os.PathLike):
            plan[table][key] = locate(plan[table][key], folder)
    if plan["data"].get("files"):
        plan["data"]["files"] = [f | {"path": _located(f["path"], folder)} for f in plan["data"]["files"]]
    return plan


def _located(path: Any, folder: Path) -> Any:
    if isinstance(path, list | tuple):
        return [_located(one, folder) for one in path]
    if isinstance(path, str) and re.search(r"[\x00-\x1f]", path):
        raise RebarError(f"A `path` in `files` cannot be read. {_BACKSLASH_ADVICE}")
    return locate(path, folder) if isinstance(path, str | os.PathLike) else path


def without_paths(table: Mapping[str, Any]) -> dict[str, Any]:
    """A [data] table's choices alone."""
    choices = _without(table, "path", "why")
    if isinstance(files := choices.get("files"), list | tuple):
        choices["files"] = [_without(file, "path") if isinstance(file, Mapping) else file for file in files]
    return choices


def plan_text(plan: Mapping[str, Any]) -> str:
    return tomli_w.dumps({key: value for key, value in plan.items() if value != {}})


def locate(path: StrPath, folder: Path) -> Path:
    """Where a path that was written relative to `folder` leads, on whichever system it was written."""
    literal = folder / Path(path).expanduser()
    return literal if os.path.lexists(literal) else folder / Path(str(path).replace("\\", "/")).expanduser()


def _parse(path: Path) -> Plan:
    text = _decode(read_bytes(path, "plan"), path).replace("\r\n", "\n").replace("\r", "\n")
    try:
        plan = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise RebarError(
            f"The plan '{path.name}' is not valid TOML: {error}.{_advice(text, error)}"
        ) from None
    # "data\new.csv" is valid TOML, with a line break where the user meant a folder.
    for table, key in (("data", "path"), ("report", "template")):
        value = plan[table].get(key) if isinstance(plan.get(table), dict) else None
        if isinstance(value, str) and re.search(r"[\x00-\x1f]", value):
            raise RebarError(f"`{key}` in the plan '{path.name}' cannot be read. {_BACKSLASH_ADVICE}")
    return plan


def _decode(content: bytes, path: Path) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise RebarError(f"The plan '{path.name}' is not UTF-8 text. Save it again with the encoding UTF-8.")
    return text


def _advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text
    if "\\" in line:
        return f" {_BACKSLASH_ADVICE}"
    if re.search("[“”‘’]", line):
        return ' Replace the curly quotes with straight ones (").'
    if "\u00a0" in line:
        return " Replace the no-break spaces with ordinary ones."
    return ""


def _with_every_table(given: Mapping[str, Any]) -> Plan:
    for key, value in given.items():
        if key not in (*TOP_KEYS, *_TABLES):
            hint = did_you_mean(str(key), (*TOP_KEYS, *_TABLES)) or f" Its tables are: {', '.join(_TABLES)}."
            raise RebarError(f"A plan has no table or top-level key `{key}`.{hint}")
        if key in _TABLES and not isinstance(value, Mapping):
            raise RebarError(f"`{key}` in a plan is a table: write [{key}] on a line, and its keys below.")
    top = {key: given[key] for key in TOP_KEYS if key in given}
    return top | {table: dict(given.get(table, {})) for table in _TABLES}


def _check_tables(plan: Plan) -> None:
    """Find a mistake in the last table before the first has taken any time."""
    for table in _TABLES:
        for key in sorted(plan[table].keys() & TOP_KEYS):
            raise RebarError(f"`{key}` belongs at the top of the plan, above every table, not in [{table}].")
    DataChoices.parse(without_paths(plan["data"]))
    if plan["data"].get("path") is None and not plan["data"].get("files"):
        raise RebarError("`data` needs `path`, the file to read, or else `files`.")
    for number, file in enumerate(plan["data"].get("files") or [], 1):
        if file.get("path") is None:
            raise RebarError(f"File {number} of `files` needs `path`, the file to read.")
    for step, model in STEP_CHOICES.items():
        model.parse(_without(plan[step], "why"))
    ReportChoices.parse(plan["report"])


def _without(table: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}
