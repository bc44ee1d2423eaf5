"""Dates at the ends of the calendar, and names that mean something to Python."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.columns import as_numbers
from rebar_nb.report import verify
from tests.helpers import estimate, notes, study, table

FAR = [dt.date(9999, 12, 31), dt.date(1, 1, 1)]


def with_dates(far):
    days = [far if n % 10 == 0 else dt.date(2020, 1, 1) + dt.timedelta(n) for n in range(120)]
    return table(120, 20).assign(left=pd.Series(days, dtype=object))


def as_times(frame, unit):
    return frame.assign(left=np.array(frame["left"].tolist(), dtype=f"datetime64[{unit}]"))


def written(frame, form, folder):
    path = folder / f"data.{form}"
    if form == "frame":
        return frame
    if form in ("s", "us"):
        return as_times(frame, form)
    if form == "zoned":
        return frame.assign(left=as_times(frame, "us")["left"].dt.tz_localize("UTC"))
    if form == "categories":
        return as_times(frame, "us").astype({"left": "category"})
    if form == "arrow":
        return as_times(frame, "us").astype({"left": "timestamp[us][pyarrow]"})
    if form in ("sav", "dta", "xpt"):
        writer = {"xpt": "write_xport"}.get(form, f"write_{form}")
        getattr(pytest.importorskip("pyreadstat"), writer)(frame, str(path))
    elif form == "times.parquet":
        as_times(frame, "us").to_parquet(path)
    else:
        getattr(frame, {"csv": "to_csv", "parquet": "to_parquet"}.get(form, "to_excel"))(path, index=False)
    return path


FORMS = "csv xlsx ods parquet times.parquet sav dta xpt frame s us zoned categories arrow"


@pytest.mark.parametrize("far", FAR, ids=str)
@pytest.mark.parametrize("form", FORMS.split())
def test_a_far_date_is_read_from_every_kind_of_source(tmp_path, form, far):
    source = written(with_dates(far), form, tmp_path)
    assert study(source, exclude=["left"]).match(on=["a"]).counts["matched_treated"] == 20
    days = as_numbers(rb.read(source)["left"])
    unheld = form in ("xlsx", "ods") and far.year == 1  # These writers cannot store it as a date.
    np.testing.assert_array_equal(days[:2], [np.nan if unheld else (far - dt.date(1970, 1, 1)).days, 18263])


@pytest.mark.parametrize("far", FAR, ids=str)
def test_a_study_that_uses_a_far_date_is_reported_and_verifies(tmp_path, far):
    source = written(with_dates(far), "csv", tmp_path)
    made = study(source)
    made.match(on=["a", "left"], controls=1)
    made.fit(learners=["ridge"])
    made.estimate("rebar_adjusted", adjust=["left"], permutations=99)
    assert f"Has '{far}', which may stand for no date" in notes(made)
    assert verify(made.report(tmp_path / "report.html", audience="technical"), source) == []
    assert "no date" not in notes(study(source, missing=[str(far)]))


@pytest.mark.parametrize("far", FAR, ids=str)
def test_far_dates_order_repeats_and_survive_stacking(far):
    frame = with_dates(far)
    once = frame[["id", "left"]].assign(points=1)
    again = once.assign(left=dt.date(2022, 1, 1), points=2)
    files = [{"path": frame[["id", "z"]]}, {"path": [once, again], "repeats": "latest", "date": "left"}]
    assert list(rb.read(files=files, id="id")["points"][:2]) == [1 if far.year > 2022 else 2, 2]


def test_ordinary_dates_count_the_days_that_stored_digests_hold():
    rng = np.random.default_rng(0)
    times = pd.Series(rng.integers(-2 * 10**15, 4 * 10**15, 5000).astype("datetime64[us]"))
    times = pd.concat([times, times.dt.floor("s"), times.dt.floor("D"), times[:1].where([False])])
    np.testing.assert_array_equal(as_numbers(times), (times - pd.Timestamp(0)) / pd.Timedelta(days=1))


@pytest.mark.parametrize("name", ["self", "kwargs"])
def test_any_name_can_be_added_to_a_file(name):
    frame = table()
    files = [{"path": frame[["id", "z"]]}, {"path": frame[["id", "a"]], "add": {name: "x"}, "measure": name}]
    assert rb.read(files=files, id="id").shape == (300, 3)


@pytest.mark.parametrize("role", ["site", "grade"])
def test_a_site_or_grade_can_be_named_self(role):
    found = []
    for name in ("self", "group"):
        made = study(table().rename(columns={"grade": name}), **{role: name})
        made.match(on=["a"], exact=[name], controls=1)
        made.fit(learners=["ridge"])
        made.estimate(by=name, permutations=99)
        found.append(estimate(made))
    assert found[0] == found[1]


@pytest.mark.parametrize("section", ["data", "match", "estimate", "report"])
@pytest.mark.parametrize("key", ["self", "more", "title"])
def test_a_stray_key_in_a_plan_is_refused_by_name(section, key):
    plan = {"title": "A", "data": {"path": table(), "treatment": "z", "outcomes": ["y"]}}
    with pytest.raises(rb.RebarError, match=key):
        rb.run(plan | {section: plan.get(section, {}) | {key: "x"}})
