import pytest
from playwright.sync_api import sync_playwright

from tests.browser.helpers import CHROMIUM_FLAGS, LAPTOP, PATIENCE, find_chromium, serve


@pytest.fixture(scope="session")
def browser():
    chromium = find_chromium()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport=LAPTOP)
    context.set_default_timeout(PATIENCE * 1000)
    yield context.new_page()
    context.close()


@pytest.fixture(scope="session")
def lab_server(browser, tmp_path_factory):
    with serve(tmp_path_factory.mktemp("lab")) as server:
        yield server


@pytest.fixture
def lab(lab_server):
    """JupyterLab. One server serves every test, so work in `lab.new_folder()`."""
    yield lab_server
    lab_server.stop_kernels()


@pytest.fixture
def notebook7(browser, tmp_path):
    with serve(tmp_path, "notebook") as server:
        yield server
