"""The example district's tests in the layouts of several vendors. Every row is synthetic."""

import numpy as np
import pandas as pd

WINDOWS = {
    "Fall": "Fall (Beginning of Year - November 15)",
    "Winter": "Winter (November 16 - March 1)",
    "Spring": "Spring (March 2 - End of Year)",
}


def _parts(tests):
    season, year = tests["Term"].str.split(" ", expand=True).T.to_numpy()
    return pd.Series(season, tests.index), pd.Series(year, tests.index)


def _gain(tests):
    """A year's gain, on each of its rows."""
    by_year = tests.groupby([tests["StudentID"], tests["Subject"], _parts(tests)[1]])["Score"]
    return by_year.transform("last") - by_year.transform("first")


def nwea(tests):
    columns = {
        "TermName": tests["Term"],
        "StudentID": tests["StudentID"],
        "MeasurementScale": tests["Subject"].replace("Math", "Mathematics"),
        "Discipline": tests["Subject"],
        "GrowthMeasureYN": ~tests.duplicated(["StudentID", "Term", "Subject"], keep="last"),
        "TestID": np.arange(len(tests)) + 10**7,
        "TestName": "Growth: " + tests["Subject"] + " 6+ CCSS 2010",
        "TestStartDate": tests["TestDate"],
        "TestDurationMinutes": 30 + tests["Score"] % 31,
        "TestRITScore": tests["Score"],
        "TestStandardError": 3 + tests["Score"] % 7 / 10,
        "TestPercentile": tests["Score"].rank(pct=True).mul(99).round(),
        "FallToSpringObservedGrowth": _gain(tests),
    }
    table = pd.DataFrame(columns)
    return {f"AssessmentResults {term}.csv": rows for term, rows in table.groupby("TermName")}


def iready(tests):
    season, year = _parts(tests)
    columns = {
        "Student ID": tests["StudentID"].astype(int),
        "Academic Year": year,
        "Norming Window": season.map(WINDOWS),
        "Completion Date": tests["TestDate"],
        "Overall Scale Score": tests["Score"],
        "Overall Placement": np.where(tests["Score"] > 500, "On level", "Below"),
        "Diagnostic Gain": _gain(tests),
        "Percent Progress to Annual Typical Growth (%)": _gain(tests) * 4,
    }
    table = pd.DataFrame(columns)
    return {
        f"diagnostic_results_{name}.csv": table[tests["Subject"] == s]
        for name, s in (("math", "Math"), ("ela", "Reading"))
    }


def star(tests):
    tests = tests[tests["Subject"] == "Math"]
    season, year = _parts(tests)
    codes = pd.factorize(tests["StudentID"])[0]
    columns = {
        "StudentSourcedID": [f"a{code:x}-77" for code in codes],
        "StudentUserID": codes + 5_000_000,
        "StudentIdentifier": tests["StudentID"],
        "StudentStateID": codes + 880_000_000,
        "AssessmentID": np.arange(len(tests)),
        "TeacherID": codes % 40,
        "SchoolYear": year,
        "ScreeningPeriodWindowName": season,
        "CompletedDate": tests["TestDate"],
        "ScaledScore": tests["Score"] + 200,
        "UnifiedScore": tests["Score"],
    }
    return {"SM.csv": pd.DataFrame(columns)}


def dibels(tests):
    tests = tests[tests["Subject"] == "Math"].drop_duplicates(["StudentID", "Term"], keep="last")
    season, year = _parts(tests)
    columns = {
        "Student Primary ID": tests["StudentID"],
        "School Year": year,
        "Benchmark Period": season.map({"Fall": "BOY", "Winter": "MOY", "Spring": "EOY"}),
        "Letter Names - Score": tests["Score"] // 9,
        "Composite - Score": tests["Score"],
        "Composite - Level": np.where(tests["Score"] > 500, "At Benchmark", "Below Benchmark"),
    }
    return {"benchmarks.csv": pd.DataFrame(columns)}


def state(tests):
    tests = tests[tests["Term"].str.startswith("Spring")].drop_duplicates(
        ["StudentID", "Term", "Subject"], keep="last"
    )
    table = pd.DataFrame(
        {"SSID": tests["StudentID"], "CONTENT_AREA": tests["Subject"], "SCALE_SCORE": tests["Score"]}
    )
    return {
        f"state_SY{term[9:11]}{term[-2:]}.csv": table[tests["Term"] == term]
        for term in tests["Term"].unique()
    }
