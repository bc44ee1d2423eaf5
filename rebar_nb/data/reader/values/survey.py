"""Deciding what kind of column a set of texts is, and which conventions the table follows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from rebar_nb.data.reader.cells import Cells
from rebar_nb.data.reader.values import bands, dates, markers
from rebar_nb.data.reader.values.numerals import is_code, is_number, is_plain, parse_number
from rebar_nb.support.arrays import Bools, Floats, Ints

STRAY_SHARE = 0.1
_MANY_VALUES = 15  # more distinct numbers than a category's codes would have
_FEW_WORDS = 5
_SUBLEVEL = re.compile(r"\d[+-]?")
_CODE_NAME = re.compile(r"id$|(?<![a-z])(?:id|no|num|number|cd)(?![a-z])|code|zip|fips|nces", re.I)
_MEASURE_NAME = re.compile(
    r"%|score|percent|(?<![a-z])(?:pct|rate|count|days|age|absences|total|mean|avg)(?![a-z])", re.I
)


@lru_cache(maxsize=1024)  # Levels repeat, and trying every kind of date is slow.
def is_value(text: str) -> bool:
    """Whether a cell looks like data rather than a name or a remark."""
    return (
        is_plain(text)
        or is_number(text)
        or bands.parse_band(text) is not None
        or dates.parse_date(text) is not None
    )


@dataclass(frozen=True, eq=False)
class Survey:
    """Every reading of a column's distinct texts, worked out on demand."""

    name: str
    cells: Cells  # gaps already blanked
    weights: Ints  # how many rows hold each text, total rows aside

    def _where(self, flags: Sequence[object]) -> Bools:
        return np.array([bool(flag) for flag in flags], dtype=bool)

    def weight(self, chosen: Bools) -> int:
        return int(self.weights[chosen].sum())

    @cached_property
    def texts(self) -> list[str]:
        return self.cells.pick(self.weights > 0)

    @cached_property
    def readings(self) -> Floats:
        """(texts, 2): each text's value with a decimal point and with a decimal comma."""
        both = np.array(list(map(parse_number, self.cells.texts)), dtype=np.float64).reshape(-1, 2)
        if self.cells.stored:
            stored = self._where([text in self.cells.stored for text in self.cells.texts])
            both[stored, 1] = both[stored, 0]
        if (floor := self._floor(np.where(np.isnan(both[:, 0]), both[:, 1], both[:, 0]))) is not None:
            both[floor] = np.nan
        return both

    def _floor(self, numbers: Floats) -> int | None:
        """Where the Census's 2,500- is: "or less" if no other number is under 2,500, and not a negative."""
        negative = np.flatnonzero(numbers < 0)
        if len(negative) != 1 or not self.cells.texts[negative[0]].endswith("-"):
            return None
        others = numbers[numbers >= 0]
        return int(negative[0]) if len(others) > 2 and others.min() >= -numbers[negative[0]] else None

    @cached_property
    def numeric(self) -> Bools:
        return ~(np.isnan(self.readings[:, 0]) & np.isnan(self.readings[:, 1]))

    def _among_words(self) -> list[str]:
        return [
            "" if number else t for t, number in zip(self.cells.texts, self.numeric.tolist(), strict=True)
        ]

    @cached_property
    def banded(self) -> Bools:
        parse = bands.parse_band
        return self._where([t and (parse(t) or ("," in t and parse(t, ","))) for t in self._among_words()])

    @cached_property
    def no_number(self) -> Bools:
        return self._where([t and markers.is_no_number(t) for t in self._among_words()])

    @cached_property
    def dates(self) -> list[dates.Date | None]:
        return [dates.parse_date(text) for text in self.cells.texts]

    def needs(self, decimal: str) -> int:
        """How many cells are numbers with this decimal mark alone."""
        return self.weight(self.numeric & np.isnan(self.readings[:, int(decimal == ".")]))

    def needs_order(self, order: str) -> int:
        other = int(order == "mdy")
        return self.weight(self._where([date and date[other] is None for date in self.dates]))

    @cached_property
    def guess(self) -> str:
        """One of number, boolean, date, grades, codes and words."""
        if not self.texts:
            return "number"
        if self._is_boolean():
            return "boolean"
        if bands.are_grades(self.name, self.texts):
            return "grades"
        if self._is_plainly_words() or self._is_sublevels():
            return "words"
        if self._is_codes():
            return "codes"
        if dates.DATE_NAME.search(self.name) and all(map(dates.parse_compact, self.texts)):
            return "date"
        if self._is_numbers():
            return "number"
        return "date" if self._is_dates() else "words"

    def _is_boolean(self) -> bool:
        if len(self.texts) > 100:
            return False
        words = {text.lower() for text in self.texts} - {"0", "1", "0.0", "1.0"}
        # F alone may be a sex or a mark, and T alone a treatment group.
        return bool(words) and words <= markers.TRUTH.keys() and words not in ({"f"}, {"t"})

    def _is_plainly_words(self) -> bool:
        """A shortcut for long columns of names and ids. It samples by rank, which row order cannot sway."""
        if len(self.texts) < 2000 or self.weights.max() > 1:
            return False
        return not any(map(is_value, sorted(self.texts)[:: max(100, len(self.texts) // 200)]))

    def _is_sublevels(self) -> bool:
        """A rubric's 2-, 2 and 2+."""
        return all(map(_SUBLEVEL.fullmatch, self.texts)) and any(text[-1] == "-" for text in self.texts)

    def _is_codes(self) -> bool:
        texts = self.cells.texts if _CODE_NAME.search(self.name) else self.texts  # a total's 000 counts too
        if not any(map(is_code, filter(str.isdigit, texts))) or self._is_padded_measure():
            return False
        others = self._where([not text.isdigit() for text in self.cells.texts]) & (self.weights > 0)
        return not others.any() or not (others & (self.numeric | self.banded)).any()

    def _is_padded_measure(self) -> bool:
        """A score of 07, or a lone 05 among numbers. Codes have one length, or a telling name."""
        lengths = {len(text) for text in self.texts if text.isdigit()}
        if _CODE_NAME.search(self.name) or max(lengths) > 15:
            return False
        padded = self.weight(self._where([is_code(text) for text in self.cells.texts]))
        slip = len(lengths) > 1 and padded <= 0.02 * self.weights.sum()
        return bool(slip or _MEASURE_NAME.search(self.name))

    def _is_numbers(self) -> bool:
        used = self.weights > 0
        words = used & ~(self.numeric | self.banded | self.no_number)
        if self.weight(self.numeric):
            return self._outweighs((self.numeric | self.banded) & used, words)
        if any(map(markers.is_suppressed, self.cells.pick(self.no_number & used))):
            return not words.any()
        found = list(filter(None, map(bands.parse_band, self.cells.pick(self.banded & used))))
        # Ranges alone are groups, such as ages, unless something marks them as a hidden rate.
        return bool(found) and not words.any() and (len(found) == 1 or bands.is_rate(self.name, found))

    def _is_dates(self) -> bool:
        dated = self._where(self.dates) & (self.weights > 0)
        if not dated.any() or all(map(bands.is_school_year, self.cells.pick(dated))):
            return False
        return self._outweighs(dated, (self.weights > 0) & ~dated & ~self.no_number)

    def _outweighs(self, values: Bools, words: Bools) -> bool:
        """Whether the words are strays among the values, rather than levels or ids in their own right."""
        n_values, n_words = self.weight(values), self.weight(words)
        if n_words == 0 or (n_words == 1 and n_values > 1):
            return True
        rare = n_words <= STRAY_SHARE * (n_values + n_words)
        like_ids = sum(text.isalnum() and not text.isalpha() for text in self.cells.pick(words))
        if words.sum() > _FEW_WORDS:
            return rare and like_ids <= _FEW_WORDS
        if rare or values.sum() > _MANY_VALUES:
            return True
        # A frequent word beside few values: a status such as "absent", unless the values are codes.
        measured = not all(text.isdigit() for text in self.cells.pick(values))
        one_status = words.sum() == 1 and not (
            like_ids or _CODE_NAME.search(self.name) or "grade" in self.name.lower()
        )
        return bool(values.sum() > 2 and (measured or one_status))


def decimal_marks(surveys: Sequence[Survey]) -> set[str]:
    """The decimal marks that these columns show beyond doubt."""
    return {mark for s in surveys for mark, other in (".,", ",.") if s.needs(mark) > s.needs(other)}


def date_orders(surveys: Sequence[Survey]) -> set[str]:
    return {order for s in surveys for order in ("mdy", "dmy") if s.needs_order(order)}
