"""The designs tried so far, read from the audit log."""

from dataclasses import dataclass

from rebar_nb import terms
from rebar_nb.guide.display import labels
from rebar_nb.guide.display.blocks import TableBlock, cell
from rebar_nb.record import audit
from rebar_nb.study import Study, driver_of
from rebar_nb.support import digests


@dataclass(frozen=True)
class TriedMatch:
    number: int
    data: audit.Entry
    match: audit.Entry
    current: bool

    @property
    def words(self) -> str:
        summary = self.match.summary
        choices = dict(summary.get("chosen", self.match.choices))
        name = terms.METHODS[choices.pop("method", "optimal")].name
        parts = [f"{name} (recommended)" if "chosen" in summary else name]
        on = choices.pop("on", None)
        parts.append("on every predictor" if on is None else f"on {labels.some(on)}")
        choices.pop("controls", None)
        if summary.get("controls"):
            parts.append(f"controls each: up to {summary['controls']}")
        return "; ".join([*parts, *(f"{name.lower()}: {value}" for name, value in labels.in_words(choices))])


def designs(log: audit.Log) -> list[TriedMatch]:
    """Each distinct match in the order first tried, with the roles that it was made under."""
    found: dict[str, tuple[audit.Entry, audit.Entry]] = {}
    data = log[0]
    for entry in log:
        if entry.step == "data":
            data = entry
        elif entry.step == "match":
            key = digests.digest([audit.substance(data.choices), entry.choices, entry.summary["sets_digest"]])
            found[key] = (data, entry)
    standing = audit.standing(log).get("match")
    return [
        TriedMatch(n, data, match, match is standing) for n, (data, match) in enumerate(found.values(), 1)
    ]


def comparison(tried: list[TriedMatch]) -> TableBlock:
    rows = []
    for design in tried:
        summary = design.match.summary
        dropped = summary["treated"] - summary["matched_treated"]
        rows.append(
            [
                f"{design.number}{' (current)' if design.current else ''}",
                cell(summary["largest_std_diff"], "std diff"),
                cell(dropped),
                cell(summary["remnant"]),
                cell(summary["effective_pairs"]),
                cell(summary["detectable_sd"], "std diff"),
            ]
        )
    return TableBlock(
        "Your designs so far",
        [
            "Design",
            "Largest gap (SD)",
            "Treated dropped",
            "Remnant",
            "Effective pairs",
            "Detectable effect (SD)",
        ],
        rows,
        caption="Look for a small gap, few dropped and a large remnant. More effective pairs detect a "
        "smaller effect, and the model helps too. Trying designs is fair while the outcomes are locked.",
        details=[design.words for design in tried],
    )


def return_to(study: Study, design: TriedMatch, why: str) -> None:
    """Run a design's choices again. The log gains entries and loses none."""
    now = driver_of(study).state.data.logged_choices()
    if audit.substance(now) != audit.substance(design.data.choices):
        driver_of(study).redefine(design.data.choices, design.data.why)
    study.match(
        **design.match.choices, why=f"Returned to design {design.number}. {why or design.match.why}".strip()
    )
