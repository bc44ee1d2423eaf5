"""Cautions for a model that fails near the matched units, and for a failed placebo."""

from rebar_nb import terms
from rebar_nb.steps.validate.result import ValidateResult
from rebar_nb.wording.messages import Caution


def extrapolation(result: ValidateResult) -> list[Caution]:
    data = result.data
    return [
        Caution("extrapolation", {"unit": data.unit, check.proximal.verdict: [data.label(name)]})
        for name, check in result.checks.items()
        if terms.VERDICTS[check.proximal.verdict].fails
    ]


def failed_placebos(result: ValidateResult) -> list[Caution]:
    return [
        Caution(
            "placebo_failed",
            {
                "unit": result.data.unit,
                "lower" if (found.size or 0) < 0 else "higher": [result.data.label(name)],
            },
            {"sizes": [found.size]},
        )
        for name, found in result.tested.items()
        if found.failed
    ]
