"""What each stored format implies. A study keeps its format's behavior for life, and so keeps its numbers."""

from dataclasses import dataclass, replace

FORMAT = 3  # Of new studies, and of every study.json and report that is written.


@dataclass(frozen=True)
class Behavior:
    """The defaults are the present format's."""

    portable_matches: bool = True  # Distances are rounded, so that no tie hangs on the last bit.
    sample_per_outcome: bool = True  # Else a gap in one outcome drops the row for all.
    screens_treated_only: bool = True  # Columns that only participants have are no predictors.
    steady_spread: bool = True  # Else a wild value counts in the SD that balance is judged by.
    fill: str = "predicted"  # The model's default.
    curved_booster: bool = True  # Else at most 100 trees from a ridge fit, and only from 2,000 rows.
    default_placebo: bool = True
    studentized: bool = True
    exact_when_rare: bool = True
    exploratory_subgroups: bool = True  # Else one that is added after opening changes the plan.
    plain_codes: bool = True  # The reader takes a column of a few codes such as GT4 and LE4 for a category.
    asks_about_guesses: bool = True  # Else a word in a name sets a column aside for good, and unasked.
    reads_school_values: bool = True  # Lexiles, percentile ends, grades, zeros, score bands and initials.
    dates_as_evidence: bool = True  # Dates form windows and check periods. Else only spelling counts.
    checks_participation: bool = True  # Else the last term's flag stands, and lists and logs go unchecked.
    shared_pretests: bool = True  # Else the last window is the pretest, whoever sat it.
    # These two go by the format of the file, not of the study in it.
    logs_ids: bool = False  # Its log may hold the values of `keep` in the clear.
    coarse_figures: bool = True  # Else a report hides small counts, but rounds nothing beside them.
    # Diagnostics that it got wrong and that are worked out anew: patterns of a log's or report's keys.
    corrected: tuple[str, ...] = ()
    corrected_in_clusters: tuple[str, ...] = ()  # The same, for a report of a study with `cluster`.


# Cautions that are new, or whose rule has changed.
_CAUTIONS_SINCE_1 = (
    *("repeated_units", "no_overlap", "few_events", "suspect_values", "missing_pretest", "mixed_grades"),
    *("clustered_treatment", "few_sets", "imbalance", "possible_leak", "single_site", "attrition"),
)

PRESENT = Behavior()
_FORMAT_2 = Behavior(
    corrected=("/cautions/misread_data",),
    asks_about_guesses=False,
    dates_as_evidence=False,
    checks_participation=False,
    shared_pretests=False,
    logs_ids=True,
    coarse_figures=False,
    reads_school_values=False,
)

BEHAVIORS = {
    1: replace(
        _FORMAT_2,
        portable_matches=False,
        sample_per_outcome=False,
        screens_treated_only=False,
        steady_spread=False,
        fill="mean",
        curved_booster=False,
        default_placebo=False,
        studentized=False,
        exact_when_rare=False,
        exploratory_subgroups=False,
        plain_codes=False,
        corrected=(
            *_FORMAT_2.corrected,
            "/bounds/*detectable*",
            "/outcomes/*/detectable_effect/*",
            "/outcomes/*/baseline/size",
            "/outcomes/*/baseline/verdict",
            *(f"/cautions/{code}" for code in _CAUTIONS_SINCE_1),
        ),
        corrected_in_clusters=("/outcomes/*/effect_size", "/outcomes/*/improvement_index"),
    ),
    2: _FORMAT_2,
    FORMAT: PRESENT,
}
