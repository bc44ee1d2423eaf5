"""How often the guide covers the truth from three exports, with every proposal accepted.

python -m tests.benchmarks.exports [DISTRICTS]
"""

import sys
import tempfile
from contextlib import chdir

from rebar_nb.data.example.district import TRUE_EFFECT
from rebar_nb.data.example.exports import example_exports
from tests.guide.helpers import Analyst


def headline(seed):
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        names = [f"export {number}.csv" for number in (3, 1, 2)]  # So that only the contents can tell.
        for name, table in zip(names, example_exports(seed=seed).values(), strict=True):
            table.to_csv(name, index=False)
        analyst = Analyst(sorted(names))
        analyst.run("Question")
        analyst.press("Run the recommended design")
        analyst.run("Estimate")
        results = analyst.study.results()
        analyst.guide.close()
    (outcome,) = results["outcomes"].values()
    return outcome["estimates"][results["primary"]] | {"primary": results["primary"]}


if __name__ == "__main__":
    districts, covered = int(sys.argv[1]) if sys.argv[1:] else 20, 0
    for seed in range(100, 100 + districts):
        found = headline(seed)
        low, high = found["ci"]
        covered += low < TRUE_EFFECT < high
        print(f"{seed}: {found['primary']} {found['estimate']:.2f} ({low:.2f} to {high:.2f})", flush=True)
    print(f"{covered} of {districts} intervals cover the true {TRUE_EFFECT:g}.")
