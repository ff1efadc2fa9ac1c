"""From a file's bytes to its lines of text, whatever their encoding."""

from __future__ import annotations

import os
import re
import unicodedata

from vibroseis.errors import InputError

MAX_BYTES = 2**28
_BROKEN_CELL = re.compile(
    r'(?<![^,;\t\n])("(?![,;\t\n])[^"\n]*(?:\n(?![-+]?\d)[^"\n]*){1,9}")((?:[,;\t].*)?)$',
    re.MULTILINE,
)


def _wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of text that begins so, with or without a byte-order mark."""
    if start[:4] in (b"\xff\xfe\0\0", b"\0\0\xfe\xff"):
        return "utf-32"
    if start[:2] in (b"\xff\xfe", b"\xfe\xff"):
        return "utf-16"
    even, odd = start[:200:2], start[1:200:2]
    for low, high, codec in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if low and 0 not in low and high.count(0) > len(high) / 2:
            return codec
    return None


def is_text(path: str) -> bool:
    """Whether a file begins as text. SEG-Y and SU have zero bytes within their first headers."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        start = file.read(4096)
    return bool(start) and "\0" not in start.decode(_wide_encoding(start) or "latin-1", "replace")


def read_lines(path: str | os.PathLike[str], name: str) -> list[tuple[int, str]]:
    """The lines that hold anything, with their numbers."""
    try:
        with open(path, "rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}; check the path") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES >> 20} MB, too long for a table; use RSF")
    try:
        text = content.decode(_wide_encoding(content) or "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    text = re.sub("[\ufeff\u200b\x1a]", "", unicodedata.normalize("NFKC", text)).rstrip("\0")
    if "\0" in text:
        raise InputError(f"{name} is not a text table; save it as CSV or plain text")
    text = re.sub("[\u2212\u2013]", "-", text).replace("\u2019", "'")
    # A quoted cell may hold line breaks. They move to the end of its row, which keeps the count.
    text = _BROKEN_CELL.sub(_on_one_line, re.sub("   +", "  ", re.sub("\r\n?", "\n", text)))
    lines = enumerate((line.strip(" ") for line in text.splitlines()), 1)
    return [(number, line) for number, line in lines if line.strip(' \t,;|"')]


def _on_one_line(match: re.Match[str]) -> str:
    return match[1].replace("\n", " ") + match[2] + "\n" * match[1].count("\n")
