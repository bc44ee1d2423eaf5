"""Whether an interval is about as wide as its standard error suggests, and if not, why."""

from typing import Literal

from scipy import special

from rebar_nb.effects.inference import Effect

Disagreement = Literal["permuted", "few_degrees", "counted"]

# Either way. A 95% t interval passes it with three degrees of freedom or fewer.
_MOST_RATIO = 1.5
_CAUSES: dict[str, Disagreement] = {"t": "few_degrees", "normal": "permuted", "binomial": "counted"}


def disagreement(effect: Effect, level: float) -> Disagreement | None:
    """Sets of very unequal weight are the usual cause: the standard error then hangs on a single one."""
    low, high = effect.ci
    if effect.se is None or low is None or high is None:
        return None
    width, usual = high - low, 2 * float(special.ndtri((1 + level) / 2)) * effect.se
    if max(width, usual) <= _MOST_RATIO * min(width, usual):
        return None
    return _CAUSES.get(effect.inference, "permuted")
