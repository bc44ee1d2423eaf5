"""Ways of looking for words in a name. `meaning` completes the reason, as in "'sgp' suggests a gain"."""

import re
from collections.abc import Collection, Sequence

from rebar_nb.data.guesses.guess import Guess, rules_out, suggests
from rebar_nb.data.names import words


def decided_by(evidence: Sequence[str], meaning: str) -> Guess[bool]:
    """Yes if there is any evidence."""
    return Guess(bool(evidence), suggests(evidence, meaning))


def has_word(parts: Sequence[str], signs: Collection[str], meaning: str) -> Guess[bool]:
    """Whether any of a name's words is one of `signs`."""
    return decided_by([word for word in parts if word in signs], meaning)


def has_word_only_with(
    parts: Sequence[str], signs: Collection[str], companions: Collection[str], meaning: str
) -> Guess[bool]:
    """Whether one of a name's words is a sign, and all the others are signs or their companions."""
    found = has_word(parts, signs, meaning)
    strangers = [word for word in parts if word not in signs and word not in companions]
    if found and strangers:
        return Guess(False, rules_out(strangers[0], meaning))
    return found


def word_matches(name: str, pattern: str, meaning: str) -> Guess[bool]:
    """Whether the pattern occurs within one word. `^` and `$` are the ends of that word."""
    return decided_by([word for word in words(name) if re.search(pattern, word)], meaning)


def phrase_matches(name: str, pattern: str, meaning: str) -> Guess[bool]:
    """Whether the pattern occurs in the words with spaces between. `^` and `$` are the ends of the name."""
    phrase = first_phrase(name, pattern)
    return decided_by([phrase] if phrase else [], meaning)


def first_phrase(name: str, pattern: str) -> str | None:
    """The text that `phrase_matches` finds."""
    found = re.search(pattern, " ".join(words(name)))
    return found[0] if found else None
