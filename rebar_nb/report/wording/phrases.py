"""Phrases that several sections share."""

from rebar_nb.data.columns import words
from rebar_nb.report.facts import Fact
from rebar_nb.report.numbers import HIDDEN, UNDEFINED, Scale, count, decimals_for
from rebar_nb.report.summary import Summary
from rebar_nb.report.summary.outcomes import Estimate, Outcome
from rebar_nb.report.text import plain, quoted
from rebar_nb.steps.result import plural

ESTIMATORS = {
    "matching": "Matching",
    "rebar": "Rebar",
    "calibrated": "Calibrated rebar",
    "matching_adjusted": "Matching, adjusted",
    "rebar_adjusted": "Rebar, adjusted",
}


def scale_for(estimate: Estimate, percent: bool, meaningful: float | None = None) -> Scale:
    """Two digits of the interval's width, and more only to show which side of a line a value falls on."""
    factor = 100 if percent else 1
    ends = [end.number * factor for end in (estimate.low, estimate.high) if end.number is not None]
    spread = ends[1] - ends[0] if len(ends) == 2 else 4 * (estimate.se.number or 0) * factor
    decimals = min(decimals_for(spread or (estimate.value.number or 0) * factor), 12)
    sizes = [] if meaningful is None else [meaningful * factor, -meaningful * factor]
    gaps = [abs(end - line) for end in ends for line in (0, *sizes)]
    gaps += [abs((estimate.value.number or 0) * factor - size) for size in sizes]
    for extra in range(3):
        step = 10.0 ** -(decimals + extra)
        if all(gap == 0 or gap > step / 2 for gap in gaps):
            return Scale(decimals + extra, percent)
    return Scale(decimals, percent)


def scale_of(outcome: Outcome) -> Scale:
    assert outcome.impact is not None
    return scale_for(outcome.impact.primary, outcome.percent, outcome.impact.meaningful)


def unit_word(outcome: Outcome) -> str:
    """What the outcome is counted in, with a leading space, where its label leaves no doubt."""
    parts = words(outcome.label)
    if outcome.percent:
        return " percentage points"
    if parts[-1:] in (["score"], ["scores"], ["points"]) and not {"z", "standardized"} & set(parts):
        return " points"
    return " days" if parts[:1] == ["days"] else ""


def with_unit(number: str, outcome: Outcome) -> str:
    unit = unit_word(outcome)
    return number + (unit.removesuffix("s") if plain(number).lstrip("+−") == "1" else unit)


def measure(outcome: Outcome) -> str:
    return f"the rate of {quoted(outcome.label)}" if outcome.percent else quoted(outcome.label)


def roughly(size: Fact, outcome: Outcome) -> str:
    """To two digits."""
    decimals = decimals_for((size.number or 0) * (100 if outcome.percent else 1))
    return with_unit(Scale(decimals, outcome.percent)(size), outcome)


def effect_on(outcome: Outcome) -> str:
    unit = unit_word(outcome)
    return f"Effect on {measure(outcome)}{unit and f', in{unit}'}"


def axis_label(outcome: Outcome) -> str:
    return f"{outcome.label} ({unit_word(outcome).strip()})" if unit_word(outcome) else outcome.label


def threshold(outcome: Outcome) -> str:
    """The smallest effect that matters, as the analyst gave it."""
    assert outcome.impact is not None and outcome.impact.meaningful is not None
    return with_unit(f"{outcome.impact.meaningful * (100 if outcome.percent else 1):,.10g}", outcome)


def interval(estimate: Estimate, scale: Scale, signed: bool = False) -> str:
    if estimate.value.hidden:
        return HIDDEN
    low, high = estimate.low, estimate.high
    if low.number is None and high.number is None:
        return UNDEFINED if estimate.p.number is None else "any size"
    if low.number is None:
        return f"{scale(high, signed=signed)} or below"
    if high.number is None:
        return f"{scale(low, signed=signed)} or above"
    return f"{scale(low, signed=signed)} to {scale(high, signed=signed)}"


def percent_level(level: float) -> str:
    return f"{level * 100:g}%"


def counted(fact: Fact, noun: str, kind: str = "", under: int = 0) -> str:
    """A count with its noun. Give `under` only if it is hidden for being small, not to protect another."""
    number = count(fact) if not fact.hidden else f"fewer than {under}" if under else "some"
    return " ".join(filter(None, [number, kind, noun if fact.value == 1 else plural(noun)]))


def was(fact: Fact) -> str:
    return "was" if fact.value == 1 else "were"


def privacy_note(summary: Summary) -> str:
    return (
        f"To protect privacy, numbers that describe fewer than {summary.min_cell} {summary.rows} are hidden, "
        "as are numbers from which they could be worked out."
    )
