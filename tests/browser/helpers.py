"""A real Jupyter server in a folder of its own, and the few things every browser test does with it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import nbformat
import pytest
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

PATIENCE = 180  # Seconds. Every wait is on a condition, so a generous limit costs nothing when all is well.
LAPTOP = {"width": 1366, "height": 768}
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    # Saved notebooks then hold every widget's state, which is what the privacy tests search.
    "@jupyter-widgets/jupyterlab-manager/plugin": {"saveState": True},
}
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

expect.set_options(timeout=PATIENCE * 1000)


def find_chromium():
    """Chromium's path. Without one the test skips, or fails where REBAR_REQUIRE_BROWSER is set."""
    for name in ("chromium", "chromium-browser", "google-chrome", "chrome"):
        if path := shutil.which(name):
            return path
    reason = "Browser tests need Chromium on PATH (on Debian: apt-get install chromium)."
    if os.environ.get("REBAR_REQUIRE_BROWSER"):
        pytest.fail(reason)
    pytest.skip(reason)


def wait_for(condition, what):
    """Poll for something outside the page, such as a file, and return it."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


def private_environment(home):
    """Variables that keep a server away from the settings and kernels of whoever runs the tests."""
    for plugin, values in _SETTINGS.items():
        file = home / "settings" / f"{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values), encoding="utf-8")
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return os.environ | {name: str(home / folder) for name, folder in folders.items()} | {"PATH": path}


@dataclass(frozen=True)
class Server:
    app: str  # "lab" or "notebook"
    root: Path
    url: str
    token: str

    def api(self, path, method="GET"):
        request = urllib.request.Request(
            f"{self.url}api/{path}", method=method, headers={"Authorization": f"token {self.token}"}
        )
        with _DIRECT.open(request, timeout=PATIENCE) as response:
            return json.loads(response.read() or "null")

    def address(self, path=None):
        """The page for a notebook or folder under the root. Each JupyterLab page gets an empty workspace."""
        relative = "" if path is None else quote(Path(path).relative_to(self.root).as_posix())
        if self.app == "notebook":
            route = "notebooks" if relative.endswith(".ipynb") else "tree"
            return f"{self.url}{route}/{relative}?token={self.token}"
        tree = f"/tree/{relative}" if relative else ""
        return f"{self.url}lab/workspaces/{uuid.uuid4().hex}{tree}?token={self.token}"

    def new_folder(self):
        folder = self.root / f"work-{uuid.uuid4().hex[:6]}"
        folder.mkdir()
        return folder

    def stop_kernels(self):
        for session in self.api("sessions"):
            self.api(f"sessions/{session['id']}", "DELETE")


@contextmanager
def serve(home, app="lab"):
    """JupyterLab ("lab") or Notebook 7 ("notebook") on loopback, serving `home / "root"`."""
    root, token = home / "root", secrets.token_hex(16)
    root.mkdir(parents=True, exist_ok=True)
    command = [
        *(sys.executable, "-m", "jupyterlab" if app == "lab" else "notebook"),
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        *(f"--IdentityProvider.token={token}", f"--ServerApp.root_dir={root}"),
        *("--LabApp.extension_manager=readonly", "--LanguageServerManager.autodetect=False"),
    ]
    with running(command, home, private_environment(home), app) as server:
        yield server


@contextmanager
def running(command, home, environment, app="lab"):
    """The server that `command` starts in `home / "root"`, at the address and token that it announces."""
    root, log = home / "root", home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, env=environment, cwd=root, stdout=output, stderr=output)

    def announced():
        assert process.poll() is None, log.read_text(encoding="utf-8")
        try:
            info = json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text(encoding="utf-8"))
            server = Server(app, root, info["url"], info["token"])
            return server.api("status") and server
        except (StopIteration, ValueError, OSError):
            return None

    try:
        yield wait_for(announced, "the Jupyter server")
    finally:
        stop(process)


def stop(process):
    """Jupyter can wait forever on an idle thread of its own, if a page was still loading when it stopped."""
    process.terminate()
    try:
        process.wait(15)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def write_notebook(path, *sources):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def saved_notebook(path, holding=""):
    """The notebook's text, once whole and `holding` that. Jupyter saves in place, so it may be cut short."""

    def whole():
        try:
            text = path.read_text(encoding="utf-8")
            json.loads(text)
        except (OSError, ValueError):
            return None
        return holding in text and text

    return wait_for(whole, f"{path.name} to be saved")


def open_page(page, server, path=None):
    """Go to a folder or notebook, and wait until the application has started."""
    page.goto(server.address(path))
    page.wait_for_function("() => window.jupyterapp !== undefined")
    page.evaluate("() => window.jupyterapp.restored.then(() => null)")


def open_notebook(page, server, path):
    open_page(page, server, path)
    wait_for_kernel(page)


def wait_for_kernel(page):
    page.wait_for_function(
        """() => {
            const kernel = window.jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel;
            return kernel?.connectionStatus === "connected" && kernel.status === "idle";
        }"""
    )


def command(page, name, **arguments):
    """Run one of the application's commands, as its menus and palette do, and wait for it."""
    page.evaluate(
        "([name, a]) => window.jupyterapp.commands.execute(name, a).then(() => null)", [name, arguments]
    )


def menu_item(page, *names):
    """Open the menus down to an item. One that opens while the application is starting may close again."""

    def opened():
        try:
            for menu in menus:
                menu.click(timeout=10_000)
            item.wait_for(timeout=10_000)
        except PlaywrightTimeout:
            page.mouse.click(1, LAPTOP["height"] - 1)
            return False
        return True

    labels = page.locator("#jp-MainMenu, .lm-Menu")  # A submenu has no role to go by.
    *menus, item = (labels.get_by_text(name, exact=True) for name in names)
    wait_for(opened, f"the menu item {names[-1]}")
    return item


def run_cell(page, index):
    page.evaluate(
        "index => { window.jupyterapp.shell.currentWidget.content.activeCellIndex = index; }", index
    )
    command(page, "notebook:run-cell")


def save_notebook(page):
    page.evaluate("() => window.jupyterapp.shell.currentWidget.context.save()")


def restart_kernel(page):
    page.evaluate(
        "() => window.jupyterapp.shell.currentWidget.sessionContext.restartKernel().then(() => null)"
    )
    wait_for_kernel(page)


def set_theme(page, name):
    """`name` is "Light" or "Dark". The choice is stored, so it lasts for the server's later pages."""
    command(page, "apputils:change-theme", theme=f"JupyterLab {name}")
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", f"JupyterLab {name}")
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
