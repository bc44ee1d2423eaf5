"""Drawing a district until it shows its lesson, judged by the studies that a student would run."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rebar_nb.steps.balance.cautions import IMBALANCE
from rebar_nb.study import Study
from rebar_nb.support.progress import watching
from rebar_nb.teaching.assignment.districts import ASKED_ABOUT, LEAK, ROLES, SITE, district

_MOST_DRAWS = 30
_WARNINGS = {
    "confounded": "imbalance",
    "misleading": "extrapolation",
    "leak": "possible_leak",
    "schools": "clustered_treatment",
}
_REMEDIES: dict[str, dict[str, Any]] = {"leak": {"exclude": [LEAK]}, "schools": {"site": SITE}}


@dataclass(frozen=True)
class LessonRun:
    """What the default steps give on one district."""

    estimates: dict[str, dict[str, Any]]
    cautions: frozenset[str]
    largest_std_diff: float

    def error(self, estimator: str, effect: float) -> float:
        return float(abs(self.estimates[estimator]["estimate"] - effect))

    def covers(self, estimator: str, effect: float) -> bool:
        low, high = self.estimates[estimator]["ci"]
        return bool(low <= effect <= high)

    def width(self, estimator: str) -> float:
        low, high = self.estimates[estimator]["ci"]
        return float(high - low)


@dataclass(frozen=True)
class Lesson:
    kind: str
    table: pd.DataFrame
    effect: float
    default: LessonRun
    solved: LessonRun  # With the remedy, where that is one of the study's roles.

    @property
    def primary(self) -> str:
        """The estimator that the worked solution leads with."""
        return "calibrated" if self.kind == "misleading" else "rebar"

    @property
    def shows(self) -> bool:
        """Whether the wrong way misses the truth, a caution says so, and the right way does far better."""
        effect, default, solved = self.effect, self.default, self.solved
        wrong = "matching" if self.kind == "confounded" else "rebar"
        if self.kind == "schools":  # The estimate is no nearer, but its interval owns up to that.
            mended = solved.width(self.primary) > 2 * default.width(wrong)
        else:
            mended = solved.error(self.primary, effect) < default.error(wrong, effect) / 2
        # The calibrated estimate limits a misleading model's damage, and only matching escapes it.
        unbiased = "matching" if self.kind == "misleading" else "rebar"
        return (
            default.largest_std_diff <= IMBALANCE
            and _WARNINGS[self.kind] in default.cautions
            and not default.covers(wrong, effect)
            and mended
            and solved.covers(unbiased, effect)
            and (self.kind == "misleading" or solved.cautions <= {"imbalance"})
        )


def draw_lesson(kind: str, rng: np.random.Generator) -> Lesson:
    for _ in range(_MOST_DRAWS):
        if (lesson := draw(kind, rng)).shows:
            return lesson
    raise RuntimeError(f"No district of the kind '{kind}' showed its lesson in {_MOST_DRAWS} draws.")


def draw(kind: str, rng: np.random.Generator) -> Lesson:
    table, effect = district(kind, rng)
    default = _try(table)
    solved = _try(table, **_REMEDIES[kind]) if kind in _REMEDIES else default
    return Lesson(kind, table, effect, default, solved)


def _try(table: pd.DataFrame, **choices: Any) -> LessonRun:
    with watching(lambda *_: None):  # Progress is counted in students, not in steps.
        study = Study(table, **ROLES, **choices)
        study.match(ASKED_ABOUT)
        study.estimate()
    results = study.results()
    return LessonRun(
        estimates=results["outcomes"][ROLES["outcomes"][0]]["estimates"],
        cautions=frozenset(caution["code"] for caution in results["cautions"]),
        largest_std_diff=max(abs(row["std_diff"]) for row in results["balance"]["after"]["rows"].values()),
    )
