"""How SEG-D writes numbers. Bytes are counted from 1, as in the standard."""

from __future__ import annotations

import numpy as np

from vibroseis.signal.arrays import Array

_GPS_EPOCH = 315_964_800  # 6 January 1980, in seconds since 1970
# The months at whose start UTC fell another second behind GPS time.
_LEAPS = np.array(
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 "  # noqa: SIM905
    "1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01".split(),
    "M8[s]",
).astype(np.int64)


def binary(block: bytes, first: int, last: int, signed: bool = False) -> int:
    """A big-endian integer."""
    return int.from_bytes(block[first - 1 : last], signed=signed)


def decimal(block: bytes, first: int, last: int) -> int | None:
    """Packed decimal digits, or None if there are others, as in a field that was extended."""
    digits = block[first - 1 : last].hex()
    return int(digits) if digits.isdecimal() else None


def real(block: bytes, first: int, last: int) -> float:
    """An IEEE float of four or eight bytes; NaN past the end of the block."""
    content = block[first - 1 : last]
    whole = len(content) == last + 1 - first
    return float(np.frombuffer(content, f">f{len(content)}")[0]) if whole else np.nan


def binaries(rows: Array, first: int, last: int, signed: bool = False) -> Array:
    """`binary` for each row of a (row, byte) array, as int64."""
    wide = np.zeros((len(rows), 8), np.uint8)
    wide[:, : last + 1 - first] = rows[:, first - 1 : last]
    left = wide.view(">i8" if signed else ">u8")[:, 0]
    return (left >> 8 * (7 - last + first)).astype(np.int64)


def reals(rows: Array, first: int, last: int) -> Array:
    """`real` for each row of a (row, byte) array."""
    with np.errstate(invalid="ignore"):
        return rows[:, first - 1 : last].copy().view(f">f{last + 1 - first}")[:, 0].astype(float)


def utc_microseconds(timestamp: Array) -> Array:
    """Microseconds of GPS time since its epoch, as microseconds of UTC since 1970."""
    gps = timestamp + _GPS_EPOCH * 10**6
    leaps = np.searchsorted(_LEAPS + np.arange(1, len(_LEAPS) + 1), gps // 10**6, "right")
    return gps - leaps * 10**6
