"""Periods that can be read only beside the other cells of their column, such as PM1 to PM3."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from rebar_nb.data.guesses.guess import Guess, rules_out, suggests
from rebar_nb.data.guesses.periods import FALL, WINTER, YEAR_END, date_name, read_period, split_year

_NUMBERS = {
    word: number
    for series in ("i ii iii iv v vi", "one two three four five six", "first second third fourth fifth sixth")
    for number, word in enumerate(series.split(), 1)
}
_ORDINAL_ENDINGS = {"st", "nd", "rd", "th"}
_TESTS = {"pm", "bm", "benchmark", "wave", "window", "round", "time", "interim", "diagnostic", "w"}
_TERMS = {"term", "t", "s", "period", "cycle", "weeks", "quarter", "q", "mp", "trimester", "semester"}
_FEWEST_A_YEAR = 3  # So PM2 is the winter even before there is a PM3.
_FIRST_TERM_ENDS = 3.5  # At the earliest, which is after the fall's test.
_PAIR = re.compile(r"(?<![\d-])(\d\d)(\d\d)(?![\d-])")


@dataclass(frozen=True)
class NumberedCell:
    year: int | None
    label: tuple[str, ...]
    number: int

    @property
    def names_a_window(self) -> bool:
        """Unlike "Form 2" and "Grade 3"."""
        return not (_TESTS | _TERMS).isdisjoint(self.label)

    def month(self, numbers: Collection[int]) -> float:
        """When it would be complete, if windows with these numbers divided the school year evenly."""
        first = min(1, *numbers)
        place, count = self.number - first, max(_FEWEST_A_YEAR, max(numbers) - first + 1)
        if not _TERMS.isdisjoint(self.label):
            return max(
                _FIRST_TERM_ENDS + place / 100, YEAR_END * (place + 1) / max(2, max(numbers) - first + 1)
            )
        if count == _FEWEST_A_YEAR:
            return (FALL, WINTER, YEAR_END)[place]
        return FALL + (YEAR_END - FALL) * place / (count - 1)


def numbered(cell: str) -> Guess[NumberedCell | None]:
    """For a cell whose part of the year is only a number, as in "2024-2025 PM1" or "Wave II"."""
    year, words = split_year(cell).value
    counting = [word for word in words if word in _NUMBERS or (word.isdecimal() and len(word) <= 2)]
    if len(counting) != 1:
        return Guess(None, suggests([], "a numbered window"))
    label = tuple(word for word in words if word not in counting and word not in _ORDINAL_ENDINGS)
    is_term = counting[0] not in date_name(cell).value.measure  # Q2 and Semester 1 need no company.
    is_season = len("".join(label)) > 1 and read_period(" ".join(label))  # But W1 is no winter.
    if is_term or is_season:
        return Guess(None, rules_out(" ".join(label), "a numbered window"))
    number = _NUMBERS.get(counting[0]) or int(counting[0])
    return Guess(NumberedCell(year, label, number), suggests(counting, "a numbered window"))


def are_one_series(cells: Collection[NumberedCell]) -> Guess[bool]:
    """Whether the numbers count windows from the start of a year, unlike the months 9, 1 and 5."""
    labels, numbers = {cell.label for cell in cells} - {()}, {cell.number for cell in cells}
    if len(labels) > 1 or any("month" in label for label in labels):
        return Guess(False, "the numbers do not count one kind of window")
    skipped = max(numbers) - len(numbers)
    most = 3 if any(cell.names_a_window for cell in cells) else 0
    return Guess(skipped <= most, f"the numbers skip {max(skipped, 0)}")


def with_years_in_full(cells: Sequence[str]) -> Guess[list[str]]:
    """2425 as 2024-2025. So too 2021, if the others are such pairs and not years."""
    found = {match[0] for cell in cells for match in _PAIR.finditer(cell)}
    pairs = {text for text in found if int(text[2:]) == int(text[:2]) + 1 and int(text[2:]) < 50}
    if pairs != found or found == {"2021"}:
        pairs.discard("2021")
    in_full = [_PAIR.sub(lambda m: f"20{m[1]}-20{m[2]}" if m[0] in pairs else m[0], cell) for cell in cells]
    return Guess(in_full, suggests(sorted(pairs), "a school year"))
