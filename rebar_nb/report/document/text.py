"""A report's text: plain strings, with marks around facts and emphasis that each format turns into its own.

The marks are Unicode noncharacters, which are set aside for such use. None reaches a file.
"""

import os
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

_KEY = "".join(chr(0xFDD5 + byte % 11) for byte in os.urandom(8))  # So that no user's text is a mark.
_FACT, _SHOWN, _END, STRONG, ITALIC, TAG = (mark + _KEY for mark in "\ufdd0\ufdd1\ufdd2\ufdd3\ufdd4\ufde9")
_TOKEN = re.compile(f"{_FACT}([!-~]+) ([a-z ]*){_SHOWN}(.*?){_END}|({STRONG}|{ITALIC})")
# Controls, direction overrides, surrogates and noncharacters, none of which a page can show.
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufdd0-\ufdef\ufeff\ufffe\uffff]"
)


@dataclass(frozen=True)
class Span:
    text: str
    strong: bool = False
    italic: bool = False
    key: str = ""  # Of the fact that it shows.
    form: str = ""  # How: "size" drops the sign, and "percent" multiplies by 100.


def tagged(key: str, shown: str, form: str = "") -> str:
    return f"{_FACT}{key} {form}{_SHOWN}{shown}{_END}"


def strong(text: str) -> str:
    return f"{STRONG}{text}{STRONG}"


def italic(text: str) -> str:
    return f"{ITALIC}{text}{ITALIC}"


def spans(text: str) -> Iterator[Span]:
    position, on = 0, {STRONG: False, ITALIC: False}
    for token in _TOKEN.finditer(text):
        if before := clean(text[position : token.start()]):
            yield Span(before, on[STRONG], on[ITALIC])
        if token[4]:
            on[token[4]] = not on[token[4]]
        else:
            yield Span(clean(token[3]), on[STRONG], on[ITALIC], token[1], token[2])
        position = token.end()
    if rest := clean(text[position:]):
        yield Span(rest, on[STRONG], on[ITALIC])


def plain(text: str) -> str:
    return "".join(span.text for span in spans(text))


def clean(text: str) -> str:
    text = re.sub("\r\n|[\r\x0b\x0c\u2028\u2029]", "\n", text).replace("\t", " ")
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text))
