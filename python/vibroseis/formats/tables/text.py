"""From lines of text to named columns of numbers: separators, titles and headers."""

from __future__ import annotations

import csv
import os
import re
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.tables import dates
from vibroseis.formats.tables.lines import is_text, read_lines
from vibroseis.signal.arrays import Array

__all__ = ["Column", "is_text", "read_columns"]

_PROBE_LINES = 200
_COMMENT = re.compile(r"```|#(?![A-Z/]+[!?0]|N/A)|%|!|//")  # but not a spreadsheet's #DIV/0!
_REMARK = re.compile(r"(?:\s#\s|(?<=\d)\s*(?:#(?![A-Z/]+[!?0]|N/A)|//)|(?<=\d)\s+[%!]\s).*")
_NUMBER = re.compile(r"([-+]?[.,]?\d(?:[\d.,]|[ ']\d{3})*(?:[eEdD][-+]?\d+)?) ?(s|ms|us|μs)?")
_MISSING = re.compile(r"[-+]?(nan|inf(inity)?)|n/?a|null|none|#.*|-*", re.IGNORECASE)
_SUFFIX = r"(?: +[(\[][^)\]]*[)\]]| (?:[muμ]?s|[AaPp][Mm]|UTC|GMT)\b)?"
_WORD = re.compile(rf'"[^"]*"|(?:\d{{4}}-\d\d-\d\d \d\d?:\S+|{dates.DATE}(?!\S)|\S+){_SUFFIX}')
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")

Row = tuple[int, list[str]]  # a line's number and its cells
Pattern = tuple[str, ...]  # the kind of each cell, up to the last that holds a value


class Column(NamedTuple):
    """A column of values, its heading in lower case, and the unit that its cells carry.

    kind: "number", or as from `dates.kind_of`. fault: why the column cannot be used, if a cell is
    missing; such a cell is NaN. That matters only if the column is needed.
    """

    values: Array
    heading: str
    unit: str
    kind: str = "number"
    fault: str = ""

    def complete(self) -> Array:
        """The values, refused if one is missing."""
        if self.fault:
            raise InputError(self.fault)
        return self.values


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


def _kind(cell: str) -> str:
    """What a cell holds: "number", a kind of date or time, or nothing for text."""
    number = _NUMBER.fullmatch(cell)
    if number and cell.count(".") < 2:
        return "number"
    return dates.kind_of(cell) or ("number" if number else "")


def _pattern(cells: list[str]) -> Pattern:
    kinds = [_kind(cell) for cell in cells]
    while kinds and not kinds[-1]:
        kinds.pop()
    return tuple(kinds)


def _separator(lines: list[str], name: str) -> str:
    """What parts the cells, judged by the rows of data."""
    rows = [line for line in lines if re.match(r'[\s,;|"]*[-+.,]?\d', line)] or lines
    bare = [re.sub(r'"[^"]*"', "0", row) for row in rows[-_PROBE_LINES:]]
    for separator in "\t;|":
        if 2 * sum(separator in row.strip("\t") for row in bare) > len(bare):
            return separator
    for separator in "\t;|,":  # a single column, with a remark beside a few of its values
        cut = [re.split(rf"[{separator}](?= *\"?[^\W\d_])", row, maxsplit=1)[0] for row in rows]
        if cut != rows and all(_kind(row) and separator not in row for row in cut):
            return separator
    # Words after the last value are a remark, whatever commas they hold.
    remark = re.compile(r"(?<=\d) +(?![muμ]?s\b)[^\W\d_][^\d]*$")
    rows, bare = ([remark.sub("", row) for row in some] for some in (rows, bare))
    if not any("," in row for row in bare):
        return " "
    if all(re.fullmatch(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?( ?m?s)?", row.strip()) for row in rows):
        return " " if _commas_are_decimal(lines, rows, name) else ","
    if all(dates.kind_of(row) for row in rows):
        return " "
    clock = re.compile(r"(\d:\d\d),(?=\d+(\s|$))")
    spaced = any(re.search(r"\d\s+[-+]?\d(?!\d?:)", row) for row in bare)
    spaced |= all(re.search(r"\d\s+\d", row) and "," not in clock.sub("", row, 1) for row in bare)
    return " " if spaced and not any(re.search(r"\D,|,\D", row) for row in bare) else ","


def _commas_are_decimal(lines: list[str], rows: list[str], name: str) -> bool:
    """Whether rows like 12,5 are one number each, or two whole ones."""
    pairs = [re.fullmatch(r"([-+]?\d+),(0|[1-9]\d*)", row.strip()) for row in rows]
    if not all(pairs) or any(row.startswith("-0,") for row in rows):
        return True
    above = lines[: next(n for n, line in enumerate(lines) if line.startswith(rows[0]))]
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


def _numbers(cells: list[str]) -> tuple[Array, str]:
    """A column's values, with NaN for a cell unlike the others, and the unit in its cells."""
    # The decimal mark is the last one in a cell that cannot be a whole number in groups.
    sure = (re.findall("[.,]", cell) for cell in cells if not _GROUPED.fullmatch(cell))
    marks = Counter(found[-1] for found in sure if found)
    decimal = marks.most_common(1)[0][0] if marks else "," if "," in "".join(cells) else "."
    group = "." if decimal == "," else ","
    numbers = [_NUMBER.fullmatch(cell) for cell in cells]
    units = Counter(number[2] or "" for number in numbers if number)
    unit = max(units, key=units.__getitem__, default="")
    values = np.full(len(cells), np.nan)
    for row, number in enumerate(numbers):
        if number and (number[2] or "") == unit:
            digits = re.sub("[ ']", "", number[1]).lower()
            if group in digits and _GROUPED.fullmatch(digits.partition(decimal)[0]):
                digits = digits.replace(group, "")
            with suppress(ValueError):
                values[row] = float(digits.replace(",", ".").replace("d", "e"))
    return values, unit


def _column(body: list[Row], index: int, kind: str, heading: str, name: str) -> Column:
    cells = [row[index] if index < len(row) else "" for _, row in body]
    values, unit = (
        _numbers(cells) if kind == "number" else (dates.seconds_of(cells, kind, name), "s")
    )
    if not (bad := np.flatnonzero(~np.isfinite(values))).size:
        return Column(values, heading, unit, kind)
    worst = next((row for row in bad if not _MISSING.fullmatch(cells[row])), bad[0])
    line, cell = body[worst][0], cells[worst][:40]
    what = {"number": "a number like the others", "date": "a date", "clock": "a time with seconds"}
    found = f"'{cell}', which is not {what.get(kind, 'a date and a time with seconds')}"
    fault = f"line {line} of {name} has {found if cell else f'no value in column {index + 1}'}"
    fault += "; correct or remove that line"
    # Words among the values, or a last row without its number, may mark a row of totals.
    if not all(_MISSING.fullmatch(cells[row]) for row in bad) or not (index or cells[-1]):
        raise InputError(fault)
    return Column(values, heading, unit, kind, fault)


def _without_remarks(headings: list[str]) -> list[str]:
    """Headings without a last one that stands over free text."""
    return (
        headings[:-1]
        if re.match("comment|note|remark|status", "".join(headings[-1:]))
        else headings
    )


def _headings(above: list[str], separator: str, width: int) -> tuple[list[str], str]:
    """Each column's heading, with its unit if a row of units follows; and the other text."""
    above = [line.lstrip("#%!/ ").lower() for line in above if re.search(r"[^\W\d_]", line)]
    if width == 1:
        return [" ".join(above[-1:])], "\n".join(above[:-1])
    headings = [""] * width
    while above:
        cells = _cells(above[-1], separator)
        if separator == " " and len(cells) != width:
            cells = _without_remarks(cells)
        if separator == " " and len(cells) != width:
            cells = _without_remarks(re.split(r"\s{2,}|\s*[,;\t]\s*", above[-1].strip()))
        units = all(re.fullmatch(r"[(\[]?(|-|[muμ]?s|sec|k?n|m|v)[)\]]?", cell) for cell in cells)
        if len(cells) != width and not (units and separator != " " and len(cells) < width):
            break
        cells += [""] * (width - len(cells))
        headings = [f"{cell} {rest}".strip() for cell, rest in zip(cells, headings, strict=True)]
        above.pop()
        if not units:
            break
    return headings, "\n".join(above)


def _is_data(cells: list[str], pattern: Pattern) -> bool:
    """Whether a row above the first ordinary one is data too, whole or damaged, and no title."""
    wanted = [cell for cell, kind in zip(cells, pattern, strict=False) if kind]
    if len(cells) == 1 and _kind(cells[0]) not in ("", "number", *pattern):
        return False  # the date of the survey
    if all(_kind(cell) or _MISSING.fullmatch(cell) for cell in cells):
        return not all(re.fullmatch("-*|#", cell) for cell in cells)
    if len(cells) < len(pattern):
        return False
    if any(map(_kind, wanted)) and all(_kind(cell) or _MISSING.fullmatch(cell) for cell in wanted):
        return True
    if any(cells[len(pattern) + 1 :]) or not wanted:
        return False
    dirty = any(map(_kind, cells)) and re.search(r"\d", wanted[0])
    return bool(dirty or re.match(r"[-+.]?\d", wanted[0]))


def _first_data(rows: list[Row], pattern: Pattern, spaced: bool, name: str) -> int:
    """Which row is the first of the data."""
    for index, (line, cells) in enumerate(rows):
        if _pattern(cells) != pattern and not _is_data(cells, pattern):
            continue
        # A whole number and words: a value with a remark, or a title such as "12 shots".
        following = rows[index + 1 : index + 3]
        if spaced and len(pattern) == 1 and len(cells) > 1 and re.fullmatch(r"[1-9]\d*", cells[0]):
            if following and not _kind(following[0][1][0]):
                continue
            if following and all(len(other) == 1 for _, other in following):
                if not all(other[0].isdecimal() for _, other in following):
                    warn(f"line {line} of {name} is taken for a title; else put # before its words")
                    continue
                warn(
                    f"line {line} of {name} is taken for a value; if it is a title, put # before it"
                )
        return index
    return 0


def _require_width(
    body: list[Row], pattern: Pattern, named: int, separator: str, name: str
) -> None:
    """Refuse a row whose values may have slipped into other columns than their own."""
    width = len(pattern)
    for line, cells in body:
        surplus = len(cells) > width and bool(_kind(cells[width]))
        if surplus and len(cells) <= named:  # in a column that is otherwise empty
            surplus = separator == "," and not re.search("[.:]", cells[width - 1])
        if surplus or (separator == " " and len(cells) < width):
            raise InputError(
                f"line {line} of {name} has {len(cells)} cells where others have {width}; correct "
                "or remove that line"
            )


def read_columns(path: str | os.PathLike[str], name: str) -> tuple[list[Column], str]:
    """The columns of a table that hold values, and the title above them in lower case."""
    lines = read_lines(path, name)
    content = [(n, _REMARK.sub("", line)) for n, line in lines if not _COMMENT.match(line)]
    separator = _separator([line for _, line in content], name)
    rows = [(number, cells) for number, line in content if (cells := _cells(line, separator))]
    counts = Counter(filter(None, (_pattern(cells) for _, cells in rows)))
    if not counts:
        raise InputError(f"{name} holds no numbers; give a table with one row for each value")
    pattern = max(counts, key=lambda found: (counts[found], all(found), sum(map(bool, found))))
    first = _first_data(rows, pattern, separator == " ", name)
    header = rows[first - 1][1] if first else []
    body = [(number, cells) for number, cells in rows[first:] if cells != header]
    above = [line for number, line in lines if number < body[0][0]]
    one_kind = len(set(pattern)) == 1
    if len(body) == 1 and one_kind and not _headings(above, separator, len(pattern))[0][0]:
        line, cells = body[0]
        body, pattern = [(line, [cell]) for cell in cells[: len(pattern)]], pattern[:1]
    # The last columns may hold only remarks, or nothing.
    named = len(header) if separator != " " else 0
    _require_width(body, pattern, named, separator, name)
    headings, title = _headings(above, separator, max(len(pattern), named))
    return [
        _column(body, index, kind, headings[index], name)
        for index, kind in enumerate(pattern)
        if kind
    ], title
