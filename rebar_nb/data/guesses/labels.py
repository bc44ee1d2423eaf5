"""What a report may call an outcome or a student trait. Nobody confirms these, so they are strict."""

from typing import Literal

from rebar_nb.data.guesses.guess import Guess, rules_out, suggests
from rebar_nb.data.guesses.patterns import has_word
from rebar_nb.data.names import words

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


def subject_of(label: str) -> Guess[str]:
    """The season and subject, of a label such as "Mathematics Spring 2024-2025" that says nothing else."""
    meaning = "a plain score in one subject"
    parts = [part for part in words(label) if part not in _ASIDES and not _is_year(part)]
    seasons = [part for part in parts if part in _SEASONS]
    subjects = [part for part in parts if part in _SUBJECTS]
    if not subjects:
        return Guess("", suggests([], meaning))
    other_words = [part for part in parts if part not in _SEASONS and part not in _SUBJECTS]
    other_signs = [sign for sign in label if sign == "%" or not sign.isascii()]  # `words` skips these.
    if surplus := [*other_words, *other_signs, *seasons[1:], *subjects[1:]]:
        return Guess("", rules_out(surplus[0], meaning))
    return Guess(" ".join(seasons + subjects), suggests(seasons + subjects, meaning))


def counted_in(label: str) -> Guess[Literal["points", "days"] | None]:
    """The unit of an outcome's values."""
    parts = words(label)
    points = has_word(parts[-1:], {"score", "scores", "points"}, "points")
    standardized = [part for part in parts if part in ("z", "standardized")]
    if points and not standardized:
        return Guess("points", points.reason)
    if days := has_word(parts[:1], {"days"}, "days"):
        return Guess("days", days.reason)
    if points:
        return Guess(None, rules_out(standardized[0], "points"))
    return Guess(None, suggests([], "points or days"))


def trait_of(*names: str) -> Guess[Trait | None]:
    """Which of the traits that a board asks about a column holds, by its name or label."""
    for parts in map(words, names):
        if [part for part in parts if part != "level" and not _is_year(part)] == ["grade"]:
            return Guess("grade", suggests(["grade"], "grade"))
        for trait, signs in _TRAITS.items():
            if found := has_word(parts, signs, trait):
                return Guess(trait, found.reason)
    return Guess(None, suggests([], "a trait"))


def known_as(label: str) -> Guess[Trait | None]:
    """Stricter than `trait_of`, since its groups are then named in the report's own words."""
    name = " ".join(part for part in words(label) if part not in ("status", "flag"))
    for trait, names in _USUAL_NAMES.items():
        if name in names:
            return Guess(trait, suggests([name], trait))
    return Guess(None, suggests([], "a trait by its usual name"))


def _is_year(part: str) -> bool:
    return part.isdigit() and len(part) in (2, 4)
