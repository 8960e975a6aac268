"""Text files as people save them: any common encoding, any line ending."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from scenario import limits
from scenario.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*')
_HINTS = (
    (r"=\s*[1-9]\d{0,2}(,\d{3})+\s*(#|$)", "Thousands take no separator, and decimals a point."),
    (r"=\s*[+-]?\d+,\d|[\[,\s]\d+,0\d", "Decimals take a point, not a comma."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"[=\[,]\s*[+-]?\.\d", "Put a 0 before the decimal point."),
    (r"=\s*[^\W\d]", 'Put words in quotes, as in kind = "contest".'),
)
_BARE_KEY = re.compile(r"^([ \t]*)([^\W\d][\w -]*?)([ \t]*=)", re.MULTILINE)


def read_text(path: Path, most_bytes: int = limits.SCENARIO_BYTES) -> str:
    """A file's text, with plain line endings."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    if len(raw) > most_bytes:
        raise InputError(
            f"{path}: over the limit of {most_bytes / 1e6:g} MB. Is it the right file?"
        )
    text = _decode(raw)
    if text is None or "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(raw: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    # A code page leaves no mark. It can change a name or a comment, but never a number or a key.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """The tables of a TOML text. A fault is told with its line and its likely fix."""
    _check_nesting(text, origin)
    # TOML wants quotes around keys such as ε or "adult survival"; people leave them out.
    quoted = _BARE_KEY.sub(r'\1"\2"\3', text.replace("\N{NO-BREAK SPACE}", " "))
    try:
        return tomllib.loads(quoted)
    except ValueError as error:
        raise InputError(_explain(str(error), text, origin)) from None


def _check_nesting(text: str, origin: str) -> None:
    code = _STRING_OR_COMMENT.sub("x", text)
    depth = deepest = 0
    for bracket in re.findall(r"[\[\]{}]", code):
        depth += 1 if bracket in "[{" else -1
        deepest = max(deepest, depth)
    if deepest > limits.NESTING or re.search(rf"(?:\.[\w \t-]{{1,80}}){{{limits.NESTING}}}", code):
        raise InputError(f"{origin}: nested over {limits.NESTING} deep. Is it the right file?")


def _explain(message: str, text: str, origin: str) -> str:
    lines = text.rstrip("\n").split("\n")
    match = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", message)
    if not match:
        return f"{origin}: a number is too long. Shorten it."
    number = min(int(match[1] or len(lines)), len(lines))
    line, problem = lines[number - 1].strip(), message[: match.start()]
    if "overwrite" in problem or "twice" in problem or "Duplicate" in problem:
        fix = "This key is given twice. Keep one."
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line[:1000]))
        fix = next(hints, f"This is not TOML ({problem.lower()}). Write key = value.")
    return f"{origin}, line {number}: {line[:80]!r}. {fix}"
