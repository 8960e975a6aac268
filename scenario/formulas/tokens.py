"""A formula's text as numbers, names and signs, with typeset signs made plain."""

import re
import unicodedata
from typing import NamedTuple

SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
WORD = r"[^\W\d]\w*"
NAME = rf"{WORD}(?:\.\w+)?"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"

_LETTERS = rf"[^\W{SUPERSCRIPTS}]+"
_EXPONENT = rf"[⁺⁻]?[{SUPERSCRIPTS}]+"
_TOKEN = rf"{NUMBER}|{_EXPONENT}|(?!\d){_LETTERS}(?:\.{_LETTERS})?|\*\*|[<>=!]=|\S"
_LOWERED = str.maketrans(f"{SUPERSCRIPTS}⁺⁻", "0123456789+-")
_TYPESET = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("×·⋅∗∙", "*")
    | {"÷": "/", "∕": "/", "≤": "<=", "≥": ">=", "≠": "!="}
)


class Token(NamedTuple):
    text: str
    spaced: bool = False
    """Whether a space follows it."""
    decimal: str = ""
    """For a comma between a whole number and a digit, the decimal that it could be part of."""


END = Token("")


def tokens(text: str, own: frozenset[str] = frozenset()) -> list[Token]:
    """A run of superscripts is one exponent, unless it is part of a name in `own`."""
    text = unicodedata.normalize("NFC", text).translate(_TYPESET)
    names = [rf"{re.escape(name)}(?![\w.])" for name in sorted(own)]
    found: list[Token] = []
    for match in re.finditer("|".join([*names, _TOKEN]), text):
        token, rest = match[0], text[match.end() : match.end() + 40]
        if re.fullmatch(_EXPONENT, token):
            parts = re.findall(r"\d+|.", token.translate(_LOWERED))
            found += map(Token, ["^", "(", *parts, ")"])
            continue
        decimal = ""
        if token == "," and found and found[-1].text.isdecimal() and not found[-1].spaced:
            digits = re.match(r"[0-9]++(?!\.)", rest)
            decimal = f"{found[-1].text},{digits[0]}" if digits else ""
        found.append(Token(token, rest[:1].isspace(), decimal))
    return found
