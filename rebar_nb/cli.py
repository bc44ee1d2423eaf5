"""The command line. Each command imports what it needs, so that `--help` is instant."""

import argparse
import errno
import io
import os
import re
import shutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rebar_nb.errors import RebarError
from rebar_nb.support.progress import watching
from rebar_nb.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit 0 on success, 1 if `verify` finds differences, and 2 for bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    passed_on: list[str] = []
    if words[:1] == ["lab"] and "--" in words:
        words, passed_on = words[: words.index("--")], words[words.index("--") + 1 :]
    options = _parser().parse_args(words, argparse.Namespace(passed_on=passed_on))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows pipe cannot hold every character.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            status = int(options.command(options) or 0)
        sys.stdout.flush()
        return status
    except OSError as error:
        # As after `| head`, which Windows calls an invalid argument.
        if not isinstance(error, BrokenPipeError) and (error.errno != errno.EINVAL or error.filename):
            raise
        # Python flushes again on exit, so that needs somewhere to go.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except RebarError as error:
        print(f"rebar-nb: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("rebar-nb: interrupted", file=sys.stderr)
        return 130


def _lab(options: argparse.Namespace) -> int:
    from rebar_nb.jupyter.lab import launch

    return launch(options.file, options.passed_on)


def _demo(options: argparse.Namespace) -> None:
    from rebar_nb.choices.formats import FORMAT
    from rebar_nb.choices.plan import plan_text
    from rebar_nb.data.example.district import EXAMPLE_FILE, TRUE_EFFECT, as_csv, example, example_plan
    from rebar_nb.data.example.exports import example_exports, exports_plan
    from rebar_nb.support.files import write_together

    tables = example_exports() if options.exports else {EXAMPLE_FILE: example()}
    inputs = {options.out / name: as_csv(table) for name, table in tables.items()}
    options.plan = options.out / f"synthetic_{'exports' if options.exports else 'district'}.toml"
    inputs[options.plan] = plan_text(
        {"format": FORMAT} | (exports_plan() if options.exports else example_plan())
    )
    for path, content in inputs.items():
        if path.is_file() and _unversioned(path.read_bytes()) != _unversioned(content.encode()):
            raise RebarError(
                f"The demo would overwrite your changes to '{path}'. Choose another --out folder."
            )
    write_together(inputs)
    _run(options)
    print(f"The district is synthetic, and the true effect is {TRUE_EFFECT:g}.")


def _unversioned(content: bytes) -> bytes:
    """An earlier release's demo differs by its format alone."""
    return re.sub(rb"(?m)^format = \d+\n", b"", content)


def _run(options: argparse.Namespace) -> None:
    from rebar_nb.report.bundle import write_bundle
    from rebar_nb.study import driver_of, run

    with _progress():
        study = run(options.plan)
        written = write_bundle(driver_of(study).state, options.out)
    print(study)
    print(f"Wrote {', '.join(path.name for path in written)} to {options.out}")


def _verify(options: argparse.Namespace) -> int:
    from rebar_nb.report import verify

    with _progress():
        differences = verify(options.report, *options.data)
    failed = any(difference.fails for difference in differences)
    verified = "Verified: the data, the audit log and the results agree with the report"
    opening = "Not verified:" if failed else f"{verified}{', apart from these:' if differences else '.'}"
    print(opening, *(f"- {difference}" for difference in differences), sep="\n")
    return int(failed)


def _inspect(options: argparse.Namespace) -> None:
    from rebar_nb.data.reader import describe, read_table

    header = options.header[0] if options.header and len(options.header) == 1 else options.header
    given = {key: getattr(options, key) for key in ("sheet", "encoding", "separator", "decimal")}
    with _progress():
        table = read_table(options.file, header=header, **given)
    print(describe(table))


def _simulate(options: argparse.Namespace) -> None:
    from rebar_nb.teaching.simulation import simulate

    given = {key: getattr(options, key) for key in ("runs", "out", "seed", "jobs", "scheduler")}
    with _progress():
        summary = simulate(options.study, **given)
    print(summary.to_string(index=False, float_format="{:.3g}".format))
    print(f"Wrote the estimates, their summary and the boxplots to {options.out}")


def _make_assignment(options: argparse.Namespace) -> None:
    from rebar_nb.teaching.assignment import make_assignment

    with _progress():
        make_assignment(
            **{key: getattr(options, key) for key in ("out", "seed", "students", "roster", "kind")}
        )
    print(
        f"Hand out each folder in {options.out / 'students'}, and keep {options.out / 'instructor'} private."
    )


def _check_assignment(options: argparse.Namespace) -> None:
    from rebar_nb.teaching.assignment import check_assignment

    with _progress():
        gradebook = check_assignment(options.folder, options.submissions)
    print(f"Wrote {gradebook}, and feedback for each student beside it.")


@contextmanager
def _progress() -> Iterator[None]:
    """One line of progress, on a terminal only."""
    if not sys.stderr.isatty():
        yield
        return
    width = shutil.get_terminal_size().columns - 1

    def show(label: str, fraction: float) -> None:
        line = f"{label} {fraction:.0%}" if fraction else label
        print(f"\r{line:<{width}.{width}}", end="\r", file=sys.stderr, flush=True)

    try:
        with watching(show):
            yield
    finally:
        show("", 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="rebar-nb", description="Learn whether a school program worked when nobody was randomized."
    )
    parser.add_argument("--version", action="version", version=f"rebar-nb {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        group: "argparse._SubParsersAction", name: str, run: object, text: str
    ) -> argparse.ArgumentParser:
        # Abbreviated flags would break as soon as a new flag began with the same letters.
        added: argparse.ArgumentParser = group.add_parser(
            name, help=text, description=text, allow_abbrev=False
        )
        added.set_defaults(command=run)
        return added

    lab = command(commands, "lab", _lab, "open JupyterLab on the guide; options after -- go to JupyterLab")
    lab.add_argument("file", type=Path, nargs="?", metavar="FILE", help="a data file to start with")

    demo = command(commands, "demo", _demo, "run the synthetic example, from data to report")
    demo.add_argument(
        "--out", type=Path, default=Path("rebar-demo"), metavar="DIR", help="default: rebar-demo"
    )

    demo.add_argument("--exports", action="store_true", help="as a roster, test results and a list")

    run = command(commands, "run", _run, "run a plan and write its reports, results and notebook")
    run.add_argument("plan", type=Path, metavar="PLAN", help="a TOML file")
    run.add_argument("--out", type=Path, required=True, metavar="DIR")

    verify = command(commands, "verify", _verify, "re-run the plan inside a report and list what differs")
    verify.add_argument("report", type=Path, metavar="REPORT.html")
    verify.add_argument("data", type=Path, nargs="+", metavar="DATA", help="the study's files, in any order")

    inspect = command(commands, "inspect", _inspect, "show how a file is read, column by column")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument(
        "--header", type=int, nargs="+", metavar="ROW", help="the row or rows of column names"
    )
    for key in ("sheet", "encoding", "separator", "decimal"):
        inspect.add_argument(f"--{key}", help=f"as `{key}` in a plan")

    simulate = command(commands, "simulate", _simulate, "run or resume one of the paper's simulation studies")
    simulate.add_argument("study", choices=["main", "nonlinear"])
    simulate.add_argument("--runs", type=int, required=True, metavar="N", help="runs per scenario")
    simulate.add_argument("--out", type=Path, required=True, metavar="DIR")
    simulate.add_argument("--seed", type=int, default=0, metavar="S")
    simulate.add_argument("--jobs", type=int, metavar="J", help="default: every core")
    simulate.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler")

    assignment = command(commands, "assignment", None, "make and check classroom assignments")
    actions = assignment.add_subparsers(required=True, metavar="ACTION")
    make = command(actions, "make", _make_assignment, "write each student's notebook and data, and the key")
    who = make.add_mutually_exclusive_group(required=True)
    who.add_argument("--students", type=int, metavar="N")
    who.add_argument("--roster", type=Path, metavar="FILE")
    make.add_argument("--seed", type=int, required=True, metavar="S")
    make.add_argument("--out", type=Path, required=True, metavar="DIR")
    make.add_argument("--kind", metavar="K", help="confounded, misleading, leak, schools, or all in turn")
    check = command(actions, "check", _check_assignment, "grade the saved studies that students handed in")
    check.add_argument("folder", type=Path, metavar="DIR")
    check.add_argument("submissions", type=Path, metavar="SUBMISSIONS")
    return parser
