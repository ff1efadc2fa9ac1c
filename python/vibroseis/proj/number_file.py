"""The file of a measured number: LaTeX for a paper to input, with the full value in a comment."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from vibroseis.errors import InputError

_TEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_FILE = re.compile(r"\\ensuremath\{-?\d+\.?(\d*)\}.*?(?<!\\)% (.*)\n% in full: (\S+)\n")


class Number(NamedTuple):
    """A measured value, the decimals that it is given to, and the line that states it."""

    value: float
    digits: int
    line: str


def write(path: Path, name: str, value: float, unit: str, digits: int) -> None:
    """Save a number. The comments also keep LaTeX from adding a space after it."""
    number = f"{value:z.{digits}f}"
    tex = re.sub(r"[\\~^%&#_${}]", lambda match: _TEX.get(match[0], "\\" + match[0]), unit)
    text = rf"\ensuremath{{{number}}}" + (rf"\,{tex}" if tex else "")
    line = f"{name}: {number} {unit}".strip()
    path.write_text(f"{text}% {line}\n% in full: {value:z.{digits + 3}f}\n", "utf-8")


def read(path: Path) -> Number:
    """Load what `write` saved."""
    match = _FILE.fullmatch(path.read_text("utf-8"))
    if not match:
        raise InputError(f"{path} is not as Measure writes it; remove it and run scons again")
    return Number(float(match[3]), len(match[1]), match[2])
