"""Text files as people save them: any common encoding, any line ending, gzipped or not."""

import codecs
import gzip
import re
import tomllib
import zlib
from contextlib import suppress
from io import BufferedReader, BytesIO
from pathlib import Path
from typing import Any

from scenario import limits
from scenario.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_XML_ENCODING = re.compile(
    rb"""^<\?xml[^>]*encoding=["']((?i:iso|windows|cp|koi|shift|gb)[\w-]*)"""
)
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|\'[^\'\n]*\'|#[^\n]*')
_BACKSLASHES = (
    "In double quotes a backslash starts an escape, such as \\n. Write a path with / or in single "
    "quotes, as in 'C:\\data\\edges.csv'."
)
_ESCAPED_PATH = re.compile(
    r'^[^#\n"\'=]*=[ \t]*"(?:[^"\\\n]|\\\\)*+\\[btnfr][^"\n]{0,200}'
    r'\.(?:toml|csv|tsv|txt|gml|graphml|gexf|net|paj|edges|edgelist|json|gz)"',
    re.MULTILINE | re.IGNORECASE,
)
"""A Windows path whose every backslash happens to start a valid escape."""
_HINTS = (
    (r"^(```|~~~)", "This is a Markdown fence. Remove this line, and the one that closes it."),
    (r'=\s*"[^"]*\\', _BACKSLASHES),
    (r"^[^\"'#]*=[^\"'#]*(->|→|⇌)", 'An event needs quotes, as in "prey -> 2 prey".'),
    (r"=\s*[^\s\"'#]*[\\/][^\s\"'#]*\.[A-Za-z]+\s*(#|$)", "Put a path in single quotes."),
    (r"=\s*[1-9]\d{0,2}(,\d{3})+\s*(#|$)", "Thousands take no separator, and decimals a point."),
    (r"=\s*[+-]?\d+,\d|[\[,\s]\d+,0\d", "Decimals take a point, not a comma."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (
        r"^[^\"'#]*=[^\"'#]*(?:[\w)]\s*[*/^×·]\s*[-\w(]|[\d)]\s*[-+]\s*[\w(]|[⁰¹²³⁴-⁹])",
        'A formula needs quotes, as in "1/3". Where only a number will do, write it as a decimal.',
    ),
    (r"[=\[,]\s*[+-]?\.\d", "Put a 0 before the decimal point."),
    (r"=\s*[^\W\d]", 'Put words in quotes, as in kind = "contest".'),
)
"""Patterns in a line that is not valid TOML, each with its likely fix. The first match is used."""

_KEY_OR_TEXT = re.compile(
    r"^(?P<indent>[ \t]*)(?P<key>[^\W\d][\w -]*?)[ \t]*="
    r'|"""(?:[^\\]|\\[\s\S])*?"{3,5}'
    r"|'''[\s\S]*?'{3,5}|" + _STRING_OR_COMMENT.pattern,
    re.MULTILINE,
)


def read_text(path: Path, most_bytes: int = limits.SCENARIO_BYTES) -> str:
    """A file's text, with plain line endings. The limit holds after decompression."""
    try:
        with path.open("rb") as file:
            raw = _unpacked(file, most_bytes + 1)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}). Check the path.") from None
    check_size(len(raw), most_bytes, path)
    if raw.startswith(b"PK\3\4") or raw[257:263] in (b"ustar\0", b"ustar "):
        raise InputError(
            f"{path}: this is not a text file, but an archive or a workbook. "
            "Unpack it, or save it as CSV."
        )
    text = _decode(raw)
    if text is None or "\0" in text:
        raise InputError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    # Joined files have a byte-order mark at each joint, and DOS ends a file with Ctrl-Z.
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n")


def check_size(size: int, most_bytes: int, path: Path) -> None:
    if size > most_bytes:
        raise InputError(
            f"{path}: over the limit of {most_bytes / 1e6:g} MB. Is it the right file?"
        )


def _unpacked(file: BufferedReader, size: int) -> bytes:
    """Up to about `size` bytes, decompressed. One large read would reserve all that memory."""
    content = BytesIO()
    with gzip.open(file) if file.peek(2).startswith(b"\x1f\x8b") else file as stream:
        while content.tell() < size and (block := stream.read(2**16)):
            content.write(block)
    return content.getvalue()


def _decode(raw: bytes) -> str | None:
    encodings = [encoding for mark, encoding in _BYTE_ORDER_MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    if encodings:
        return _first_that_fits(raw, encodings)
    declared = [name.decode() for name in _XML_ENCODING.findall(raw[:200])]
    text = _first_that_fits(raw, ["utf-8", *declared])
    if text is not None:
        return text
    # Otherwise assume Windows-1252. A wrong guess can change a name, but no number or key.
    # Whatever is valid UTF-8 stays so, since two programs may have added to one file.
    return raw.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252)


def _first_that_fits(raw: bytes, encodings: list[str]) -> str | None:
    for encoding in encodings:
        with suppress(UnicodeError, LookupError):
            return raw.decode(encoding)
    return None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """The tables of a TOML text. An error gives the line and the likely fix."""
    _check_nesting(text, origin)
    # TOML wants quotes around keys such as ε or "adult survival"; people leave them out.
    quoted = _KEY_OR_TEXT.sub(
        lambda found: f'{found["indent"]}"{found["key"]}" =' if found["key"] else found[0],
        text.replace("\N{NO-BREAK SPACE}", " "),
    )
    try:
        data = tomllib.loads(quoted)
    except ValueError as error:
        raise InputError(_syntax_error(str(error), text, origin)) from None
    if "\\" in text and (found := _ESCAPED_PATH.search(text)):
        number = text.count("\n", 0, found.end()) + 1
        raise InputError(f"{origin}, line {number}: {found[0].strip()[:80]}. {_BACKSLASHES}")
    return data


def _check_nesting(text: str, origin: str) -> None:
    code = _STRING_OR_COMMENT.sub("x", text)
    depth = deepest = 0
    for bracket in re.findall(r"[\[\]{}]", code):
        depth += 1 if bracket in "[{" else -1
        deepest = max(deepest, depth)
    if deepest > limits.NESTING or re.search(rf"(?:\.[\w \t-]{{1,80}}){{{limits.NESTING}}}", code):
        raise InputError(f"{origin}: nested over {limits.NESTING} deep. Is it the right file?")


def _syntax_error(message: str, text: str, origin: str) -> str:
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
