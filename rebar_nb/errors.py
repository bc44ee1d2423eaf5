"""The one error that users can cause."""

import difflib
from collections.abc import Iterable
from numbers import Integral


class RebarError(Exception):
    """Bad input or an impossible request. The message names the cause and the way out."""


class OtherData(RebarError):
    """A saved study's data are not at hand. `cause` leaves the way out to the caller."""

    def __init__(self, cause: str, way_out: str = "") -> None:
        super().__init__(f"{cause} {way_out}".strip())
        self.cause = cause


def did_you_mean(name: str, valid: Iterable[str]) -> str:
    """A sentence naming the nearest valid name, with a leading space, or "" if none is near."""
    folded = {candidate.casefold(): candidate for candidate in valid}
    near = difflib.get_close_matches(name.casefold(), folded, n=1)
    return f" Did you mean '{folded[near[0]]}'?" if near else ""


def check_whole_number(name: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or int(value) < least:
        raise RebarError(f"`{name}` must be a whole number, {least} or more, not {value!r}.")
