"""A notebook's prose, and the study that belongs to it."""

import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rebar_nb import terms
from rebar_nb.data.example.district import example
from rebar_nb.data.source import Source, source_of
from rebar_nb.errors import OtherData, RebarError
from rebar_nb.jupyter.code import Code, disagreement, read_code
from rebar_nb.record import storage
from rebar_nb.record.state import State

_KEY = "rebar_nb"  # In the metadata of a notebook or an output: `study` is a file, `saved` is one's content.
_SAVE = 'End the notebook with `study.save("study.json")`, run it, save it and export again.'
_NAME_IT = "Or name the file: jupyter nbconvert --to rebar --RebarExporter.study=FILE NOTEBOOK"
_NOT_DATA = (".json", ".toml", ".html", ".pdf", ".png", ".svg", ".ipynb", ".py")


@dataclass(frozen=True)
class Found:
    name: str  # For messages.
    saved: storage.Saved
    folder: Path  # Where its relative paths start.
    objection: str | None = None  # How it contradicts the notebook's code.


def prose(notebook: Any) -> list[str]:
    """The Markdown cells, less the headings that `analysis.ipynb` is born with, which would head nothing."""
    own = {"# Rebar study", *(f"## {step.heading}" for step in terms.STEPS.values())}
    cells = [cell.source.strip() for cell in notebook.cells if cell.cell_type == "markdown"]
    return [text for text in cells if text and text not in own]


def find_state(notebook: Any, folder: Path, stem: str, named: Path | None = None) -> State:
    """Replay the study of the notebook `stem` in `folder`, or the one `named`. Nothing is guessed."""
    code = read_code(cell.source for cell in notebook.cells if cell.cell_type == "code")
    found = _choose(notebook, code, folder, stem) if named is None else _read(named)
    state = _replay(found, code, folder)
    if state.awaited_learners:
        raise RebarError(
            f"This study's model used {' and '.join(state.awaited_learners)}, which only the notebook "
            'can supply. Write its report there, with `study.report("report.html")`.'
        )
    return state


def _choose(notebook: Any, code: Code, folder: Path, stem: str) -> Found:
    """What the notebook writes comes first, then what it shows, then what it was made from."""
    objections = []
    # With steps in a loop or a branch, there is no telling whether a study that was not saved is the last.
    for clues in (_written,) if code.branches else (_written, _shown, _inherited):
        found = list(clues(notebook, code, folder, stem))
        objections += [
            f"{item.name} does not fit this notebook: {item.objection}." for item in found if item.objection
        ]
        # Saved copies of one study begin with the same entry, and the latest has the longest log.
        fitting = sorted((item for item in found if not item.objection), key=lambda item: len(item.saved.log))
        studies = list({item.saved.log[0].hash: item for item in fitting}.values())
        if len(studies) > 1:
            names = " and ".join(item.name for item in studies)
            raise RebarError(
                f"This notebook has more than one study: {names}. Keep one to a notebook. {_NAME_IT}"
            )
        if studies:
            return studies[0]
    problem = objections[0] if objections else "This notebook names no saved study."
    if "guide" in code.functions and not objections:
        raise RebarError(
            "This notebook's guide has saved no study. Take the guide past its question step, save the "
            f"notebook and export again. {_NAME_IT}"
        )
    raise RebarError(f"{problem} {_SAVE} {_NAME_IT}")


def _written(notebook: Any, code: Code, folder: Path, stem: str) -> Iterator[Found]:
    guides = list(_marks(notebook, "study"))
    if "guide" in code.functions and not guides:  # Its output was cleared.
        own = re.compile(rf"{re.escape(stem)}\.study(-\d+)?\.json")
        guides = sorted(file.name for file in folder.glob("*.json") if own.fullmatch(file.name))
    clicked = [_read(path) for name in guides if (path := _place(name, folder)).is_file()]
    yield from clicked
    for variable, name in code.saves.items():
        path = _place(name, folder)
        if variable in code.scripts:
            if path.is_file():
                yield _checked(_read(path), {variable: code.scripts[variable]})
            elif not clicked:
                raise RebarError(
                    f"The notebook saves its study to '{path}', which does not exist. Run it first."
                )
        elif path.suffix == ".json":
            with suppress(RebarError):  # Other libraries have a `save` too.
                yield _read(path)


def _shown(notebook: Any, code: Code, folder: Path, stem: str) -> Iterator[Found]:
    for text in _marks(notebook, "saved"):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "The notebook's output")
            path.write_text(text, encoding="utf-8")
            saved = storage.read_saved(path)
        yield _checked(Found("The study shown in an output", saved, folder), code.scripts)


def _inherited(notebook: Any, code: Code, folder: Path, stem: str) -> Iterator[Found]:
    # A notebook that makes a study may load another for comparison.
    loads = [] if code.functions & {"Study", "run"} else code.loads
    for name in [*_mark(notebook, "study"), *loads]:
        yield _checked(_read(_place(name, folder)), code.scripts)


def _read(path: Path) -> Found:
    return Found(f"'{path.name}'", storage.read_saved(path), path.parent)


def _checked(found: Found, scripts: Mapping[str, Any]) -> Found:
    objections = (disagreement(calls, found.saved.plan) for calls in scripts.values())
    return Found(found.name, found.saved, found.folder, next(filter(None, objections), None))


def _place(name: str, folder: Path) -> Path:
    return folder / os.path.expanduser(name)  # noqa: PTH111  Path's raises for an unknown user.


def _marks(notebook: Any, key: str) -> Iterator[str]:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            yield from _mark(output, key)


def _mark(node: Any, key: str) -> list[str]:
    ours = node.get("metadata", {}).get(_KEY)
    return [ours[key]] if isinstance(ours, dict) and isinstance(ours.get(key), str) else []


def _replay(found: Found, code: Code, folder: Path) -> State:
    """On its own data file, or else on any data that the notebook names and that has the saved digest."""
    try:
        return storage.restore(found.saved, storage.saved_source(found.saved, found.folder), found.folder)
    except OtherData as error:
        problem = error.cause
    named, stamps = list(_named_data(code, folder)), found.saved.data_digest.files
    own = [source for source in named if source.file_digest() in {stamp.digest for stamp in stamps}]
    for given in [own] if stamps else [[source] for source in named]:
        with suppress(RebarError):
            return storage.restore_from(found.saved, given, found.folder)
    if found.saved.data_digest.file is not None:
        raise RebarError(f"{problem} Put the original file back, or run the study again.")
    raise RebarError(
        "This study was made from a DataFrame, which an export cannot reach without running the notebook. "
        'Write it to a file, with `frame.to_csv("data.csv", index=False)`, and make the study from that.'
    )


def _named_data(code: Code, folder: Path) -> Iterator[Source]:
    for text in dict.fromkeys(code.texts):
        # Unlike Path's, it accepts any string, however long.
        if os.path.isfile(path := _place(text, folder)) and path.suffix not in _NOT_DATA:  # noqa: PTH113
            yield source_of(path)
    if "example" in code.functions:
        yield source_of(example())
