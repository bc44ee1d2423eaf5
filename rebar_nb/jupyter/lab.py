"""`rebar-nb lab`: JupyterLab, open on a new notebook whose guide is running."""

import itertools
import os
import sys
import sysconfig
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat

from rebar_nb.errors import RebarError, did_you_mean

_NEWS = "@jupyterlab/apputils-extension:announcements"
_ONLY_PRINT = {"-h", "--help", "--help-all", "--version", "--show-config", "--generate-config"}


def launch(file: Path | None, options: list[str]) -> int:
    """Run JupyterLab with `options` until it is stopped. Its token and address are left as they are."""
    file = None if file is None else _data_file(file)
    if find_spec("jupyterlab") is None:
        raise RebarError(
            "`lab` needs JupyterLab, which the `lab` extra adds. In the folder that you installed rebar-nb "
            f'from, run: "{sys.executable}" -m pip install ".[lab]"'
        )
    _prefer_this_environment()
    from jupyterlab.labapp import LabApp

    if _ONLY_PRINT.intersection(options):
        LabApp.launch_instance(options)
        return 0
    server = LabApp.initialize_server(options)
    if hasattr(os, "geteuid") and os.geteuid() == 0 and not server.allow_root:
        raise RebarError("Jupyter refuses to run as root unless told to: rebar-nb lab -- --allow-root")
    folder = Path(server.root_dir)
    code = guide_code(file, folder)
    notebook = new_notebook(folder, code)
    _offer_once(server, {"path": notebook.name, "code": code})
    _without_news(server)
    server.default_url = f"{server.base_url}lab/tree/{quote(notebook.name)}"
    server.log.info("The guide starts in %s when you open JupyterLab.", notebook)
    server.start()
    return 0


def guide_code(file: Path | None, folder: Path) -> str:
    """The cell that opens the guide on `file` from a notebook in `folder`."""
    if file is not None and file.is_relative_to(folder.resolve()):
        file = file.relative_to(folder.resolve())
    return f"import rebar_nb as rb\n\nrb.guide({'' if file is None else repr(file.as_posix())})"


def new_notebook(folder: Path, code: str) -> Path:
    """Write a notebook under a stem that no file has, lest it adopt the saved study of a deleted one."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(code)], metadata={"kernelspec": kernel}
    )
    stems = itertools.chain(["rebar-study"], (f"rebar-study-{number}" for number in itertools.count(2)))
    try:
        taken = {entry.name.split(".")[0].lower() for entry in folder.iterdir()}
        path = folder / f"{next(stem for stem in stems if stem not in taken)}.ipynb"
        with path.open("x", encoding="utf-8") as stream:  # Unlike `write_whole`, never replaces a file.
            nbformat.write(notebook, stream)
    except OSError as error:
        raise RebarError(
            f"Cannot make a notebook in '{folder}': {error.strerror or error}. "
            "Start from a folder that you can write to."
        ) from error
    return path


def _data_file(file: Path) -> Path:
    file = file.expanduser()
    if not file.is_file():
        siblings = [entry.name for entry in file.parent.glob("*") if entry.is_file()]
        raise RebarError(f"There is no file at '{file}'.{did_you_mean(file.name, siblings)}")
    if file.suffix.lower() == ".ipynb":
        raise RebarError(
            f"'{file.name}' is a notebook, and FILE is a data file or a saved study. "
            "Run `rebar-nb lab` alone, and open the notebook from JupyterLab's file browser."
        )
    return file.parent.resolve() / file.name


def _prefer_this_environment() -> None:
    """Do what activating the environment would, so that its kernel, extensions and commands come first."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])


def _without_news(server: Any) -> None:
    """JupyterLab's offer of news would cover the guide's Next button. No setting is changed."""
    settings = server.web_app.settings
    earlier = settings.get("page_config_hook") or (lambda _, config: config)

    def hook(handler: Any, config: dict[str, Any]) -> dict[str, Any]:
        config = earlier(handler, config)
        return config | {"disabledExtensions": [*config.get("disabledExtensions", []), _NEWS]}

    settings["page_config_hook"] = hook


def _offer_once(server: Any, request: dict[str, str]) -> None:
    """Hand `request` to the first page that signs in. The extension runs its code, and never a file's."""
    from jupyter_server.base.handlers import APIHandler
    from jupyter_server.utils import url_path_join
    from tornado.web import authenticated

    waiting = [request]

    class LaunchHandler(APIHandler):
        @authenticated
        def post(self) -> None:
            self.set_status(200 if waiting else 204)
            self.finish(waiting.pop() if waiting else None)

    server.web_app.add_handlers(".*$", [(url_path_join(server.base_url, "rebar-nb/launch"), LaunchHandler)])
    server.web_app.settings.setdefault("page_config_data", {})["rebarLaunch"] = True
