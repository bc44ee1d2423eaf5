"""The product's vocabulary: one record for each thing that has a name. Everything else reads these."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeVar


@dataclass(frozen=True)
class Keyword:
    key: str  # In plans, the log and results.
    name: str  # For a reader.


AUTO = "auto"  # As a method or an estimator: the one that is recommended.
CROSSFIT = "crossfit"  # The estimator that `auto` leads with where it can.

Kind = TypeVar("Kind", bound=Keyword)


def _by_key(*terms: Kind) -> dict[str, Kind]:
    return {term.key: term for term in terms}


def names(terms: Iterable[Keyword]) -> dict[str, str]:
    return {term.key: term.name for term in terms}


@dataclass(frozen=True)
class Estimator(Keyword):
    _: KW_ONLY
    base: str  # "matching" or "rebar": the estimator that it varies.
    adjusted: bool = False  # Regresses on the `adjust` columns.
    slopes: int = 0  # That it fits besides.
    trusts_model: bool = False  # Takes the prediction at face value.
    cross_fitted: bool = False  # Learns from matched controls too, so it needs no remnant and is slow.

    @property
    def uses_model(self) -> bool:
        return self.base != "matching"

    @property
    def permutes(self) -> bool:
        """Whether it is a plain difference, which permuting treatment can test."""
        return not (self.adjusted or self.slopes)


ESTIMATORS = _by_key(
    Estimator("rebar", "Rebar", base="rebar", trusts_model=True),
    Estimator(CROSSFIT, "Cross-fitted rebar", base="rebar", slopes=1, trusts_model=True, cross_fitted=True),
    Estimator("calibrated", "Calibrated rebar", base="rebar", slopes=1),
    Estimator("matching", "Matching", base="matching"),
    Estimator("matching_adjusted", "Matching, adjusted", base="matching", adjusted=True),
    Estimator("rebar_adjusted", "Rebar, adjusted", base="rebar", adjusted=True, trusts_model=True),
)


def estimator(base: str, adjusted: bool) -> Estimator:
    """The first estimator of that kind."""
    return next(e for e in ESTIMATORS.values() if (e.base, e.adjusted) == (base, adjusted))


@dataclass(frozen=True)
class Learner(Keyword):
    in_sentence: str


LEARNERS = _by_key(
    Learner("lasso", "Lasso", "the lasso"),
    Learner("ridge", "Ridge", "ridge regression"),
    Learner("forest", "Random forest", "a random forest"),
    Learner("bayes_lm", "Bayesian linear model", "a Bayesian linear model"),
    Learner("boosting", "Gradient boosting", "gradient boosting"),
    Learner("mean", "Overall mean", "the overall mean"),
)


@dataclass(frozen=True)
class Method(Keyword):
    gist: str
    keys: tuple[str, ...]  # Those of `match` that it uses, besides `on`.


_BY_DISTANCE = ("distance", "score", "caliper", "exact", "complete")
METHODS = _by_key(
    Method(AUTO, "Recommended", "the fairest of a few designs", ("distance", "score", "exact", "complete")),
    Method("optimal", "Optimal", "closest sets overall", (*_BY_DISTANCE, "controls")),
    Method("full", "Full", "sets of any shape", _BY_DISTANCE),
    Method("nearest", "Nearest", "controls may be reused", (*_BY_DISTANCE, "controls")),
    Method("cem", "Coarsened exact", "same bins", ("bins", "exact", "complete")),
    # The score decides which remnant units are proximal.
    Method("given", "Given", "sets you already have", ("sets", "distance", "score")),
)

DISTANCES = _by_key(
    Keyword("bayes_logit", "Propensity score (Bayesian logistic)"),
    Keyword("logit", "Propensity score (logistic)"),
    Keyword("ensemble", "Propensity score from every predictor"),
    Keyword("mahalanobis", "Mahalanobis distance"),
)


@dataclass(frozen=True)
class StepName(Keyword):
    logged: str  # What its entry in the log is called.
    heading: str = ""  # Over its code in a notebook.


STEPS = _by_key(
    StepName("data", "Question", "Data read", "Read the data and lock the outcomes"),
    StepName("match", "Match", "Match", "Match"),
    StepName("balance", "Balance", "Balance", "Check balance"),
    StepName("fit", "Model", "Model", "Fit the model to the remnant"),
    StepName("validate", "Validation", "Validation", "Validate it on the proximal units"),
    StepName("bounds", "Bias bounds", "Bias bounds", "Bound the bias"),
    StepName("estimate", "Estimate", "Outcomes opened", "Open the outcomes and estimate"),
    StepName("report", "Report", "Report", "Write the report"),
    StepName("declared", "Analysis declared", "Analysis declared"),
    StepName("design_final", "Design final", "Design final"),
    StepName("data_edited", "Data edited", "Data edited"),
)


@dataclass(frozen=True)
class ProximalVerdict(Keyword):
    """Of proximal validation."""

    fails: bool = False


VERDICTS = _by_key(
    ProximalVerdict("ok", "No sign of failure"),
    ProximalVerdict("worse", "Predicts worse here", fails=True),
    ProximalVerdict("harmful", "Worse than no model", fails=True),
    ProximalVerdict("too_few", "Too few to check"),
)


@dataclass(frozen=True)
class CautionKind:
    """A kind of caution. Its words are in templates/messages/cautions, under its code."""

    code: str
    provisional: bool = False  # The estimate judges it again, for its own level and estimator.
    about_remnant: bool = False  # It is minor when an estimator leads that does not rest on the remnant.


CAUTIONS = {
    concern.code: concern
    for concern in (
        CautionKind("misread_data"),
        CautionKind("repeated_units"),
        CautionKind("clustered_treatment"),
        CautionKind("single_site"),
        CautionKind("participants_not_found"),
        CautionKind("treated_controls"),
        CautionKind("untreated_participants"),
        CautionKind("program_dates"),
        CautionKind("inflated_dose"),
        CautionKind("doubtful_scores"),
        CautionKind("attrition"),
        CautionKind("no_overlap"),
        CautionKind("treated_dropped"),
        CautionKind("small_remnant", about_remnant=True),
        CautionKind("few_sets", provisional=True),
        CautionKind("few_events"),
        CautionKind("suspect_values"),
        CautionKind("imbalance"),
        CautionKind("missing_pretest"),
        CautionKind("mixed_grades"),
        CautionKind("possible_leak"),
        CautionKind("unconfirmed_column"),
        CautionKind("weak_model"),
        CautionKind("extrapolation", about_remnant=True),
        CautionKind("placebo_failed"),
        CautionKind("model_harm"),
        CautionKind("changed_after_opening"),
    )
}


@dataclass(frozen=True)
class Unit:
    """What a row, or a group of rows, can be."""

    word: str
    kind: Literal["person", "group", "site"]
    short: tuple[str, ...] = ()  # Other spellings in columns' names.
    public: bool = False  # Its figures are no one's private record.

    @property
    def spellings(self) -> tuple[str, ...]:
        return (self.word, *self.short)


# From the smallest up, so that a column called "school_teacher" holds teachers.
UNITS = (
    Unit("student", "person"),
    Unit("classroom", "group"),
    Unit("class", "group"),
    Unit("teacher", "group"),
    Unit("school", "site", ("sch", "ncessch"), public=True),
    Unit("campus", "site", public=True),
    Unit("district", "site", ("dist", "lea"), public=True),
    Unit("college", "site", public=True),
    Unit("site", "site"),
    Unit("building", "site"),
    Unit("group", "group"),
)
