"""Revision 2's trace header extensions. The first is standard, and the others are a vendor's."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np

from vibroseis.formats.segy.headers import EXTENSION_WORDS, TRACE_BYTES, extension_count
from vibroseis.signal.arrays import Array

# The first extension in order. A word that is not zero overrides its namesake in the trace header.
_RUNS = (
    ("u8", "tracl tracr fldr cdp"),
    ("f8", "gelev gdepth selev sdepth gdel sdel swdep gwdep sx sy gx gy offset"),
    ("u4", "ns"),
    ("i4", "nanoseconds"),
    ("f8", "dt"),
    ("i4", "cable"),
    ("u2", "count last"),
    ("f8", "cdpx cdpy"),
    ("V56", "unassigned"),
    ("S8", "name"),
)
_STANDARD_NAMES = (b"SEG00001", b"")


@cache
def layout(order: str) -> np.dtype[Any]:
    """The first extension as a file holds it, in byte order "<" or ">"."""
    return np.dtype([(name, order + kind) for kind, names in _RUNS for name in names.split()])


def _reordered(raw: Array, old: str, new: str) -> Array:
    """(trace, byte) extensions in another byte order. A vendor's bytes stay as they are."""
    raw = raw.copy()
    if old != new:
        first = raw[:, :TRACE_BYTES].copy().view(layout(old))
        standard = np.isin(first["name"][:, 0], _STANDARD_NAMES)
        raw[standard, :TRACE_BYTES] = first[standard].astype(layout(new)).view(np.uint8)
    return raw


def decode(raw: Array, order: str) -> Array:
    """A file's (trace, byte) extensions as the words of the "extensions" field."""
    return _reordered(raw, order, ">").view(">i4")


def encode(words: Array, order: str) -> Array:
    """The reverse of `decode`."""
    return _reordered(words.astype(">i4", order="C").view(np.uint8), ">", order)


def _first(headers: Array) -> tuple[Array, Array]:
    """A copy of each trace's first extension, and whether that is the standard one."""
    words = headers["extensions"][..., :EXTENSION_WORDS].astype(">i4", order="C")
    first = words.view(layout(">"))[..., 0]
    return first, np.isin(first["name"], _STANDARD_NAMES)


def read_word(headers: Array, word: str) -> Array:
    """A word of the standard extension; 0 for traces that have none."""
    if not extension_count(headers):
        return np.zeros(headers.shape, int)
    first, standard = _first(headers)
    return np.where(standard, first[word], 0)


def write_word(headers: Array, word: str, value: Array | float) -> None:
    """Change a word of the standard extension, in the traces that have it."""
    if extension_count(headers) and word in (layout(">").names or ()):
        first, standard = _first(headers)
        first[word] = np.where(standard, value, first[word])
        headers["extensions"][..., :EXTENSION_WORDS] = first[..., None].view(">i4")
