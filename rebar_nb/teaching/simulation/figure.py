"""The grid of boxplots: a row per κ and a column per ρ."""

import io

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rebar_nb.teaching.simulation.runs import DESIGNS, SimulatedEstimator
from rebar_nb.terms import CROSSFIT

DESIGN_LABELS = {"pair": "Pairs", "nearest": "Nearest", "cem": "CEM", "high_dimensional": "High-dim. pairs"}
ESTIMATOR_LABELS = {
    "matching": "matching",
    "matching_adjusted": "adjusted",
    "rebar": "rebar",
    "rebar_adjusted": "adjusted + rebar",
    "rebar_lasso": "rebar, lasso",
    "rebar_forest": "rebar, forest",
    "rebar_default": "rebar, default model",
    "calibrated_default": "calibrated, default model",
    CROSSFIT: CROSSFIT,
}


def boxplot_grid(estimates: pd.DataFrame, study: str) -> bytes:
    """A PNG of every estimator's spread in every scenario."""
    boxes = [(design, one) for design, estimators in DESIGNS[study].items() for one in estimators]
    shape = estimates["kappa"].nunique(), estimates["rho"].nunique()
    figure = Figure(
        figsize=(2.5 + 3 * shape[1], 0.8 + shape[0] * (0.7 + 0.22 * len(boxes))), layout="constrained"
    )
    panels = figure.subplots(*shape, sharex="row", sharey=True, squeeze=False)
    for ax, ((kappa, rho), rows) in zip(panels.flat, estimates.groupby(["kappa", "rho"]), strict=True):
        _panel(ax, rows, boxes)
        ax.set_title(f"κ = {kappa:g}, ρ = {rho:g}\n{_fit_label(rows, study)}", fontsize=10)
    labels = [f"{DESIGN_LABELS[design]}: {ESTIMATOR_LABELS[one.name]}" for design, one in boxes]
    panels[0, 0].set_yticks(range(len(boxes)), labels)
    panels[0, 0].set_ylim(len(boxes) - 0.4, -0.6)
    runs = estimates["run"].max()
    figure.supxlabel(f"Estimate in SDs of the outcome; the true effect is zero ({runs:,} runs)", fontsize=10)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def _panel(ax: Axes, rows: pd.DataFrame, boxes: list[tuple[str, SimulatedEstimator]]) -> None:
    ax.axvline(0, color="black", linestyle=":", linewidth=1)
    for position, (design, estimator) in enumerate(boxes):
        values = rows.loc[(rows["design"] == design) & (rows["estimator"] == estimator.name), "estimate"]
        ax.boxplot(
            values.dropna().astype(float),
            positions=[position],
            orientation="horizontal",
            widths=0.65,
            manage_ticks=False,
            patch_artist=True,
            boxprops={"facecolor": "#8ec1e3" if estimator.learners else "#e6e6e6"},
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
        )


def _fit_label(rows: pd.DataFrame, study: str) -> str:
    """Average cross-validated R² in the pair match's remnant."""
    pairs = rows[rows["design"] == "pair"]
    r2 = pairs["cv_r2"].astype(float).groupby(pairs["estimator"]).mean()
    if study == "main":
        return f"CV R² {r2['rebar']:.2f}, default model {r2['rebar_default']:.2f}"
    return f"CV R² lasso {r2['rebar_lasso']:.2f}, forest {r2['rebar_forest']:.2f}"
