"""The text of an RSF header: its keys, its axes, and how to add to it safely."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import NamedTuple

from vibroseis.errors import InputError

END = b"\x0c\x0c\x04"
MAX_AXES = 9
MAX_AXIS_LENGTH = 2**31 - 1  # Madagascar holds most sizes in a C int
_MAX_VALUE = 1000  # characters; Madagascar reads lines of 4096 bytes
_WORD = re.compile(r'(?:[^\s"]|"[^"]*"?)+', re.ASCII)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3, "milliseconds": 1e-3,
            "us": 1e-6, "usec": 1e-6, "µs": 1e-6, "microsecond": 1e-6, "microseconds": 1e-6,
            }  # fmt: skip


class Axis(NamedTuple):
    """A regular axis of an RSF file.

    Parameters
    ----------
    n : int
        The number of entries.
    d, o : float
        The step, and the coordinate of the first entry.
    label, unit : str
        What the axis measures, and in what.

    Examples
    --------
    >>> from vibroseis import rsf
    >>> time = rsf.Axis(500, d=2, label="Time", unit="ms")
    >>> time.d * time.seconds
    0.002
    """

    n: int
    d: float = 1.0
    o: float = 0.0
    label: str = ""
    unit: str = ""

    @property
    def seconds(self) -> float:
        """The seconds in one unit of a time axis."""
        return _SECONDS.get(self.unit.strip().lower(), 1.0)

    def keys(self, number: int) -> dict[str, object]:
        """The header keys that make this axis `number`."""
        return {f"{name}{number}": value for name, value in zip(self._fields, self, strict=True)}


def decode(text: bytes) -> str:
    """Header bytes as text. Undecodable bytes survive, so that paths and copies stay exact."""
    return os.fsdecode(text.removeprefix(b"\xef\xbb\xbf"))


def legible(text: str) -> str:
    """Text for display: bytes that were not UTF-8 are taken as Latin-1."""
    return re.sub("[\udc80-\udcff]", lambda match: chr(ord(match[0]) - 0xDC00), text)


def parse(text: str) -> dict[str, str]:
    """The `key=value` words of a text. The last one wins, and double quotes group."""
    keys = {}
    for line in text.split("\n"):
        for word in _WORD.findall(line.rstrip("\r")):
            key, equals, value = word.partition("=")
            if equals and '"' not in key:
                keys[key] = value.replace('"', "")
    return keys


def states(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """Each history line of a header, oldest first, with the keys as that program left them."""
    keys: dict[str, str] = {}
    for entry in re.split(r"(?m)^(?=[^\s=][^=\n]*$)", text):
        keys = keys | parse(entry)
        yield entry.partition("\n")[0], keys


def number(keys: Mapping[str, str], key: str, default: float, name: str) -> float:
    """A finite number from the header of the file called `name`."""
    if not keys.get(key):
        return default
    try:
        value = float(keys[key])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} has {key}={keys[key]}, which is not a number; correct its header")
    return value


def axis(keys: Mapping[str, str], index: int, name: str) -> Axis:
    """Axis `index`, counted from 1."""
    n = number(keys, f"n{index}", 1, name)
    if n != int(n) or not 1 <= n <= MAX_AXIS_LENGTH:
        raise InputError(
            f"{name} has n{index}={keys[f'n{index}']}, but a size is a whole number from 1 to "
            f"{MAX_AXIS_LENGTH}; correct its header"
        )
    step, origin = number(keys, f"d{index}", 1.0, name), number(keys, f"o{index}", 0.0, name)
    label, unit = (legible(keys.get(f"{key}{index}", "")) for key in ("label", "unit"))
    return Axis(int(n), step, origin, label, unit)


def axes(keys: Mapping[str, str], name: str) -> list[Axis]:
    """Axis 1 and all others up to the last that is longer than one."""
    found = [axis(keys, index, name) for index in range(1, MAX_AXES + 1)]
    while len(found) > 1 and found[-1].n == 1:
        found.pop()
    return found


def _printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", " ", text).replace('"', "'")[:_MAX_VALUE]


def is_recordable(path: str) -> bool:
    """Whether a path can stand in a header as it is."""
    return _printable(path) == path


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value) if isinstance(value, Real) else f'"{_printable(str(value))}"'


def render(keys: Mapping[str, object]) -> str:
    """Header lines for these keys. No text can break out of its quotes or its line."""
    return "".join(f"\t{key}={_value(value)}\n" for key, value in keys.items())


def history_line(*fields: str) -> str:
    """A line of free text that sets no key."""
    return "\t".join(_printable(field).replace("=", ":")[:200] for field in fields) + "\n\n"


def closed(text: str) -> str:
    """An input's header, ready to be added to: its quotes closed and its last line ended."""
    lines = [line.rstrip("\r") + '"' * (line.count('"') % 2) for line in text.split("\n")]
    return "\n".join(lines).rstrip("\n") + "\n\n" if text.strip() else ""
