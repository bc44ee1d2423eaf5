"""What the joined files measured, and when."""

from collections import Counter
from datetime import date

from rebar_nb.data.guesses.periods import MONTHS
from rebar_nb.data.joining import MeasuredWindow
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import TableBlock
from rebar_nb.guide.session.table_profile import TableProfile


def windows_table(survey: TableProfile) -> TableBlock:
    dated = any(window.first for window in survey.windows)
    files_with = Counter(
        measure for measure, _ in {(window.measure, window.entry) for window in survey.windows}
    )
    rows = [
        [
            _measure(window, shared=files_with[window.measure] > 1),
            window.period or "No period",
            *([_span(window)] if dated else []),
            f"{window.students:,} ({window.students / survey.rows:.0%})",
        ]
        for window in survey.windows
    ]
    headings = ["Measure", "Window", *(["Dates"] if dated else []), "With a value"]
    return TableBlock("Measures and windows", headings, rows, names=2, words=(2,) if dated else ())


def _measure(window: MeasuredWindow, shared: bool) -> str:
    if not window.measure:
        return labels.some([name.removesuffix(window.period).strip() for name in window.columns], 3)
    return f"{window.measure} ({window.file})" if shared else window.measure


def _span(window: MeasuredWindow) -> str:
    days = dict.fromkeys(_day(day) for day in (window.first, window.last) if day)
    return " to ".join(days) or "–"


def _day(day: date) -> str:
    return f"{MONTHS[day.month - 1][:3].capitalize()} {day.day}, {day.year}"
