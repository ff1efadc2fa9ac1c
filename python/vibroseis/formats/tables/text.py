"""From a file's bytes to named columns of numbers: encoding, separators, titles and headers."""

from __future__ import annotations

import csv
import os
import re
import unicodedata
from collections import Counter
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

MAX_BYTES = 2**28
_PROBE_LINES = 200
_COMMENT = re.compile(r"```|#(?![A-Z/]+[!?0]|N/A)|%|!|//")  # but not a spreadsheet's #DIV/0!
_NUMBER = re.compile(r"([-+]?[.,]?\d(?:[\d.,]|[ ']\d{3})*(?:[eEdD][-+]?\d+)?) ?(s|ms|us|μs)?")
_CLOCK = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ])?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(Z|[-+]\d\d:\d\d)?"
)
_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|n/?a|null|none|#.*|-+", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|\d{4}-\d\d-\d\d \d\d?:\S+|\S+(?: +[(\[][^)\]]*[)\]]| [muμ]?s\b)?')
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


class Column(NamedTuple):
    """A column of numbers, its heading in lower case, and the unit that its cells carry."""

    values: Array
    heading: str
    unit: str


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


def _lines(path: str | os.PathLike[str], name: str) -> list[tuple[int, str]]:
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
    lines = enumerate((line.strip(" ") for line in text.splitlines()), 1)
    return [(number, line) for number, line in lines if line.strip(' \t,;|"')]


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = [word.rstrip(",") for word in _WORD.findall(line)]
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().removeprefix("=").strip("\"' ") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell))


def _separator(lines: list[str], name: str) -> str:
    """What parts the cells, judged by the rows of data."""
    rows = [line for line in lines if re.match(r'[\s,;|"]*[-+.,]?\d', line)] or lines
    bare = [re.sub(r'"[^"]*"', "0", row) for row in rows[-_PROBE_LINES:]]
    for separator in "\t;|":
        if 2 * sum(separator in row.strip("\t") for row in bare) > len(bare):
            return separator
    if not any("," in row for row in bare):
        return " "
    if all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?( ?m?s)?", row.strip()) for row in rows):
        return " " if _commas_are_decimal(lines, rows, name) else ","
    spaced = any(re.search(r"\d\s+[-+]?\d", row) and not _CLOCK.search(row) for row in bare)
    return " " if spaced and not any(re.search(r"\D,|,\D", row) for row in bare) else ","


def _commas_are_decimal(lines: list[str], rows: list[str], name: str) -> bool:
    """Whether rows like 12,5 are one number each, or two whole ones."""
    pairs = [re.fullmatch(r"([-+]?\d+),(0|[1-9]\d*)", row.strip()) for row in rows]
    if not all(pairs) or any(row.startswith("-0,") for row in rows):
        return True
    above = lines[: lines.index(rows[0])]
    if above and len(_cells(above[-1], ",")) == 2:
        return False
    if above and re.search(r"time|start|pick|amp|pilot|force", above[-1], re.IGNORECASE):
        return True
    steps = np.diff([[float(pair[1]), float(pair[2])] for pair in pairs if pair], axis=0)
    if len(steps) and ((steps[:, 0] == 1).all() or (steps > 0).all()):
        raise InputError(
            f"in {name}, '{rows[-1][:40]}' may be two columns or a decimal comma; add a header "
            "row such as shot,time or use decimal points"
        )
    return True


def _clock_seconds(match: re.Match[str]) -> float:
    """Seconds since 1970, or since midnight if there is no date."""
    date, hours, minutes, seconds, zone = match.groups()
    start = datetime.fromisoformat(f"{date or '1970-01-01'}T{hours:0>2}:{minutes}{zone or ''}")
    start = start if start.tzinfo else start.replace(tzinfo=UTC)
    return start.timestamp() + float(seconds.replace(",", "."))


def _numbers(cells: list[str], lines: list[int], name: str) -> tuple[Array, str]:
    """A column's values, and the unit written in its cells."""
    # The decimal mark is the last one in a cell that cannot be a whole number in groups.
    sure = (re.findall("[.,]", cell) for cell in cells if not _GROUPED.fullmatch(cell))
    marks = Counter(found[-1] for found in sure if found)
    decimal = marks.most_common(1)[0][0] if marks else "," if "," in "".join(cells) else "."
    group = "." if decimal == "," else ","
    values, units = np.empty(len(cells)), set()
    for row, cell in enumerate(cells):
        try:
            if clock := _CLOCK.fullmatch(cell):
                values[row], unit = _clock_seconds(clock), "s"
            elif number := _NUMBER.fullmatch(cell):
                digits, unit = re.sub("[ ']", "", number[1]).lower(), number[2] or ""
                if group in digits and _GROUPED.fullmatch(digits.partition(decimal)[0]):
                    digits = digits.replace(group, "")
                values[row] = float(digits.replace(",", ".").replace("d", "e"))
            else:
                raise ValueError(cell)
            units.add(unit)
            if not np.isfinite(values[row]) or len(units) > 1:
                raise ValueError(cell)
        except ValueError:
            raise InputError(
                f"line {lines[row]} of {name} has '{cell[:40]}', which is not a number like the "
                "others; mend or remove that line"
            ) from None
    return values, units.pop()


def _headings(above: list[str], separator: str, width: int) -> tuple[list[str], str]:
    """Each column's heading, with its unit if a row of units follows; and the other text."""
    above = [line.lstrip("#%!/ ").lower() for line in above if re.search(r"[^\W\d_]", line)]
    if width == 1:
        return [" ".join(above[-1:])], "\n".join(above[:-1])
    headings = [""] * width
    while above:
        cells = _cells(above[-1], separator)
        if separator == " " and len(cells) != width:
            cells = re.split(r"\s{2,}|\s*[,;\t]\s*", above[-1].strip())
        units = all(re.fullmatch(r"[(\[]?(|-|[muμ]?s|sec|k?n|m|v)[)\]]?", cell) for cell in cells)
        if len(cells) != width and not (units and separator != " " and len(cells) < width):
            break
        cells += [""] * (width - len(cells))
        headings = [f"{cell} {rest}".strip() for cell, rest in zip(cells, headings, strict=True)]
        above.pop()
        if not units:
            break
    return headings, "\n".join(above)


def read_columns(path: str | os.PathLike[str], name: str) -> tuple[list[Column], str]:
    """The columns of a table that hold numbers, and the title above them in lower case."""
    lines = _lines(path, name)
    content = [(n, re.sub(r"\s+#\s.*", "", line)) for n, line in lines if not _COMMENT.match(line)]
    separator = _separator([line for _, line in content], name)
    rows = [(number, cells) for number, line in content if (cells := _cells(line, separator))]
    patterns = [tuple(map(_is_number, cells)) for _, cells in rows]
    counts = Counter(pattern for pattern in patterns if any(pattern))
    if not counts:
        raise InputError(f"{name} holds no numbers; give a table with one row for each value")
    pattern = max(counts, key=lambda found: (counts[found], sum(found) / len(found)))
    first, lead = patterns.index(pattern), pattern.index(True)

    def is_data(cells: list[str]) -> bool:
        """Whether a row above the first whole one is a damaged row rather than a title."""
        if all(_is_number(cell) or _MISSING.fullmatch(cell) or not cell for cell in cells):
            return not all(re.fullmatch("-*|#", cell) for cell in cells)
        if len(cells) != len(pattern):
            return False
        dirty = any(map(_is_number, cells)) and re.search(r"\d", cells[lead])
        return bool(dirty or re.match(r"[-+.]?\d", cells[lead]))

    first = next((row for row in range(first) if is_data(rows[row][1])), first)
    header = rows[first - 1][1] if first else None
    body = [(number, cells) for number, cells in rows[first:] if cells != header]
    above = [line for number, line in lines if number < body[0][0]]
    width = len(pattern)
    if len(body) == 1 and all(pattern) and not _headings(above, separator, width)[0][0]:
        body, pattern, width = [(body[0][0], [cell]) for cell in body[0][1]], (True,), 1
    for number, cells in body:
        if any(map(_is_number, cells[width:])) or any(pattern[len(cells) :]):
            raise InputError(
                f"line {number} of {name} has {len(cells)} cells where others have {width}; mend "
                "or remove that line"
            )
    named = len(header) if header and separator != " " else 0  # last columns may be empty
    headings, title = _headings(above, separator, max(width, named))
    numbers, columns = [number for number, _ in body], []
    for index in np.flatnonzero(pattern):
        values, unit = _numbers([cells[index] for _, cells in body], numbers, name)
        columns.append(Column(values, headings[index], unit))
    return columns, title
