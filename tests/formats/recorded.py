"""The libraries that the frozen samples were made with, and how closely their numbers must come back.

python tests/formats/recorded.py FORMAT    # prints the requirements of those that are not installed
"""

import json
import os
import sys
from importlib import metadata
from pathlib import Path

LIBRARIES = ("numpy", "pandas", "scipy", "scikit-learn")


def strict():
    """Under `.ci/frozen`, other libraries are a failure and no excuse."""
    return bool(os.environ.get("REBAR_REQUIRE_RECORDED"))


def other_libraries(versions):
    """Those that are installed at another version than these."""
    other = [name for name in LIBRARIES if metadata.version(name) != versions[name]]
    assert not (other and strict()), f"Not at their recorded versions: {', '.join(other)}"
    return other


def slack(versions, other_sets=False):
    """In standard errors. Another release may grow other trees, and another processor break a tie."""
    excused = set(other_libraries(versions)) - {"pandas"} or other_sets
    return 0.5 if excused else 1e-6


def versions_of(folder):
    studies = [json.loads(file.read_text(encoding="utf-8")) for file in folder.glob("*.study.json")]
    (versions,) = {tuple(study["versions"][name] for name in LIBRARIES) for study in studies}
    return dict(zip(LIBRARIES, versions, strict=True))


if __name__ == "__main__":
    recorded = versions_of(Path(__file__).parent / sys.argv[1])
    print(*(f"{name}=={recorded[name]}" for name in other_libraries(recorded)))
