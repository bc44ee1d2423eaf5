"""What a match leaves room to change, so that advice is neither refused nor already followed."""

from typing import Any

import numpy as np

from rebar_nb import prediction, terms
from rebar_nb.steps.match.result import MatchResult

_FEWEST_PAIRS = 10  # A remnant is not worth a smaller match.


def leeway(design: MatchResult) -> dict[str, Any]:
    """For templates/messages. It holds no count."""
    choices, treated = design.choices, design.comparison.treated
    controls = min(np.count_nonzero(~treated & has) for has in design.data.dataset.outcomes.known.values())
    spare = controls - prediction.MIN_REMNANT
    fixed = choices.method == "given" or (choices.score is not None and choices.distance != "mahalanobis")
    return {
        "unit": design.data.unit,
        "lists_predictors": design.data.choices.predictors is not None,
        "method": choices.method,
        "accepts": terms.METHODS[choices.method].keys,
        "stated": tuple(choices.stated()),
        "on": design.on,
        "exact": design.exact,
        "caliper": design.rules.caliper,
        "bins": design.rules.bins,
        "on_decides": not fixed,  # Else `on` only lists the rows of the balance table.
        "on_everything": set(design.data.predictors(*design.taken)) <= {*design.on, *design.exact},
        "all_matched": bool(design.comparison.matched[treated].all()),
        "remnant_possible": bool(spare >= min(treated.sum(), _FEWEST_PAIRS)),
        "remnant_in_pairs": bool(spare >= treated.sum()),
    }
