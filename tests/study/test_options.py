"""Options of the steps, against answers worked out another way."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rebar_nb as rb
from rebar_nb.data.example.district import TRUE_EFFECT, example_plan
from rebar_nb.data.matrix import design_matrix
from tests.helpers import by_id, estimate, fitted, notes, study, table


def signed_weights(units):
    return np.where(units["role"] == "treated", 1, -units["weight"]) / (units["role"] == "treated").sum()


def test_rebar_repairs_the_confounded_match_of_the_example():
    plan = example_plan()
    plan["data"]["path"] = rb.example()
    made = rb.run(plan)
    rebar, matching = (estimate(made, name, "math_2025") for name in ("rebar", "matching"))
    assert rebar["ci"][0] < TRUE_EFFECT < rebar["ci"][1]
    assert matching["ci"][1] < 0
    assert rebar["se"] < matching["se"]


@pytest.mark.parametrize("design", [{}, {"method": "nearest"}, {"method": "full", "caliper": 0.02}])
def test_the_estimates_can_be_rebuilt_from_the_units(design):
    frame = table(effect=1)
    made = study(frame)
    made.match(on=["a"], **design)
    made.estimate()
    units = made.units()
    q = signed_weights(units)
    assert estimate(made, "matching")["estimate"] == pytest.approx(q @ frame["y"])
    assert estimate(made, "rebar")["estimate"] == pytest.approx(q @ (frame["y"] - units["prediction_y"]))
    results, remnant = made.results(), units["role"].isin(["proximal", "distal"])
    errors = (frame["y"] - units["prediction_y"])[remnant]
    assert results["outcomes"]["y"]["cv"]["ensemble"]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert results["counts"]["proximal"] == (units["role"] == "proximal").sum() > 0


def test_a_pipeline_predicts_as_it_would_alone():
    frame = table()
    made = fitted(frame, predictors=["a", "b", "c"])
    made.fit(learners=[make_pipeline(StandardScaler(), LinearRegression())])
    units, x = made.units(), frame[["a", "b", "c"]]
    remnant = units["role"] == "distal"
    alone = LinearRegression().fit(x[remnant], frame["y"][remnant]).predict(x[~remnant])
    np.testing.assert_allclose(units["prediction_y"][~remnant], alone)


def test_interactions_let_a_slope_vary_with_the_score():
    made = study(table().assign(y=lambda f: f["a"] * f["c"] + 0.1 * f["d"]), exclude=["d"])
    made.match(on=["a"])
    plain, interacted = (
        made.fit(learners=["ridge"], interactions=flag).models["y"].r2 for flag in (False, True)
    )
    assert plain < 0.1 < 0.9 < interacted


def test_each_outcome_has_its_own_model_and_an_adjusted_p():
    frame = table(effect=1).assign(w=lambda f: f["d"] + f["c"] ** 2)
    both, alone = fitted(frame, outcomes=["y", "w"]), fitted(frame, outcomes=["w"], exclude=["y"])
    both.estimate(), alone.estimate()
    assert estimate(both, outcome="w") == estimate(alone, outcome="w")
    low, high = (estimate(both, outcome=name)["p"] for name in "yw")
    assert [o["p_adjusted"] for o in both.results()["outcomes"].values()] == pytest.approx([2 * low, high])


@pytest.mark.parametrize("method", ["optimal", "nearest", "cem"])
def test_subgroup_effects_are_the_estimator_within_each_level(method):
    frame = table(n=900, treated=120).assign(y=lambda f: f["y"] + 3 * f["z"] * (f["grade"] == "six"))
    made = study(frame)
    made.match(on=["a", "b"], exact=["grade"], method=method, **({"bins": 12} if method == "cem" else {}))
    made.fit(learners=["ridge"])
    made.estimate(by="grade")
    subgroups, units = made.results()["outcomes"]["y"]["subgroups"], made.units()
    for level, rows in frame.groupby("grade"):
        within = units.loc[rows.index]
        expected = signed_weights(within) @ (rows["y"] - within["prediction_y"])
        assert subgroups[level]["estimates"]["rebar"]["estimate"] == pytest.approx(expected)
    p = [group["estimates"]["rebar"]["p"] for group in subgroups.values()]
    assert [group["p_adjusted"] for group in subgroups.values()] == pytest.approx(
        stats.false_discovery_control(p)
    )


def test_a_two_valued_outcome_uses_t_and_the_cox_index():
    frame = table(n=600, treated=100, effect=1).assign(y=lambda f: np.where(f["y"] > 0, "Yes", "No"))
    made = fitted(frame)
    made.estimate(primary="matching")
    passed = (frame["y"] == "Yes").groupby(made.units()["role"]).mean()
    odds = passed / (1 - passed)
    found = estimate(made, "matching")
    assert found["inference"] == "t"
    assert found["ci"][1] == pytest.approx(found["estimate"] + stats.t.ppf(0.975, 99) * found["se"])
    assert made.results()["outcomes"]["y"]["effect_size"] == pytest.approx(
        np.log(odds["treated"] / odds["control"]) / 1.65
    )


def test_a_pretest_is_always_checked_and_adjusted_for():
    frame = table()
    made = fitted(frame, pretest={"y": "c"})
    made.estimate(adjust=["c"])
    results, roles = made.results(), made.units()["role"]
    treated, control = (frame["c"][roles == role] for role in ("treated", "control"))
    g = (
        (treated.mean() - control.mean())
        / np.sqrt((treated.var() + control.var()) / 2)
        * (1 - 3 / (4 * 60 - 9))
    )
    assert list(results["balance"]["after"]["rows"]) == ["a", "b", "c"]
    assert results["balance"]["after"]["df"] == 2
    assert results["outcomes"]["y"]["baseline"]["size"] == pytest.approx(g)
    assert results["outcomes"]["y"]["pretest_adjusted"] == estimate(made, "rebar_adjusted")


def test_gaps_get_the_mean_and_an_indicator():
    frame = pd.DataFrame({"id": list("pqrs"), "z": [1, 1, 0, 0], "y": [1, 2, 3, 5]})
    dataset = study(frame.assign(n=[1, None, 2, 6], k=["b", "a", None, "b"]))._state.data.dataset
    matrix = design_matrix(dataset, ["n", "k"], "all_but_first")
    assert [term.name for term in matrix.terms] == ["n", "n: (missing)", "k: b", "k: (missing)"]
    assert matrix.x[np.argsort(dataset.units.ids)].tolist() == [
        [1, 0, 1, 0],
        [3, 1, 0, 0],
        [2, 0, 0, 1],
        [6, 0, 1, 0],
    ]


def classrooms():
    rng = np.random.default_rng(2)
    frame = table(n=1500).assign(classroom=rng.integers(0, 90, 1500).astype(str))
    frame.loc[::9, "b"] = np.nan
    return frame.assign(z=frame["classroom"].str.endswith("1").astype(int))


def test_clusters_are_analysed_as_their_means_and_shares():
    frame = classrooms()
    made = fitted(frame.drop(columns="grade"), cluster="classroom")
    means = frame.groupby("classroom").mean(numeric_only=True).rename_axis("id").reset_index()
    by_hand = fitted(means)
    made.estimate(), by_hand.estimate()
    pd.testing.assert_frame_equal(by_id(made), by_id(by_hand))
    assert made.results()["counts"] == by_hand.results()["counts"]
    assert estimate(made)["se"] == pytest.approx(estimate(by_hand)["se"])
    dataset = study(frame, cluster="classroom")._state.data.dataset
    shares = pd.crosstab(frame["classroom"], frame["grade"], normalize="index").loc[dataset.units.ids]
    np.testing.assert_allclose(design_matrix(dataset, ["grade"], "all").x, shares)


def test_clusters_do_not_depend_on_row_order_even_without_row_ids():
    frame = classrooms().drop(columns="id")
    first, second = (fitted(f, id="classroom", cluster="classroom") for f in (frame, frame.iloc[::-1]))
    assert first.results() == second.results()


def test_what_varies_within_a_cluster_is_refused():
    with pytest.raises(rb.RebarError, match="Treatment varies within 3 of the groups in 'grade'"):
        study(cluster="grade")
    with pytest.raises(rb.RebarError, match="'grade' varies within"):
        study(classrooms(), cluster="classroom").match(on=["a"], exact=["grade"])


def test_a_total_row_is_never_a_unit():
    frame = table()
    frame.loc[300] = frame.loc[0].to_dict() | {"id": "Total", "grade": None, "z": 30}
    assert study(frame).units().iloc[-1][["role", "reason"]].tolist() == ["excluded", "a total row"]


def test_given_predictions_are_scored_as_they_stand():
    frame = table().assign(guess=lambda f: f["a"] + f["b"])
    made = fitted(frame)
    made.fit(predictions={"y": "guess"})
    made.validate()
    proximal = frame[made.units()["role"] == "proximal"]
    r2 = 1 - np.mean((proximal["y"] - proximal["guess"]) ** 2) / np.var(proximal["y"])
    assert made.results()["outcomes"]["y"]["proximal"]["r2"] == pytest.approx(r2)
    assert "independence" in notes(made)


def test_the_detectable_effect_is_found_about_four_times_in_five():
    frame = table(n=1000, treated=60)
    made = fitted(frame)
    size = made.bounds().detectable["y"].rebar
    differences = np.random.default_rng(0).normal(size, 0.5 * np.sqrt(2), (60, 4000))
    assert np.mean(stats.ttest_1samp(differences, 0).pvalue < 0.05) == pytest.approx(0.8, abs=0.06)


@pytest.mark.parametrize("design", [{}, {"method": "nearest"}, {"method": "full"}])
def test_every_result_shows_as_text_tables_and_a_picture(design):
    made = study(labels={"y": "<b>$y$</b>", "a": "<b>$a_$</b>"})
    made.match(on=["a"], **design)
    made.estimate()
    for step, result in made._state.results.items():
        assert result.headline in repr(result)
        assert "<b>" not in result._repr_html_()
        assert not result.table.empty
        if step != "data":
            ax = Figure().subplots()
            assert result.plot(ax) is ax
            ax.figure.draw_without_rendering()


@pytest.mark.parametrize(("yes", "hint"), [(1, "0.05"), (2, "0.1")])
def test_percentage_points_are_refused_as_the_meaningful_size_of_a_two_valued_outcome(yes, hint):
    made = fitted(table().assign(y=lambda frame: yes * (frame["y"] > 0)))
    with pytest.raises(rb.RebarError, match=f"5 percentage points, write {hint}"):
        made.estimate(meaningful={"y": 5})
    assert made.estimate(meaningful={"y": 0.05}).findings["y"].meaningful == 0.05


def test_a_two_valued_outcome_stays_in_percentage_points_when_clustered(tmp_path):
    frame = table(n=900).assign(room=lambda f: f.index % 60, y=lambda f: 1 * (f["y"] > 0))
    made = study(frame.assign(z=frame["room"] < 12), cluster="room")
    made.match(on=["a"])
    with pytest.raises(rb.RebarError, match="5 percentage points"):
        made.estimate(meaningful={"y": 5})
    made.estimate()
    assert "percentage points" in made.report(tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: rb.read("data.csv", sep=","), "no option `sep`.*separator"),
        (lambda: rb.example("many"), "`students` must be a whole number"),
        (lambda: rb.example(10, -1), "`seed` must be a whole number"),
        (lambda: fitted().estimate(meaningful=3), 'For example: {"outcome": 3}'),
        (lambda: fitted().estimate(level=95), "For example: 0.95"),
        (lambda: fitted().fit([Ridge]), r"`Ridge\(\)`, with the parentheses"),
    ],
)
def test_ordinary_mistakes_get_a_way_out(mistake, message):
    with pytest.raises(rb.RebarError, match=message):
        mistake()
