"""Which headline a report gets, and which key findings fit beneath it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rebar_nb.report.summary.outcomes import Outcome

HeadlineKind = Literal["one_change", "changes", "count", "hidden", "withheld", "negligible", "unclear"]

_MOST_NAMED = 3  # Outcomes in a headline. With more, it counts them.
_MOST_CARDS = 4


@dataclass(frozen=True)
class Headline:
    """The opened outcomes, sorted by what was found."""

    changed: list[Outcome]
    unchanged: list[Outcome]

    @property
    def kind(self) -> HeadlineKind:
        total = len(self.changed) + len(self.unchanged)
        if self.changed and total == 1:
            return "one_change"
        if self.changed:
            return "count" if total > _MOST_NAMED else "changes"
        kinds = {outcome.impact.kind for outcome in self.unchanged if outcome.impact}
        for shared in ("hidden", "withheld", "negligible"):
            if kinds == {shared}:
                return shared
        return "unclear"

    @property
    def unsettled(self) -> list[Outcome]:
        """Those shown neither to have changed nor to have changed too little to matter."""
        return [o for o in self.unchanged if o.impact and o.impact.kind != "negligible"]

    @property
    def rest(self) -> Literal["unclear", "small_or_unclear", "small"]:
        """What can be said of all the unchanged outcomes together."""
        if len(self.unsettled) == len(self.unchanged):
            return "unclear"
        return "small_or_unclear" if self.unsettled else "small"


@dataclass(frozen=True)
class FittedFindings:
    merged: bool  # The main findings share one card, which goes before `cards`.
    cards: list[str]


def headline_of(outcomes: Sequence[Outcome]) -> Headline:
    return Headline(
        changed=[outcome for outcome in outcomes if outcome.impact and outcome.impact.changed],
        unchanged=[outcome for outcome in outcomes if outcome.impact and not outcome.impact.changed],
    )


def fit_findings(main: Sequence[str], asked: Sequence[str], spare: Sequence[str]) -> FittedFindings:
    """What the analyst asked for is always shown, and spare findings fill any room that is left.

    This takes the worded cards, since a custom template may leave any of them empty.
    """
    main, asked, spare = ([card for card in cards if card] for cards in (main, asked, spare))
    room = max(_MOST_CARDS - len(asked), 1)
    if len(main) > room:
        return FittedFindings(merged=True, cards=asked)
    leading = [*main, *spare][:room]
    return FittedFindings(merged=False, cards=[*leading, *asked])
