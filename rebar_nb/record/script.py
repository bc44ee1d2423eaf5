"""A study's choices as the Python that repeats them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rebar_nb import terms
from rebar_nb.choices import STEPS
from rebar_nb.choices.plan import TOP_KEYS
from rebar_nb.record import outputs
from rebar_nb.record.state import State, custom_learners


def step_code(plan: Mapping[str, Any], step: str, frame: str = "data") -> str:
    """The call for one table of a plan. `frame` names the variable that holds data without a path."""
    table = dict(plan.get(step, {}))
    if step == "data":
        source = repr(table.pop("path")) if "path" in table else frame
        source = files_code(table.pop("files"), frame) if "files" in table else source
        return _call(
            "study = rb.Study", [source], table | {key: plan[key] for key in TOP_KEYS if key in plan}
        )
    if step == "report":
        return _call("study.report", [repr("analysis.html")], table)
    comments = ""
    if custom := custom_learners(table):
        # A description is text from a file, so it is never written out as code.
        comments = "".join(f"# Set custom_learners to a list that holds {text!r}\n" for text in custom)
        names = [repr(learner) for learner in table.pop("learners") if isinstance(learner, str)]
        return comments + _call("study.fit", [f"learners=[{', '.join([*names, '*custom_learners'])}]"], table)
    return _call(f"study.{step}", [], table)


def files_code(files: Sequence[Mapping[str, Any]], frame: str = "data") -> str:
    """The argument `files`, with a line for each."""
    lines = []
    for number, file in enumerate(files, 1):
        items = [f"{key!r}: {value!r}" for key, value in file.items()]
        lines.append(
            ", ".join(
                items if "path" in file else [f"'path': {frame}{f'_{number}' if files[1:] else ''}", *items]
            )
        )
    return "files=[\n" + "".join(f"        {{{line}}},\n" for line in lines) + "    ]"


def notebook_text(state: State, folder: Path) -> str:
    """The content of an `analysis.ipynb` that repeats the study from `folder`."""
    import nbformat  # Slow to import, and the guide needs only `step_code` to start.

    plan, v4 = outputs.plan_to_rerun(state, folder), nbformat.v4
    cells = [v4.new_markdown_cell("# Rebar study"), v4.new_code_cell("import rebar_nb as rb")]
    for step in (*(step for step in STEPS if step in plan), "report"):
        code = step_code(plan, step) + ("\nstudy" if step == "data" else "")
        if step == "estimate" and state.declared is not None:
            declared = _call("study.declare", [], state.declared.stated())
            code = declared if state.estimate is None else f"{declared}\n{code}"
        cells += [v4.new_markdown_cell(f"## {terms.STEPS[step].heading}"), v4.new_code_cell(code)]
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    metadata = {"kernelspec": kernel, "rebar_nb": {"study": "study.json"}}  # For the exporters.
    return str(nbformat.writes(v4.new_notebook(cells=cells, metadata=metadata))) + "\n"


def _call(function: str, positional: list[str], keywords: Mapping[str, Any]) -> str:
    arguments = [*positional, *(f"{key}={value!r}" for key, value in keywords.items())]
    line = f"{function}({', '.join(arguments)})"
    return (
        line
        if len(line) <= 88 and "\n" not in line
        else f"{function}(\n" + "".join(f"    {a},\n" for a in arguments) + ")"
    )
