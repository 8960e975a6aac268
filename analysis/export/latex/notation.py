"""Users' names as TeX: `beta1` is β₁, and any other text stays text."""

import re
import unicodedata

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = dict(
    zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", f"{_SMALL} {_CAPITAL}".split(), strict=True)
)
_ESCAPED = {
    **{character: rf"\{character}" for character in "#$%&_{}"},
    **{character: rf"\ensuremath{{{character}}}" for character in "<>|"},
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in _GREEK.items()},
    "\\": r"\textbackslash{}",
    "^": r"\^{}",
    "~": r"\~{}",
}


def text(name: str) -> str:
    """For text mode. A character that plain pdfLaTeX has no glyph for goes by its code point."""

    def typeset(character: str) -> str:
        base, *marks = list(unicodedata.normalize("NFD", character))
        accented = all(mark in "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327" for mark in marks)
        known = (base.isascii() and accented) or character in "ßæøÆØłŁ"
        return _ESCAPED.get(character, character if known else f"U{ord(character):04X}")

    return "".join(map(typeset, name))


def label(name: str) -> str:
    """A population or a state, as a subscript."""
    return name if name.isascii() and name.isdecimal() else rf"\text{{{text(name)}}}"


def letter(name: str) -> str | None:
    """The name as one Latin or Greek letter, if it is one."""
    name = _GREEK.get(name, name)
    if name in _GREEK.values():
        return rf"\{name}"
    return name if re.fullmatch("[A-Za-z]", name) else None


def parameter(name: str) -> str:
    """What follows an underscore is a subscript, and so are final digits."""
    match = re.fullmatch(r"([^_]+)_(.+)", name) or re.fullmatch(r"(\D+)([0-9]+)", name)
    head, tail = match.groups() if match else (name, "")
    parts = [letter(part) or label(part) for part in tail.split("_") if part]
    return subscripted(letter(head) or rf"\textit{{{text(head)}}}", *parts)


def subscripted(head: str, *subscripts: str) -> str:
    return f"{head}_{{{','.join(subscripts)}}}" if subscripts else head
