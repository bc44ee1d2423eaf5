"""A wide table, split into long files in any order and spelling, comes back as it was."""

import numpy as np
import pandas as pd
import pytest

import rebar_nb as rb

SEASONS = {"Fall": "BOY", "Winter": "MOY", "Spring": "EOY"}
WINDOWS = {
    "Fall": "Fall (Start - November 15)",
    "Winter": "Winter (November 16 - March 1)",
    "Spring": "Spring",
}
PERIODS = [  # Each gives the cells of a season in the school year that ends in `y`.
    lambda season, y: [f"{season} {y - 1}-{y}"],
    lambda season, y: [f"{y - 1}-{y}", WINDOWS[season]],
    lambda season, y: [f"{y - 1}-{y % 100}", SEASONS[season]],
    lambda season, y: [f"{season[0]}{y % 100 - (season == 'Fall')}"],
    lambda season, y: [season.upper(), f"SY{y % 100 - 1}{y % 100}"],
]
IDS = [
    lambda text: text,
    lambda text: text.lstrip("0"),
    lambda text: f"{int(text)}.0" if text.isdigit() else text.lower(),
    lambda text: f"  {text} ",
    lambda text: text.zfill(10),
]


def pick(rng, options):
    return options[rng.integers(len(options))]


def save(frame, path, rng):
    frame = frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]
    frame.to_csv(path, index=False, sep=pick(rng, [",", "\t"]))
    return path


def with_retests(long, values, rule, rng):
    """Adds rows that the rule must pass over, or splits rows so that it gives them back."""
    long = long.assign(Taken=pd.Timestamp("2025-01-20"))
    chosen = rng.random(len(long)) < 0.2
    extra = long[chosen].copy()
    if rule in ("latest", "earliest"):
        extra["Taken"] += pd.Timedelta(days=-3 if rule == "latest" else 3)
    if rule == "sum":
        extra[values] = 7.0
    else:
        extra[values] -= 7
    long.loc[chosen, values] += {"mean": 7, "sum": -7}.get(rule, 0)
    return pd.concat([long, extra])


@pytest.mark.parametrize("seed", range(40))
def test_long_files_give_the_wide_table_back(seed, tmp_path):
    rng = np.random.default_rng(seed)
    n, prefix = rng.integers(30, 80), pick(rng, ["", "", "AB"])
    ids = pd.Index([f"{prefix}{number:06d}" for number in rng.choice(200_000, n, replace=False)], name="id")
    wide = pd.DataFrame({"lunch": rng.choice(["free", "paid"], n), "age": rng.normal(12, 1, n).round(2)}, ids)
    files = [{"path": save(wide.reset_index(), tmp_path / "roster.csv", rng)}]

    measures = pick(rng, [[""], ["Math"], ["Math", "Language Usage"]])
    values = pick(rng, [["Score"], ["Score", "Percentile"]])
    spell, rows = pick(rng, PERIODS), []
    for measure in measures:
        for cells in (spell(season, year) for year in (2024, 2025) for season in SEASONS):
            tested = ids[rng.random(n) < 0.85]
            scores = pd.DataFrame(rng.integers(100, 300, (len(tested), len(values))) * 1.0, tested, values)
            for value in values:
                parts = [measure, "" if measure and len(values) == 1 else value, *cells]
                wide[" ".join(filter(None, parts))] = scores[value]
            when = {f"When{number}": cell for number, cell in enumerate(cells)}
            rows.append(scores.reset_index().assign(**when, **({"Subject": measure} if measure else {})))
    long, rules = pd.concat(rows), {"period": list(when), "measure": "Subject" if measures[0] else None}
    if rule := pick(rng, [None, "latest", "earliest", "highest", "mean", "sum"]):
        long, rules = with_retests(long, values, rule, rng), rules | {"repeats": rule, "date": "Taken"}
    long["Pupil"] = [pick(rng, IDS)(text) for text in long.pop("id")]
    piece = rng.integers(0, rng.integers(1, 4), len(long))
    for number in np.unique(piece):
        save(long[piece == number], tmp_path / f"tests_{number}.csv", rng)
    files.append(
        {"path": tmp_path / "tests_*.csv", "id": "Pupil", "values": pick(rng, [None, values])} | rules
    )

    wide["tutored"] = rng.permutation(n) < 10
    listed = pd.DataFrame({"id": list(map(pick(rng, IDS), ids[wide["tutored"]]))})
    files.insert(rng.integers(1, 3), {"path": save(listed, tmp_path / "list.csv", rng), "marks": "tutored"})

    found = rb.read(files=files, id="id").set_index("id")
    assert sorted(found.columns) == sorted(wide.columns) and len(found) == n
    pd.testing.assert_frame_equal(
        found.loc[ids, wide.columns].astype(object), wide.astype(object), check_index_type=False
    )
