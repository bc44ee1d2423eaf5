import json

import pytest

from rebar_nb.teaching.assignment import make_assignment
from tests.teaching.assignment.helpers import SEED


@pytest.fixture(scope="session")
def course(tmp_path_factory):
    """An assignment for four students, one of each kind."""
    folder = tmp_path_factory.mktemp("course")
    make_assignment(out=folder, seed=SEED, students=4, kind="all")
    return folder


@pytest.fixture(scope="session")
def students(course):
    """Each kind's student, as the key describes them."""
    key = json.loads((course / "instructor" / "key.json").read_text(encoding="utf-8"))
    return {student["kind"]: student for student in key["students"]}
