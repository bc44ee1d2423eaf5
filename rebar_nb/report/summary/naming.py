"""What a column's name says of it, where it leaves no doubt."""

from typing import Literal

from rebar_nb.data.columns import words
from rebar_nb.data.matrix import MISSING

Trait = Literal["grade", "poverty", "language", "disability"]

_SUBJECTS = {"math", "maths", "mathematics", "reading", "science", "writing", "literacy", "algebra"}
_SEASONS = {"fall", "autumn", "winter", "spring", "summer"}
_ASIDES = {"score", "scores", "scale", "scaled", "test", "rit", "boy", "moy", "eoy", "sy", "post", "posttest"}
_TRAITS: dict[Trait, tuple[str, ...]] = {
    "poverty": ("frl", "frpl", "frm", "farms", "lunch", "income", "poverty", "disadvantaged", "econdis"),
    "language": ("ell", "el", "lep", "esl", "mll", "learner", "learners", "multilingual"),
    "disability": ("iep", "sped", "swd", "disability", "disabilities", "disabled", "special"),
}
_USUAL_NAMES: dict[Trait, tuple[str, ...]] = {
    "grade": ("grade", "grade level"),
    "poverty": ("frl", "frpl", "low income"),
    "language": ("ell", "el", "lep", "english learner"),
    "disability": ("iep", "sped", "swd", "disability", "has a disability"),
}
_YES = {"yes", "y", "true", "1"}
_NO = {"no", "n", "false", "0", "none", "paid", "full price", "not eligible"}


def subject_of(label: str) -> str:
    """The season and subject, of a label such as "Mathematics Spring 2024-2025" that says nothing else."""
    parts = [part for part in words(label) if part not in _ASIDES and not _is_year(part)]
    seasons, rest = [p for p in parts if p in _SEASONS], [p for p in parts if p not in _SEASONS]
    named = len(seasons) <= 1 and len(rest) == 1 and rest[0] in _SUBJECTS
    return " ".join(seasons + rest) if named and label.isascii() and "%" not in label else ""


def _is_year(part: str) -> bool:
    return part.isdigit() and len(part) in (2, 4)


def counted_in(label: str) -> Literal["points", "days"] | None:
    parts = words(label)
    if parts[-1:] in (["score"], ["scores"], ["points"]) and not {"z", "standardized"} & set(parts):
        return "points"
    return "days" if parts[:1] == ["days"] else None


def trait_of(*names: str) -> Trait | None:
    """Which of the traits that a board asks about a column holds, by its name or label."""
    for parts in map(words, names):
        if [part for part in parts if part != "level" and not _is_year(part)] == ["grade"]:
            return "grade"
        if found := [trait for trait, signs in _TRAITS.items() if set(signs) & set(parts)]:
            return found[0]
    return None


def known_as(label: str) -> Trait | None:
    """Stricter than `trait_of`, since its groups are then named in the report's own words."""
    name = " ".join(part for part in words(label) if part not in ("status", "flag"))
    return next((trait for trait, names in _USUAL_NAMES.items() if name in names), None)


def answer_in(level: str, levels: list[str]) -> bool | None:
    """What `level` means, if the column holds nothing but yes and no."""
    plain = all(each.lower() in _YES or means_no(each) or each == MISSING for each in levels)
    return level.lower() in _YES if plain and level != MISSING else None


def means_no(level: str) -> bool:
    return level.lower() in _NO
