"""Tokens: a list of ids in a form that only someone who has the data can read.

A token is an encrypted bitmap over a column's distinct values, so its length says nothing of how many are
listed. A plain hash would not do, since anyone could hash every possible id. This is a stored format.
"""

import base64
import hashlib
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np

PLACEHOLDER = "hidden:list"  # For a token in print, and for a list whose data are gone.
_TOKEN = re.compile(r"hidden:(list|[0-9a-f]{24}:[\w=-]+)", re.ASCII)
_BLOCK = 1024  # Bitmaps are padded to so many values, since the number of rows may be hidden too.


def is_token(value: object) -> bool:
    return isinstance(value, str) and bool(_TOKEN.fullmatch(value))


def token_for(listed: Collection[str], values: Sequence[str], secret: bytes) -> str:
    """`values` are all that could be listed. The same list always gives the same token."""
    bits = np.zeros(-(-len(values) // _BLOCK) * _BLOCK, bool)
    bits[: len(values)] = [value in listed for value in values]
    bitmap = np.packbits(bits).tobytes()
    tag = _tag(bitmap, secret)
    return f"hidden:{tag}:{base64.urlsafe_b64encode(_masked(bitmap, secret, tag)).decode()}"


def listed_in(token: str, values: Sequence[str], secret: bytes) -> list[str] | None:
    """None if the token was made from other data, or is damaged."""
    try:
        _, tag, body = token.split(":")
        bitmap = _masked(base64.urlsafe_b64decode(body), secret, tag)
    except ValueError:
        return None
    if _tag(bitmap, secret) != tag:
        return None
    return list(compress(values, np.unpackbits(np.frombuffer(bitmap, np.uint8))))


def revealed(choices: Any, lists: Mapping[str, Sequence[Any]]) -> Any:
    """`choices` with the values of each of these tokens in its place, at any depth."""
    if isinstance(choices, Mapping):
        return {key: revealed(item, lists) for key, item in choices.items()}
    if not isinstance(choices, list):
        return choices
    items: list[Any] = []
    for item in choices:
        items += lists[item] if is_token(item) and item in lists else [revealed(item, lists)]
    return items


def shortened(text: str) -> str:
    """For a reader, to whom a token's letters mean nothing."""
    return _TOKEN.sub(PLACEHOLDER, text)


def _tag(bitmap: bytes, secret: bytes) -> str:
    """Both proves the secret right and makes each list's mask its own."""
    return hashlib.blake2b(bitmap, key=secret, digest_size=12).hexdigest()


def _masked(bitmap: bytes, secret: bytes, tag: str) -> bytes:
    mask = hashlib.shake_256(secret + tag.encode()).digest(len(bitmap))
    return bytes(a ^ b for a, b in zip(bitmap, mask, strict=True))
