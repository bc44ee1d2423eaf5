import sys
from pathlib import Path

import pytest
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell

import rebar_nb as rb
from tests.helpers import study, table


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / ".ipython"))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # IPython replaces it.
    shell = InteractiveShell.instance()
    shell.run_line_magic("load_ext", "rebar_nb")
    yield shell
    InteractiveShell.clear_instance()


def test_the_magic_opens_the_guide_on_a_study(shell):
    shell.user_ns["mine"] = mine = study()
    guide = shell.run_line_magic("rebar", "mine")
    assert guide.study is mine
    guide.close()


def test_what_the_argument_can_be(shell, monkeypatch):
    monkeypatch.setattr(rb, "guide", lambda source: source)
    shell.user_ns |= {"scores": table(), "x": 1}
    Path("my $x {x}.csv").touch()
    assert shell.run_line_magic("rebar", "") is None
    assert shell.run_line_magic("rebar", "scores ") is shell.user_ns["scores"]
    for line in ("my $x {x}.csv", '"my $x {x}.csv"'):
        assert shell.run_line_magic("rebar", line) == Path("my $x {x}.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("score", "Did you mean 'scores'"),
        ("data.cvs", "Did you mean 'data.csv'"),
        ("x", "`x` is of type int"),
    ],
)
def test_mistakes_are_explained(shell, line, message):
    shell.user_ns |= {"scores": table(), "x": 1}
    Path("data.csv").touch()
    with pytest.raises(UsageError, match=message):
        shell.run_line_magic("rebar", line)
