"""What a notebook's code says about its study, from parsing alone: nothing here runs it."""

import ast
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PureWindowsPath
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager

from rebar_nb.choices import STEP_CHOICES, STEPS, DataChoices
from rebar_nb.choices.plan import TOP_KEYS, without_paths
from rebar_nb.errors import RebarError

COMPUTED = object()  # An argument that only running the notebook would tell.
_POSITIONAL = {"data": "path", "match": "on", "balance": "also", "fit": "learners", "estimate": "primary"}

# By step, the arguments of the last call on one study. The key `None` stands for `**arguments`.
Script = dict[str, dict[str | None, Any]]


@dataclass
class Code:
    scripts: dict[str, Script] = field(default_factory=dict)  # By the variable that holds the study.
    saves: dict[str, str] = field(default_factory=dict)  # By variable, the file that it last saves to.
    loads: list[str] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # Every string, since any may name the data.
    functions: set[str] = field(default_factory=set)  # The functions of rebar_nb that are called.
    branches: bool = False  # Whether some step is called in a loop, a branch or a function.


def read_code(cells: Iterable[str]) -> Code:
    reader = _Reader()
    for source in cells:
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(TransformerManager().transform_cell(source))
        except (SyntaxError, ValueError, RecursionError):
            continue  # A cell that cannot run has done nothing to the study.
        for statement in tree.body:
            reader.read(statement)
    return reader.code


def disagreement(script: Script, plan: Mapping[str, Any]) -> str | None:
    """How a saved plan contradicts the notebook's calls, or `None` if it does not."""
    for step, arguments in script.items():
        if step not in plan:
            return f"it has no `{step}` step"
        saved = {key: value for key, value in plan[step].items() if key != "why"}
        if step == "data":
            saved |= {key: plan[key] for key in TOP_KEYS if key in plan}
        if key := _differing_key(step, arguments, saved):
            return f"its `{key}` in `{step}` differs from the notebook's"
    return None


def _differing_key(step: str, arguments: dict[str | None, Any], saved: dict[str, Any]) -> str | None:
    given = {key: value for key, value in arguments.items() if key not in (None, "why")}
    paths = given.pop("path", None), saved.pop("path", None)
    if all(isinstance(path, str) for path in paths) and len({PureWindowsPath(p).name for p in paths}) > 1:
        return "path"
    if _other_files(given.get("files"), saved.get("files")):
        return "files"
    given, saved = without_paths(given), without_paths(saved)
    # What the call leaves out is at its default, unless `**arguments` may hold it.
    written = dict(saved) if None in arguments else {}
    written |= {str(key): saved.get(str(key)) if value is COMPUTED else value for key, value in given.items()}
    model = DataChoices if step == "data" else STEP_CHOICES[step]
    try:
        ours, theirs = model.parse(written), model.parse(saved)
    except RebarError:
        return next((key for key in written | saved if written.get(key) != saved.get(key)), None)
    return next((key for key in model.model_fields if getattr(ours, key) != getattr(theirs, key)), None)


def _other_files(written: Any, saved: Any) -> bool:
    """Whether a path that is written out, and is no pattern, names another file than the saved one."""
    if not isinstance(written, list) or not isinstance(saved, list):
        return False
    pairs = (
        (a.get("path"), b.get("path")) for a, b in zip(written, saved, strict=False) if isinstance(a, dict)
    )
    return any(
        isinstance(a, str)
        and isinstance(b, str)
        and not PureWindowsPath(b).match(PureWindowsPath(a).name)
        and PureWindowsPath(a).name != PureWindowsPath(b).name
        for a, b in pairs
    )


class _Reader:
    def __init__(self) -> None:
        self.code = Code()
        self._imported = {"rb": "rebar_nb"}  # What each name stands for.
        self._constants: dict[str, Any] = {}

    def read(self, statement: ast.stmt) -> None:
        # A call in a loop, a branch or a function may never have run.
        certain = isinstance(statement, ast.Expr | ast.Assign | ast.AnnAssign)
        for node in _in_order(statement):
            match node:
                case ast.Import(names):
                    self._imported |= {alias.asname or alias.name: alias.name for alias in names}
                case ast.ImportFrom("rebar_nb", names):
                    self._imported |= {a.asname or a.name: f"rebar_nb.{a.name}" for a in names}
                case ast.Constant(str(text)):
                    self.code.texts.append(text)
                case ast.Name(name, ast.Store()):
                    self._constants.pop(name, None)
                case ast.Call():
                    self._call(node, certain)
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(
                    ast.Name(name), _, ast.expr() as value
                ):
                    self._assign(name, value, certain)

    def _assign(self, name: str, value: ast.expr, certain: bool) -> None:
        # Only text is followed: a list could be changed in place.
        if certain and isinstance(literal := self._literal(value), str):
            self._constants[name] = literal
        if isinstance(value, ast.Call) and (function := self._function(value)) in ("Study", "load", "run"):
            known = certain and function == "Study"
            self.code.scripts[name] = {"data": self._arguments(value, "path")} if known else {}
            self.code.saves.pop(name, None)

    def _call(self, call: ast.Call, certain: bool) -> None:
        path = self._arguments(call, "path").get("path")
        if function := self._function(call):
            self.code.functions.add(function)
            if function == "load" and isinstance(path, str):
                self.code.loads.append(path)
            return
        match call.func:
            case ast.Attribute(_, "run_line_magic") if path == "rebar":
                self.code.functions.add("guide")
            case ast.Attribute(ast.Name(name), "save") if isinstance(path, str):
                self.code.saves[name] = path
            case ast.Attribute(ast.Name(name), step) if name in self.code.scripts and step in STEP_CHOICES:
                earlier = STEPS[: STEPS.index(step)]
                script = {key: value for key, value in self.code.scripts[name].items() if key in earlier}
                called = {step: self._arguments(call, _POSITIONAL.get(step))} if certain else {}
                self.code.scripts[name] = script | called
                self.code.branches |= not certain

    def _function(self, call: ast.Call) -> str | None:
        match call.func:
            case ast.Attribute(ast.Name(name), function) if self._imported.get(name) == "rebar_nb":
                return function
            case ast.Name(name) if self._imported.get(name, "").startswith("rebar_nb."):
                return self._imported[name].removeprefix("rebar_nb.")
        return None

    def _arguments(self, call: ast.Call, first: str | None) -> dict[str | None, Any]:
        positional = {first: self._literal(call.args[0])} if call.args else {}
        return positional | {keyword.arg: self._literal(keyword.value) for keyword in call.keywords}

    def _literal(self, node: ast.expr) -> Any:
        """A value that is written out, or a path made of such values."""
        match node:
            case ast.Name(name):
                return self._constants.get(name, COMPUTED)
            case ast.Call(ast.Name("Path") | ast.Attribute(_, "Path"), [only]):
                return self._literal(only)
            case ast.BinOp(left, ast.Div(), right):
                parts = self._literal(left), self._literal(right)
                return "/".join(parts) if all(isinstance(part, str) for part in parts) else COMPUTED
        try:
            return ast.literal_eval(node)
        except (ValueError, TypeError):
            return COMPUTED


def _in_order(node: ast.AST) -> Iterator[ast.AST]:
    """Every node, after the nodes inside it."""
    for child in ast.iter_child_nodes(node):
        yield from _in_order(child)
    yield node
