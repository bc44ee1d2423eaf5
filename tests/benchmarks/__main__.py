"""Run the benchmarks and print each ratio: `python -m tests.benchmarks [AREA ...] [--plan PLAN]`."""

import argparse
import importlib
from pathlib import Path

AREAS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def line(row):
    ratio = row.ours / row.peer
    cells = [
        row.work,
        f"{row.ours:.4g} {row.unit}",
        f"{row.peer:.4g} {row.unit}, {row.against}",
        f"{ratio:.3g}",
        f"{row.limit:.3g}" + ("" if ratio <= row.limit else " (missed)"),
        row.note,
    ]
    return f"| {' | '.join(cells)} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "areas", nargs="*", metavar="AREA", help=f"of {', '.join(AREAS)}; default: all but state"
    )
    parser.add_argument("--plan", type=Path, help="time this plan against R, instead of generated data")
    options = parser.parse_args()
    if unknown := set(options.areas) - set(AREAS):
        parser.error(f"no such area: {', '.join(unknown)}")
    areas = ["model"] if options.plan else options.areas or [area for area in AREAS if area != "state"]
    print("| Work | rebar-nb | Peer | Ratio | At most | Note |\n|---|---|---|---|---|---|")
    for area in areas:
        run = importlib.import_module(f"tests.benchmarks.bench_{area}").run
        for row in run(options.plan) if options.plan else run():
            print(line(row), flush=True)


main()
