"""The extension, `rebar-nb lab` and the export menu, in a real browser."""

import json
import os
import sys
import urllib.error
import urllib.request
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import pypdf
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Driver
from tests.browser.helpers import (
    command,
    menu_item,
    open_notebook,
    open_page,
    private_environment,
    run_cell,
    running,
    saved_notebook,
    wait_for_kernel,
    write_notebook,
)
from tests.helpers import fitted, table

pytestmark = pytest.mark.slow

GUIDE = "import rebar_nb as rb\n\nrb.guide()"


def saved_code(path):
    """The first cell's code, once the guide's output is saved."""
    return nbformat.reads(saved_notebook(path, holding='"rebar_nb"'), 4).cells[0].source


def rebar_lab(home, *words, more=()):
    """`rebar-nb lab`, from an inactive environment whose user has another `python3` kernel."""
    kernel = home / "data" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    other = {"argv": ["no-such-python"], "display_name": "Another Python", "language": "python"}
    kernel.write_text(json.dumps(other), encoding="utf-8")
    environment = private_environment(home) | {"PATH": os.defpath}
    environment.pop("VIRTUAL_ENV", None)
    environment["JUPYTERLAB_SETTINGS_DIR"] = str(home / "untouched")  # Jupyter would then offer its news.
    options = ["--no-browser", "--allow-root", "--port=0", "--expose-app-in-browser"]
    options.append("--LabApp.extension_manager=readonly")  # The default one would use the network.
    return running(
        [sys.executable, "-m", "rebar_nb", "lab", *words, "--", *options, *more], home, environment
    )


def test_the_lab_command_starts_the_guide_once_and_only_for_its_user(page, tmp_path):
    (tmp_path / "root").mkdir()
    table().to_csv(tmp_path / "root" / "my scores.csv", index=False)
    mine = write_notebook(tmp_path / "root" / "rebar-study.ipynb", "mine").read_bytes()
    with rebar_lab(tmp_path, "my scores.csv") as server:
        assert urlsplit(server.url).hostname in ("localhost", "127.0.0.1")
        assert len(server.token) >= 32
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            direct.open(f"{server.url}rebar-nb/launch", data=b"")

        made = server.root / "rebar-study-2.ipynb"
        page.goto(f"{server.url}lab/tree/{made.name}?token={server.token}")
        expect(page.locator(".rebar-guide")).to_contain_text("my scores.csv")
        saved_code(made)  # Reload only once it is saved.
        assert page.get_by_text("Jupyter news").count() == 0
        with page.expect_response("**/rebar-nb/launch*") as second:
            page.reload()
        assert second.value.status == 204
    assert saved_code(made).endswith("rb.guide('my scores.csv')")
    assert (server.root / "rebar-study.ipynb").read_bytes() == mine


def test_the_lab_command_opens_the_guide_under_a_base_url(page, tmp_path):
    (tmp_path / "root").mkdir()
    with rebar_lab(tmp_path, more=["--ServerApp.base_url=/user/a/"]) as server:
        (opener,) = (tmp_path / "runtime").glob("jpserver-*-open.html")  # What a browser is started on.
        page.goto(opener.as_uri())
        expect(page.locator(".rebar-guide")).to_be_visible()
        assert server.url.endswith("/user/a/") and "/user/a/lab" in page.url


def test_the_lab_command_runs_nothing_that_was_put_in_its_notebook(page, tmp_path):
    (tmp_path / "root").mkdir()
    with rebar_lab(tmp_path) as server:
        write_notebook(server.root / "rebar-study.ipynb", "open('ran', 'w')")
        page.goto(f"{server.url}lab?token={server.token}")
        expect(page.get_by_role("dialog")).to_contain_text("nothing in it was run")
    assert not (server.root / "ran").exists()


def test_the_launcher_and_the_palette_each_start_a_new_notebook(page, lab):
    folder = lab.new_folder()
    open_page(page, lab, folder)
    expect(page.locator(".jp-Launcher-cwd")).to_contain_text(folder.name)
    card = page.locator(".jp-LauncherCard", has_text="Rebar study")
    expect(card.locator("img")).to_be_visible()  # And not the letter R.
    card.click()
    expect(page.locator(".rebar-guide")).to_be_visible()
    expect(page.locator(".jp-Launcher")).to_have_count(0)
    assert saved_code(folder / "rebar-study.ipynb") == GUIDE

    command(page, "apputils:activate-command-palette")
    page.locator(".lm-CommandPalette-input").fill("rebar study")
    page.locator(".lm-CommandPalette-item", has_text="Rebar study").click()
    assert saved_code(folder / "rebar-study-2.ipynb") == GUIDE
    notebooks = folder.glob("[!.]*.ipynb")  # During a save, Jupyter keeps a hidden backup.
    assert {path.name: saved_code(path) for path in notebooks} == {
        "rebar-study.ipynb": GUIDE,
        "rebar-study-2.ipynb": GUIDE,
    }


def test_opening_a_notebook_runs_nothing_and_the_menu_exports_its_guides_study(page, lab):
    folder = lab.new_folder()
    table().to_csv(folder / "data.csv", index=False)
    study = fitted(folder / "data.csv", title="Summer reading")
    study.estimate()
    study.save(folder / "earlier.json")
    path = write_notebook(folder / "rebar-study.ipynb", "%load_ext rebar_nb\n%rebar earlier.json", "1 + 1")
    notebook = nbformat.read(path, 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("Written for the March meeting."))
    nbformat.write(notebook, path)

    open_notebook(page, lab, path)
    run_cell(page, 1)
    expect(page.locator(".jp-OutputPrompt").last).to_have_text("[1]:")  # So nothing ran before it.
    run_cell(page, 0)
    expect(page.locator(".rebar-guide")).to_contain_text("Summer reading")
    wait_for_kernel(page)

    def export(name):
        item = menu_item(page, "File", "Save and Export Notebook As", name)
        with page.expect_download() as download:
            item.click()
        return download.value.suggested_filename, Path(download.value.path())

    name, file = export("Rebar")
    assert name == "rebar-study.html"
    assert study._state.log[-1].hash in file.read_text(encoding="utf-8")
    name, file = export("Rebar_pdf")
    text = " ".join(sheet.extract_text() for sheet in pypdf.PdfReader(file).pages)
    assert name == "rebar-study.pdf"
    assert "Summer reading" in text
    assert "Written for the March meeting." in text


def test_notebook_7_starts_a_study_from_its_file_menu(page, notebook7):
    open_page(page, notebook7)
    item = menu_item(page, "File", "New", "Rebar study")
    with page.expect_popup() as tab:
        item.click()
    guide = Driver(tab.value)
    guide.button("Try the example").click()
    guide.expect_done("Data")
    guide.run("Question")
    guide.run("Match")
    expect(guide.result.get_by_role("img")).to_be_visible()
    assert guide.flaws() == []
    assert (notebook7.root / "rebar-study.study.json").exists()
