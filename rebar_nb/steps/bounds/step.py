"""The bounds step: how large the bias could be, and how small an effect the design could detect."""

from rebar_nb import effects, matching
from rebar_nb.choices import BoundsChoices
from rebar_nb.steps.bounds.detectable import detectable_effects
from rebar_nb.steps.bounds.result import GAMMAS, Bound, BoundsResult, bias_at
from rebar_nb.steps.fit.result import FitResult
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.steps.validate.result import ValidateResult
from rebar_nb.wording.messages import Note


def run_bounds(
    design: MatchResult, fit: FitResult | None, validate: ValidateResult | None, choices: BoundsChoices
) -> BoundsResult:
    """Without a model, the bounds are those of matching alone."""
    bounds, detectable = {}, {}
    for name in design.data.outcomes:
        r2s: dict[str, float | None] = {"matching": 0.0}
        model = None if fit is None else fit.models[name]
        if model is not None and validate is not None:
            r2s |= {"cv": model.r2, "proximal": validate.checks[name].proximal.r2}
        bounds[name] = {
            source: bound_at(design.comparison, r2) for source, r2 in r2s.items() if r2 is not None
        }
        detectable[name] = detectable_effects(design, name, model)
    constant = effects.worst_case_constant(design.comparison)
    note = Note("no_bound" if constant is None else "about_bounds")
    return BoundsResult(choices, (), (note,), design, constant, bounds, detectable)


def bound_at(match: matching.Match, r2: float) -> Bound:
    return Bound(
        r2=r2,
        worst_case=bias_at(effects.worst_case_constant(match), r2),
        by_gamma={f"{gamma:g}": bias_at(effects.gamma_constant(match, gamma), r2) for gamma in GAMMAS},
        published={f"{gamma:g}": bias_at(effects.published_constant(match, gamma), r2) for gamma in GAMMAS},
    )
