import ipywidgets as widgets
import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The folder of a notebook, work.ipynb, as Jupyter's server names it to a kernel."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JPY_SESSION_NAME", str(tmp_path / "work.ipynb"))
    yield tmp_path
    widgets.Widget.close_all()
