"""Dates as counts of days, from columns that the reader left as text or as numbers."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rebar_nb.data.columns import as_codes, as_numbers
from rebar_nb.data.guesses import Guess
from rebar_nb.data.guesses.decisions import decided
from rebar_nb.data.joining.periods.cells import LongFile
from rebar_nb.data.reader import read_table
from rebar_nb.data.reader.values.dates import parse_date
from rebar_nb.support.arrays import Floats, Ints
from rebar_nb.wording.messages import Note

_EPOCH = dt.date(1970, 1, 1)
_FIRST, _LAST = (dt.date(1990, 1, 1) - _EPOCH).days, (dt.date(2049, 12, 31) - _EPOCH).days
_EXCEL_EPOCH = (dt.date(1899, 12, 30) - _EPOCH).days
_SERIAL = "Excel's count of days"
_LONG_LAYOUTS = ("YYYYMMDD", "MMDDYYYY", "DDMMYYYY", "MMDDYYYYhhmm", "MMDDYYYYhhmmss", _SERIAL)
_SHORT_LAYOUTS = ("MMDDYY", "YYMMDD", "DDMMYY")
_FEWEST_PACKED = 0.9  # Of the rows. Any layout fits some numbers by chance.
_NO_DATE = (0, 999_999, 99_999_999, 12_319_999, 99_991_231, 1_011_900, 19_000_101)


@dataclass(frozen=True, eq=False)
class Days:
    values: Floats  # Since 1970, with the time of day as a fraction, and NaN for what is no date.
    notes: tuple[Note, ...] = ()


def as_date(day: float) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def as_day(date: dt.date) -> int:
    return (date - _EPOCH).days


def plausible(days: Floats) -> Floats:
    """Without the likes of 1900-01-01 and 9999-12-31, which stand for no date."""
    return np.where((days >= _FIRST) & (days <= _LAST), days, np.nan)


def days_of_column(file: LongFile, name: str) -> Days | None:
    """Each row's date, or None if the column holds something else."""
    column = file.frame[name]
    if column.dtype.kind == "M":
        return Days(as_numbers(column))
    if column.dtype.kind in "iuf":
        codes, numbers = pd.factorize(as_numbers(column))
        days = _unpacked(file, name, numbers, _counts(codes, len(numbers)), short=True)
    else:
        codes, texts = as_codes(column)
        days = days_of_texts(file, name, texts, _counts(codes, len(texts)), short=True)
    return days and replace(days, values=np.append(days.values, np.nan)[codes])


def days_of_texts(
    file: LongFile, name: str, texts: Sequence[str], counts: Ints, short: bool = False
) -> Days | None:
    """`counts` are the rows that hold each text. `short` admits 091524, which among periods is a code."""
    spelled = np.array([spells_day(text) for text in texts], dtype=bool)
    if 2 * counts[spelled].sum() <= counts.sum():
        numbers = [float(text) if re.fullmatch(r"[0-9]{1,14}(\.[0-9]+)?", text) else np.nan for text in texts]
        return _unpacked(file, name, np.array(numbers), counts, short)
    kind = file.declared(name) or ""
    table = read_table(
        pd.DataFrame({name: np.array(texts, dtype=object)[spelled]}),
        types={name: kind if kind.startswith("date") else "date"},
        digest=False,
    )
    days = np.full(len(texts), np.nan)
    days[spelled] = as_numbers(table.frame.iloc[:, 0])
    unsure = [note for note in table.notes if note.code == "date_order" and not note.values["evidence"]]
    return Days(
        days, tuple(Note("month_or_day_first", {"column": name, **n.values}, doubtful=True) for n in unsure)
    )


def spells_day(text: str) -> bool:
    """The reader also takes a month, such as 2024-09, for a date."""
    return len(re.findall(r"\d+|[^\W\d]+", text)) >= 3 and parse_date(text) is not None


def _counts(codes: Ints, levels: int) -> Ints:
    return np.bincount(codes + 1, minlength=levels + 1)[1:]


def _unpacked(file: LongFile, name: str, numbers: Floats, counts: Ints, short: bool) -> Days | None:
    """Dates without separators. As numbers, 12102024 would come after 1152025."""
    are_terms = bool(np.all((numbers // 1000 == 20) | (numbers // 10_000 == 20)))  # As in 20241 and 202410.
    layouts = _LONG_LAYOUTS + (_SHORT_LAYOUTS if short and not are_terms else ())
    if file.declared(name) in ("date_mdy", "date_dmy"):
        start = "MM" if file.declared(name) == "date_mdy" else "DD"
        layouts = tuple(layout for layout in layouts if layout.startswith(start)) + layouts[:1] + (_SERIAL,)
    read = {layout: plausible(_in_layout(numbers, layout)) for layout in layouts}
    fits = {layout: int(counts[~np.isnan(days)].sum()) for layout, days in read.items()}
    most = max(fits.values())
    if not most or most < _FEWEST_PACKED * counts[~np.isin(numbers, _NO_DATE)].sum():
        return None
    fitting = [layout for layout in layouts if fits[layout] == most]
    # A layout that takes days for years scatters the dates. The month comes first if nothing else decides.
    best = min(fitting, key=lambda layout: np.ptp(read[layout][~np.isnan(read[layout])]) // 730)
    layout = decided(
        "packed_dates", file.stack.subject(name), Guess(best, "its numbers fit that layout")
    ).value
    values = {"column": name, "layout": layout, "unsure": len(fitting) > 1}
    return Days(
        plausible(_in_layout(numbers, layout)), (Note("packed_dates", values, doubtful=len(fitting) > 1),)
    )


def _in_layout(numbers: Floats, layout: str) -> Floats:
    if layout == _SERIAL:
        return numbers + _EXCEL_EPOCH
    fits = (numbers > 0) & (numbers < 10 ** len(layout)) & (numbers == np.floor(numbers))
    digits = np.where(fits, numbers, 0).astype(np.int64)

    def part(letter: str) -> Ints:
        to_its_right = len(layout) - 1 - layout.rindex(letter)
        return np.asarray(digits // 10**to_its_right % 10 ** layout.count(letter))

    year = part("Y") + (0 if "YYYY" in layout else 2000)
    month = ((year - 1970) * 12 + part("M") - 1).astype("datetime64[M]")
    day = month.astype("datetime64[D]") + (part("D") - 1).astype("timedelta64[D]")
    fits &= (part("M") >= 1) & (part("M") <= 12) & (day.astype("datetime64[M]") == month)
    clock = 10 ** sum(map(str.islower, layout))  # Only the order of a day's sittings matters.
    return np.where(fits, day.astype(np.int64) + digits % clock / clock, np.nan)
