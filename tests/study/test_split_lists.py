"""Participants who are listed in several columns or files never become controls without a word."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from tests.study.test_taking_part import IDS, TESTS, TUTORED, groups, listing, made, serious

LONG = 500_000


def messages(study):
    return " ".join(caution.message for caution in study._state.cautions)


def test_a_log_of_small_groups_is_doubted():
    log = pd.DataFrame(TUTORED.reshape(10, 3), columns=[f"Student {n} ID" for n in (1, 2, 3)])
    study = listing(log, id="Student 1 ID")
    assert serious(study) == {"treated_controls"} and "'Student 3 ID'" in messages(study)
    study = listing(log.melt(value_name="id"))
    assert groups(study) == (30, 90) and not serious(study)


@pytest.mark.parametrize(("other", "doubted"), [("Baker", True), ("Peer Tutor", False), ("State ID", False)])
def test_long_ids_under_another_name_are_doubted_unless_they_are_another_persons_or_kind(other, doubted):
    listed = pd.DataFrame({"Adams": IDS[:15], other: IDS[15:30]}) + LONG
    study = made({"path": listed, "id": "Adams", "marks": "z"}, tests=TESTS.assign(id=TESTS["id"] + LONG))
    assert bool(serious(study)) == doubted


def test_numbers_that_equal_short_ids_are_not_doubted():
    assert not serious(listing(pd.DataFrame({"id": TUTORED, "room": IDS[-30:]})))


def test_a_list_of_other_schools_is_doubted():
    tests = TESTS.assign(school=np.array(list("ABCD"))[TESTS["id"] % 4])
    first, second = (pd.DataFrame({"id": TUTORED[odd == TUTORED % 2]}) for odd in (0, 1))

    def doubts(other, **roles):
        lists = {"path": first, "marks": "z"}, {"path": other, "marks": "also"}
        return serious(made(*lists, tests=tests, site="school", **roles))

    assert doubts(second) == {"treated_controls"}
    assert not doubts(second, before=["also"])
    assert not doubts(pd.DataFrame({"id": IDS[-30:]}))


@pytest.mark.parametrize("column", ["id", "name"])
@pytest.mark.parametrize(("heading", "doubted"), [("WAITLIST:", True), ("Grade 4", False)])
def test_a_waiting_list_under_a_heading_is_doubted(column, heading, doubted):
    listed = pd.DataFrame({"name": "A. Student", "id": TUTORED.astype(str)})
    study = listing(pd.concat([listed[:20], pd.DataFrame({column: [heading]}), listed[20:]]))
    assert serious(study) == ({"untreated_participants"} if doubted else set())


@pytest.mark.parametrize("treated", [None, "X", "Yes"])
def test_two_spellings_of_a_mark_are_not_two_groups(treated):
    marks = pd.DataFrame({"id": IDS, "z": np.resize(np.array(["X", "Yes", None, None]), len(IDS))})
    with pytest.raises(rb.RebarError, match="all seem to mark participants"):
        made({"path": marks}, treated=treated)
    assert groups(made({"path": marks.assign(z=np.where(marks["z"].isna(), "No", "Yes"))})) == (60, 60)
