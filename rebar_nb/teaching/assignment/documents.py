"""Notebooks and feedback, from the templates."""

import re
from functools import cache
from typing import Any

import jinja2
import nbformat

from rebar_nb.support.files import templates_folder
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, LEAK, ROLES, SITE

_CELL = re.compile(r"^%% (markdown|code) ([\w-]+)(?: (answer|points=\d+))?\n", re.MULTILINE)


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(asked_about=ASKED_ABOUT, **values)


def notebook_text(solution: str | None = None) -> str:
    """The students' notebook, or the worked solution for the kind `solution`."""
    text = render("notebook.j2", solution=solution, roles=ROLES, leak=LEAK, site=SITE)
    parts = _CELL.split(text)[1:]
    cells = [_cell(*parts[start : start + 4]) for start in range(0, len(parts), 4)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return str(nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}))) + "\n"


def _cell(cell_type: str, name: str, role: str | None, source: str) -> Any:
    """With nbgrader's metadata: read-only, an answer, or an answer that is graded by hand."""
    nbgrader: dict[str, Any] = {
        "schema_version": 3,
        "grade_id": name,
        "locked": role is None,
        "solution": role is not None,
        "grade": role not in (None, "answer"),
        "task": False,
    }
    if role and nbgrader["grade"]:
        nbgrader["points"] = int(role.removeprefix("points="))
    new = nbformat.v4.new_code_cell if cell_type == "code" else nbformat.v4.new_markdown_cell
    return new(source.strip(), id=name, metadata={"nbgrader": nbgrader})


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(templates_folder() / "assignment")
    return jinja2.Environment(
        loader=loader, undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
