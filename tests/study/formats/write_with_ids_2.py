"""Wrote the synthetic samples in with-ids-2/, whose log holds ids. Run it only under the release of format 2:

python -m tests.study.formats.write_with_ids_2 tests/study/formats/with-ids-2
"""

import json
import sys
from pathlib import Path

import rebar_nb as rb
from tests.helpers import table

if __name__ == "__main__":
    folder, frame = Path(sys.argv[1]), table(200, 30).round(2)
    frame.to_csv(folder / "students.csv", index=False, lineterminator="\n")
    roles = {"id": "id", "treatment": "z", "outcomes": ["y"]}
    study = rb.Study(folder / "students.csv", **roles, keep={"id": list(frame["id"][:190])})
    study.match(on=["a"], controls=1)
    study.fit(["ridge"])
    study._driver.redefine(roles | {"keep": {"id": list(frame["id"][20:])}})
    study.match(on=["a", "b"], controls=1)
    study.fit(["ridge"])
    study.estimate(permutations=199)
    study.save(folder / "study.json")
    study.report(folder / "report.html", audience="brief")
    (folder / "results.json").write_text(json.dumps(study.results()))
