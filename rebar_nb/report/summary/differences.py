"""An outcome's breakdowns, sorted by whether their groups differ and by whether they fit in one chart."""

from dataclasses import dataclass

from rebar_nb.report.summary.groups import BreakdownSummary

_MOST_ROWS = 18  # Of the brief's chart of groups.


@dataclass(frozen=True)
class GroupDifferences:
    parts: tuple[BreakdownSummary, ...]

    @property
    def tested(self) -> list[BreakdownSummary]:
        return self._judged("clear", "doubtful", "unclear")

    @property
    def clear(self) -> list[BreakdownSummary]:
        return self._judged("clear")

    @property
    def differing(self) -> list[BreakdownSummary]:
        """Clearly, or only before allowing for the other columns tested."""
        return self._judged("clear", "doubtful")

    @property
    def alike(self) -> list[BreakdownSummary]:
        return self._judged("unclear")

    @property
    def clear_but_unplanned(self) -> bool:
        return any(part.exploratory for part in self.clear)

    @property
    def charted(self) -> list[BreakdownSummary]:
        """In order, each one whose groups still fit."""
        kept, rows = [], 0
        for part in self.parts:
            if rows + len(part.groups) <= _MOST_ROWS:
                kept.append(part)
                rows += len(part.groups)
        return kept

    @property
    def uncharted(self) -> list[BreakdownSummary]:
        charted = self.charted
        return [part for part in self.parts if part not in charted]

    def _judged(self, *differences: str) -> list[BreakdownSummary]:
        return [part for part in self.parts if part.difference in differences]
