"""Writing a period out, so that it reads back as the same period."""

from dataclasses import replace

from rebar_nb.data.guesses.periods import MONTHS, Period, read_period

_PARTS_OF_YEAR = [
    *("", "Fall", "Winter", "Spring", "Summer", "Q1", "Q2", "Q3", "Trimester 1", "Trimester 2"),
    *map(str.capitalize, MONTHS),
]


def spelled(period: Period) -> str | None:
    """The period as a `baseline` would give it. None for what has no plain name, such as a day."""
    if period.relative:
        return "pre" if period.relative == "before" else None
    year = f"{period.year - 1}-{period.year}" if period.year else ""
    for part in _PARTS_OF_YEAR:
        name = f"{part} {year}".strip()
        if read_period(name).value == replace(period, either_year=False):
            return f"Winter {period.year}" if period.either_year else name
    return None
