"""The caution that the matched groups still differ."""

from rebar_nb.data.matrix import MISSING, Term
from rebar_nb.steps.match.candidate import chance_gap
from rebar_nb.steps.match.result import MatchResult
from rebar_nb.wording.messages import Caution

IMBALANCE = 0.25  # In pooled SDs.


def imbalance(match: MatchResult, uneven: dict[Term, float]) -> Caution:
    """It is minor if the pretest is balanced, and chance alone would leave the other gaps."""
    data, chance = match.data, chance_gap(match.comparison)
    minor = all(term.column not in match.key_covariates and gap <= 3 * chance for term, gap in uneven.items())
    columns = list(dict.fromkeys(data.label(term.column) for term in uneven if term.level != MISSING))
    gaps = [data.label(term.column) for term in uneven if data.label(term.column) not in columns]
    return Caution("imbalance", {"columns": columns, "gaps": gaps}, {"limit": IMBALANCE}, minor)
