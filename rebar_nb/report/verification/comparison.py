"""Setting a report's record and page beside the study as it is recomputed."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from functools import cached_property

from rebar_nb import software
from rebar_nb.charts.canvas import ACCENT
from rebar_nb.choices.formats import BEHAVIORS
from rebar_nb.record import audit
from rebar_nb.report.document import numbers
from rebar_nb.report.document.blocks import Document
from rebar_nb.report.document.facts import Ledger, Value
from rebar_nb.report.document.text import plain
from rebar_nb.report.record import Record, edition
from rebar_nb.report.rendering.figures import with_figures
from rebar_nb.report.verification import tolerance
from rebar_nb.report.verification.differences import Cause, Difference, brief, edited, name_of
from rebar_nb.report.verification.shown import ShownPage

_SETS = ("/design_digest", "/match_digest")


@dataclass(frozen=True)
class Comparison:
    record: Record
    page: ShownPage
    ledger: Ledger  # As recomputed.
    unknown: frozenset[str]  # Facts that cannot be recomputed, which is not to say that they are wrong.

    @cached_property
    def other_software(self) -> list[str]:
        """Whatever wrote the report or an entry of its log, and is not what is here now."""
        used = [self.record.source.versions, *(entry.software for entry in self.record.log if entry.software)]
        changes = [
            f"{name} {old} (now {new})" for then in used for name, old, new in software.changes(then) if old
        ]
        other_build = self.record.edition != edition() or not self.record.log[0].software
        return list(dict.fromkeys(changes)) or ["another build of rebar-nb"] * other_build

    @property
    def blamed(self) -> Cause:
        return Cause.VERSIONS if self.other_software else Cause.OTHER_RESULTS

    def results(self) -> Iterator[Difference]:
        """The record against the data."""
        for key, stated in self._moved.items():
            actual = brief(self.ledger.everything.get(key))
            text = f"{name_of(key)} is {brief(stated)} in its results, but the data give {actual}."
            yield Difference(self._cause(key, stated), text)
        same_edition = self.record.edition == edition() and not self.unknown
        for key, value in self.ledger.embedded.items():
            if key not in self.record.results and key.startswith("/" if same_edition else "/cautions/"):
                text = f"its results lack {name_of(key)}, for which the data give {brief(value)}."
                yield Difference(self._cause(key, None), text)

    def printed(self) -> Iterator[Difference]:
        """The page against the record or, for what the record withholds, against the data."""
        for shown in self.page.numbers:
            stated, actual = self.record.results.get(shown.key), self.ledger.everything.get(shown.key)
            if numbers.agrees(shown.text, shown.form, actual):
                continue
            text = (
                f"it shows {brief(shown.text)} for {name_of(shown.key)}, but the data give {brief(actual)}."
            )
            if stated is not None and not numbers.agrees(shown.text, shown.form, stated):
                yield edited(text)
            elif stated is None and shown.key not in self.unknown:
                # Results repeat, so with the same software and an honest record the page is at fault.
                blames_page = not self.other_software and not self._moved
                cause = (
                    Cause.EDITED if blames_page else self._cause(shown.key, self._printed_moved[shown.key])
                )
                yield Difference(cause, text)

    def wording(self, document: Document) -> Iterator[Difference]:
        """For results that agree. Under the same software, other words or charts contradict the record."""
        cause = Cause.VERSIONS if self.other_software else Cause.EDITED
        expected = [words for text in document.texts() if (words := " ".join(plain(text).split()))]
        shown = self.page.texts
        for change, a, b, c, d in SequenceMatcher(None, expected, shown).get_opcodes():
            if change != "equal":
                was, now = _differing(" ".join(expected[a:b]), " ".join(shown[c:d]))
                yield Difference(cause, f"it reads {now} where the study gives {was}.")
        drawings = ShownPage("".join(panel.svg for panel in with_figures(document, ACCENT).panels())).drawings
        for number, (drawn, given) in enumerate(zip(drawings, self.page.drawings, strict=False), start=1):
            moved = len(drawn.positions) != len(given.positions) or any(
                abs(x - y) > 1 for x, y in zip(drawn.positions, given.positions, strict=True)
            )
            if moved or drawn.labels != given.labels:
                yield Difference(cause, f"chart {number} is not the one that the data give.")

    @cached_property
    def _moved(self) -> dict[str, Value]:
        facts = self.ledger.everything
        return {
            key: stated
            for key, stated in self.record.results.items()
            if key not in self.unknown and (key not in facts or not _close(stated, facts[key]))
        }

    @cached_property
    def _printed_moved(self) -> dict[str, Value]:
        """The printed figures that the data do not give, each as near to theirs as its digits allow."""
        moved: dict[str, Value] = {}
        for shown in self.page.numbers:
            actual, step = self.ledger.everything.get(shown.key), self._step(shown.key)
            if not numbers.agrees(shown.text, shown.form, actual):
                found = numbers.nearest(shown.text, shown.form, actual, step)
                # One figure may be printed in several places, and the worst of them counts.
                if shown.key not in moved or self._is_small(shown.key, moved[shown.key]):
                    moved[shown.key] = found
        return moved

    def _step(self, key: str) -> float:
        """The ends of an interval move with its rounded estimate."""
        estimate = re.sub("/ci/(low|high)$", "/estimate", key)
        return self.ledger.steps.get(estimate, 0)

    @cached_property
    def _other_sets(self) -> bool:
        """Only these distances rest on arithmetic or libraries that can differ."""
        match = audit.standing(self.record.log).get("match")
        fragile = match is not None and match.choices.get("distance") in ("mahalanobis", "ensemble")
        return fragile and any(key in self._moved for key in _SETS)

    def _cause(self, key: str, stated: Value) -> Cause:
        if not self.other_software:
            return self.blamed
        behavior, clustered = BEHAVIORS[self.record.format], "cluster" in self.record.plan.get("data", {})
        corrected = behavior.corrected + behavior.corrected_in_clusters * clustered
        if any(fnmatchcase(key, pattern) for pattern in corrected):
            return Cause.CORRECTED
        if key in _SETS:
            small = self._other_sets
        elif key.startswith("/cautions/") or key.endswith("/verdict") or "/sensitivity/" in key:
            # These turn on a threshold, which a figure that has moved a little may have crossed.
            small = any(self._is_small(*moved) for moved in (self._printed_moved | self._moved).items())
        else:
            small = self._is_small(key, stated)
        return Cause.SMALL if small else self.blamed

    def _is_small(self, key: str, stated: Value) -> bool:
        return tolerance.is_small(key, stated, self.ledger.everything, self._other_sets)


def _differing(first: str, second: str) -> tuple[str, str]:
    """Each text from just before where they part."""
    same = next(
        (i for i, (x, y) in enumerate(zip(first, second, strict=False)) if x != y),
        min(len(first), len(second)),
    )
    start = first.rfind(" ", 0, max(same - 20, 0)) + 1
    return brief(first[start:]), brief(second[start:])


def _close(stated: Value, actual: Value) -> bool:
    if isinstance(stated, float) and isinstance(actual, float):
        return math.isclose(stated, actual, rel_tol=2e-5, abs_tol=1e-10)
    return stated == actual
