"""How far other software may move a fact before a report no longer agrees with its data."""

from collections.abc import Mapping

from scipy.special import ndtri

from rebar_nb.report.document.facts import Value

STANDARD_ERRORS = (
    0.25  # By which an estimate may move. An end of its interval is rougher, and may move twice that.
)
_SHARE = 0.1  # Of its own size, by which any other figure may move.
_ABSOLUTE = {
    **dict.fromkeys(("r2", "matched_r2", "std_diff", "largest_std_diff", "size", "effect_size"), 0.05),
    "improvement_index": 2.0,
    "weight": 1.0,  # Learners that predict alike trade their weights freely.
}


def is_small(key: str, stated: Value, facts: Mapping[str, Value], other_sets: bool) -> bool:
    """`facts` are the recomputed ones. If ties fell otherwise, counts may move, and the rest twice as far."""
    actual = facts.get(key)
    if not (isinstance(stated, int | float) and isinstance(actual, int | float)):
        return False
    parent, _, name = key.rpartition("/")
    gap = abs(stated - actual) / (2 if other_sets else 1)
    if isinstance(actual, int) and not other_sets:
        return False
    if other_sets and "/balance/" in key and name in ("chi2", "p"):
        return True  # These test the sets themselves, within which a few ties can be all that varies.
    if parent.endswith("/cost"):  # Judged as the effect that it divides by, which may be near zero.
        error = float(facts.get(f"{parent}/se_per_cost") or 0)
        return min(stated, actual) > 0 and gap / (stated * actual) <= 2 * STANDARD_ERRORS * error
    if name in ("expected_gap", "correction", "model_se"):
        plain = f"{parent.removesuffix('/crossfit')}/estimates/matching"
        return gap <= 2 * STANDARD_ERRORS * _standard_error(plain, facts)
    if name in ("estimate", "se"):
        return gap <= STANDARD_ERRORS * _standard_error(parent, facts)
    if name in ("low", "high"):
        return gap <= 2 * STANDARD_ERRORS * _standard_error(parent.removesuffix("/ci"), facts)
    if name in ("p", "p_adjusted"):
        z = [ndtri(max(p, 0.001) / 2) for p in (stated, actual)]
        return bool(abs(z[0] - z[1]) <= 2 * STANDARD_ERRORS)
    allowed = _ABSOLUTE.get(name, _SHARE if parent.endswith("/importance") else 0.0)
    return gap <= max(allowed, _SHARE * abs(actual))


def _standard_error(estimate: str, facts: Mapping[str, Value]) -> float:
    se, low, high = (facts.get(f"{estimate}/{name}") for name in ("se", "ci/low", "ci/high"))
    if isinstance(se, float):
        return se
    return (high - low) / 4 if isinstance(low, float) and isinstance(high, float) else 0.0
