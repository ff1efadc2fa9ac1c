"""SEG-D's sample formats, to float32."""

from __future__ import annotations

from functools import cache

import numpy as np

from vibroseis.formats.segy import formats as segy
from vibroseis.signal.arrays import Array

# The formats that SEG-Y has too, with its codes. Revision 3.1 numbers little-endian ones from 9000.
_AS_SEGY = {36: "int24", 38: "int32", 48: "ibm", 58: "ieee", 80: "double"}
# Gain-ranged words: a sign, an exponent and a fraction. Bits of exponent and of fraction, the
# exponent's base, and whether a negative fraction is a one's complement.
_RANGED = {8022: (3, 4, 4, True), 8024: (3, 12, 4, True), 8042: (2, 5, 16, False),
           8044: (2, 13, 16, False)}  # fmt: skip
_GROUPED = 8015  # four 4-bit exponents, then their four 16-bit fractions
_PACKET = np.dtype([("exponents", ">u2"), ("fractions", "u8")])
CODES = (_GROUPED, *_RANGED, *(base + code for base in (8000, 9000) for code in _AS_SEGY))


def sample_bytes(code: int, samples: int) -> int:
    """The bytes that so many samples take."""
    if code == _GROUPED:
        return -(-samples // 4) * 10
    if code in _RANGED:
        return samples * (1 + sum(_RANGED[code][:2])) // 8
    return samples * segy.SIZES[segy.CODES[_AS_SEGY[code % 100]]]


@cache
def _values(code: int) -> Array:
    """The value of every word of a gain-ranged format."""
    exponent_bits, fraction_bits, base, complemented = _RANGED[code]
    word, mask = np.arange(2 ** (1 + exponent_bits + fraction_bits)), 2**fraction_bits - 1
    negative, exponent = np.divmod(word >> fraction_bits, 2**exponent_bits)
    fraction = np.where(negative & complemented, ~word, word) & mask
    return ((1 - 2 * negative) * fraction / (mask + 1) * base**exponent).astype(np.float32)


@cache
def _gains() -> Array:
    """For every word of four exponents, what a unit of each of their fractions is worth."""
    exponents = np.arange(2**16, dtype=np.int32)[:, None] >> np.array([12, 8, 4, 0], np.int32) & 15
    return np.ldexp(np.float32(1), exponents - 15)


def decode(raw: Array, code: int, samples: int) -> Array:
    """(trace, byte) samples as float32 (trace, time), not yet descaled."""
    if code in _RANGED:
        return _values(code)[raw.view(f">u{sample_bytes(code, 1)}")]
    if code != _GROUPED:
        return segy.decode(raw, segy.CODES[_AS_SEGY[code % 100]], "<" if code > 9000 else ">")
    packets = raw.view(_PACKET)
    fractions = packets["fractions"].copy().view(">i2").astype(np.int16)
    fractions -= fractions >> 15  # one's complement
    values = _gains().take(packets["exponents"], axis=0).reshape(fractions.shape)
    values *= fractions
    return values[:, :samples]
