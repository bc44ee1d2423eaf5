"""Which levels of a column mean yes, and which no."""

from rebar_nb.data.matrix import MISSING

_YES = {"yes", "y", "true", "1"}
_NO = {"no", "n", "false", "0", "none", "paid", "full price", "not eligible"}


def answer_in(level: str, levels: list[str]) -> bool | None:
    """What `level` means, if the column holds nothing but yes and no."""
    plain = all(each.lower() in _YES or means_no(each) or each == MISSING for each in levels)
    return level.lower() in _YES if plain and level != MISSING else None


def means_no(level: str) -> bool:
    return level.lower() in _NO
