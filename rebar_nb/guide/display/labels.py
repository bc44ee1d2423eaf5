"""The guide's plain names for the keys, values and table headings of a study."""

from collections.abc import Sequence

from rebar_nb import terms
from rebar_nb.support import tokens

RECOMMEND = "Run the recommended design"
FIELDS = {
    "sheet": "Sheet",
    "header": "Header row",
    "encoding": "Encoding",
    "separator": "Separator",
    "decimal": "Decimal mark",
    "missing": "Values that mean missing",
    "types": "Column types",
    "bands": "Privacy bands",
    "title": "Title",
    "treatment": "Program column",
    "treated": "Value that means in the program",
    "outcomes": "Outcomes",
    "pretest": "Pretest",
    "id": "Id column",
    "unit": "Each row is a",
    "cluster": "Groups that were assigned",
    "site": "School column",
    "grade": "Grade column",
    "baseline": "Last test before the program",
    "before": "Measured before the program",
    "after": "Measured after it began",
    "keep": "Keep only these rows",
    "success": "Levels that count as success",
    "files": "Files",
    "period": "When each row was measured",
    "periods": "What the windows mean",
    "join_on": "Column of the first file that it matches",
    "measure": "What each row measured",
    "values": "Values to keep for each period",
    "repeats": "Which repeated row counts",
    "date": "Date of each row",
    "marks": "Name for those listed",
    "at_least": "Least amount that counts",
    "direction": "Is higher better?",
    "predictors": "Only these predictors",
    "exclude": "Leave out of the model",
    "labels": "Plain names",
    "seed": "Random seed",
    "on": "Match on",
    "method": "Method",
    "controls": "Most controls each",
    "caliper": "Caliper",
    "exact": "Must agree exactly",
    "complete": "Leave out those who lack",
    "distance": "Distance",
    "score": "Your own score",
    "bins": "Bins",
    "sets": "Column of set labels",
    "also": "Also check",
    "learners": "Learners",
    "folds": "Folds",
    "interactions": "Interactions with the score",
    "predictions": "Predictions made elsewhere",
    "fill": "Fill gaps with",
    "placebo": "Placebo outcomes",
    "primary": "Headline estimate",
    "meaningful": "Smallest effect that matters",
    "lower_is_better": "Lower is better",
    "higher_is_better": "Higher is better",
    "dose": "How much each one got",
    "adjust": "Adjust for",
    "by": "Subgroups",
    "level": "Confidence level",
    "permutations": "Permutations",
    "audience": "Audience",
    "program": "Program",
    "prepared_for": "Prepared for",
    "author": "Author",
    "about": "About the program",
    "next_steps": "Next steps",
    "cost": "Cost per participant",
    "min_cell": "Smallest group shown",
    "template": "Template folder",
}
METHODS = {terms.AUTO: ""} | {m.key: f"{m.name}: {m.gist}" for m in terms.METHODS.values()}  # It comes first.
DISTANCES, LEARNERS, ESTIMATORS, STEPS = (
    terms.names(kind.values()) for kind in (terms.DISTANCES, terms.LEARNERS, terms.ESTIMATORS, terms.STEPS)
)
PRIMARIES = {terms.AUTO: "Recommended"} | ESTIMATORS
FILLS = {"predicted": "What the other predictors suggest", "mean": "The column's average"}
REPEATS = {
    "latest": "The latest",
    "earliest": "The earliest",
    "highest": "The highest",
    "mean": "Their average",
    "sum": "Their total",
}
KINDS = {"number": "number", "boolean": "yes/no", "date": "date", "category": "category", "text": "text"}
HEADINGS = {
    "rmse": "Typical error",
    "rmse within distal": "Typical error, distal",
    "r2": "R²",
    "matched r2": "Matched R²",
    "se": "Standard error",
    "chi2": "χ²",
    "df": "df",
    "p": "p",
    "p after": "p after",
    "z after": "z after",
    "std diff before": "Gap before (SD)",
    "std diff after": "Gap after (SD)",
    "sensitivity Γ": "Sensitivity Γ",
    "low": "From",
    "high": "To",
    "inference": "Test",
    "pretest gap": "Pretest gap (SD)",
    "largest gap": "Largest gap (SD)",
}
# Words in a table, by the column that holds them.
CELLS = {
    "inference": {"exact": "shuffle", "sampled": "shuffle", "normal": "z"},
    "verdict": terms.names(terms.VERDICTS.values())
    | {
        "close": "Closely alike",
        "fair": "Fairly alike",
        "unbalanced": "Not alike",
        "drops_most": "Leaves most out",
        "impossible": "No match",
    },
}
# Row names, by the name of the index that holds them.
ROWS = {"learner": LEARNERS | {"ensemble": "All, blended"}, "estimator": ESTIMATORS}


def in_words(choices: dict[str, object]) -> list[tuple[str, str]]:
    """A step's choices as (name, value) for a reader."""
    return [(FIELDS.get(key, key), _value(key, value)) for key, value in choices.items()]


def some(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def _value(key: str, value: object) -> str:
    if isinstance(value, dict):
        return some(
            [f"{name} → {_value(key, item)}" for name, item in value.items()], 3 if key == "labels" else 12
        )
    if isinstance(value, list):
        return some([_value(key, item) for item in value]) or "none"
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, bool):
        return "yes" if value else "no"
    names = {"method": METHODS, "distance": DISTANCES, "learners": LEARNERS, "primary": PRIMARIES}
    return names.get(key, {}).get(str(value), tokens.shortened(str(value)))
