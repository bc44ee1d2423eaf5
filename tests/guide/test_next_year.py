"""Next year's study, from an earlier one's choices and new files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb
from rebar_nb.data.source import source_of
from rebar_nb.guide.session.moved_choices import moved_rules
from rebar_nb.guide.session.next_year import NextYear
from rebar_nb.guide.session.years import moved_on
from rebar_nb.study import driver_of
from tests.guide.helpers import Analyst
from tests.helpers import study, table

ADD = "Add this file to the others"


def write_year(end, names=("roster", "math", "reading", "log")):
    """Forty students leave each year, and forty arrive."""
    rng, year = np.random.default_rng(end), f"{end - 1}-{end}"
    ids = 1000 + 40 * (end - 2024) + np.arange(300)
    fall, tutored = rng.normal(200, 10, 300), ids[rng.permutation(300)[:40]]

    def tests(fall):
        seasons = {"Fall": fall, "Spring": fall + rng.normal(8, 4, 300)}
        return pd.concat(
            pd.DataFrame({"id": ids, "Term": f"{season} {year}", "Score": y.round()})
            for season, y in seasons.items()
        )

    tables = {
        "roster": pd.DataFrame({"id": ids, "lunch": rng.choice(["Y", "N"], 300)}),
        "math": tests(fall),
        "reading": tests(fall[::-1]),
        "log": pd.DataFrame({"id": tutored, "Minutes": 30 * rng.integers(10, 40, 40), "Year": year}),
    }
    for name in names:
        tables[name].to_csv(f"{name}_{year}.csv", index=False)
    return set(map(str, tutored))


def first_year():
    scores = {"period": "Term", "measure": "Subject"}
    made = rb.Study(
        files=[
            {"path": "roster_2023-2024.csv"},
            {"path": "math_2023-2024.csv", "add": {"Subject": "Math"}} | scores,
            {"path": "reading_2023-2024.csv", "add": {"Subject": "Reading"}} | scores,
            {"path": "log_2023-2024.csv", "marks": "tutored", "keep": {"Year": ["2023-2024"]}},
        ],
        id="id",
        treatment="tutored",
        outcomes=["Math Spring 2023-2024"],
        baseline="Fall 2023-2024",
        labels={"Math Spring 2023-2024": "Spring 2024 math"},
        title="Tutoring in 2023-24",
    )
    made.match(on=["Math Fall 2023-2024", "lunch"], controls=1)
    made.fit(["ridge"])
    made.estimate(dose="Minutes", meaningful={"Math Spring 2023-2024": 3}, permutations=19)
    driver_of(made).set_report({"program": "Tutoring 2023-2024", "next_steps": "Expand it."})
    return made


def started(made, *files):
    def store(name, content):
        Path(name).write_bytes(content)
        return Path(name).absolute()

    return NextYear.after(driver_of(made).state).adding(list(map(source_of, files))).start(store)


@pytest.mark.parametrize(
    ("text", "later"),
    [
        ("Math Spring 2023-2024", "Math Spring 2024-2025"),
        ("rit_2019_20", "rit_2020_21"),
        ("SY2324 PM1", "SY2425 PM1"),
        ("math 2021", "math 2022"),
        ("202324", "202425"),
        ("math_F23", "math_F24"),
        ("Fall 23", "Fall 24"),
        ("23-24", "24-25"),
        ("math_2023_02_14", "math_2024_02_14"),
        ("2023-09", "2024-09"),
        *((same, same) for same in ("item_20", "24 sessions", "Grades 10-11", "504 plan", "605020")),
    ],
)
def test_a_name_moves_on_in_its_own_spelling(text, later):
    assert moved_on(text) == later


def test_only_periods_move_in_a_files_rules():
    rules = {"keep": {"SchoolYear": [2024], "School": [2024]}, "periods": {"PM1": "Fall 2023-2024"}}
    moved = {"keep": {"SchoolYear": [2025], "School": [2024]}, "periods": {"PM1": "Fall 2024-2025"}}
    assert moved_rules(rules, False) == moved


def test_next_years_file_added_to_an_opened_study_starts_a_new_one():
    served = write_year(2024)
    analyst = Analyst(earlier := first_year())
    (file,) = Path().glob("*study.json")
    saved, log = file.read_bytes(), driver_of(earlier).state.log
    write_year(2025, ["roster", "math", "reading"])
    analyst.go("Data")
    analyst.fill({"File": "math_2024-2025.csv"})
    analyst.press(ADD)
    assert "Start a new study for 2024-2025?" in analyst.text
    assert "reading_2024-2025.csv follows reading_2023-2024.csv" in analyst.text
    assert "Still needed: the file that follows log_2023-2024.csv" in analyst.text

    write_year(2025, ["log"])
    Path("log_2024-2025.csv").rename("from the vendor.csv")
    analyst.fill({"File": "from the vendor.csv"})
    analyst.press(ADD)
    analyst.press("Start the new study")
    assert analyst.problem == ""
    state = driver_of(analyst.study).state
    data, frame = state.data, state.data.dataset.table.frame
    assert not state.opened
    assert data.pretests == {"Math Spring 2024-2025": "Math Fall 2024-2025"}
    assert {"tutored 2023-2024", "Math Spring 2023-2024"} <= set(data.usable)
    assert set(frame["id"][frame["tutored 2023-2024"]]) == served & set(frame["id"])
    assert (data.summary()["treated"], data.excluded) == (40, 0)
    assert (data.choices.title, data.label(data.outcomes[0])) == ("Tutoring in 2024-25", "Spring 2025 math")
    assert state.match.on == ("Math Fall 2024-2025", "lunch")
    assert (state.declared.meaningful, state.declared.dose) == ({"Math Spring 2024-2025": 3}, "Minutes")
    assert state.report.stated() == {"program": "Tutoring 2024-2025"}

    analyst.study.estimate()
    found = {caution["code"] for caution in analyst.study.results()["cautions"]}
    assert not found & {"changed_after_opening", "participants_not_found", "attrition"}
    assert (file.read_bytes(), driver_of(earlier).state.log) == (saved, log)
    assert rb.load(analyst.guide.session.file).results()["counts"] == analyst.study.results()["counts"]


def test_the_files_can_still_be_added_to_the_study_itself():
    write_year(2024), write_year(2025, ["math"])
    analyst = Analyst(earlier := first_year())
    analyst.go("Data")
    analyst.fill({"File": "math_2024-2025.csv"})
    analyst.press(ADD)
    analyst.press("Add them to this study instead")
    assert analyst.study is earlier
    assert len(analyst.guide.session.parts) == 5


def test_last_years_outcome_never_stands_in_for_a_missing_one():
    write_year(2024), write_year(2025)
    with pytest.raises(rb.RebarError, match="no column 'Math Spring 2024-2025'"):
        started(first_year(), "roster_2024-2025.csv", "log_2024-2025.csv")


def test_one_wide_table_moves_on_and_says_what_it_lacks():
    names = {"y": "math_24", "a": "math_23", "b": "reading_23"}
    made = study(table().rename(columns=names), outcomes=["math_24"], pretest={"math_24": "math_23"})
    made.match(on=["math_23", "reading_23"], controls=1)
    later = table(seed=1).rename(columns={"y": "math_25", "a": "math_24"}).drop(columns="b")
    new, said = started(made, later)
    state = driver_of(new).state
    assert (state.data.pretests, state.match.on) == ({"math_25": "math_24"}, ("math_24",))
    assert "z 2023-2024" in state.data.usable
    assert "lack reading_24" in said
