"""SEG-Y's sample formats, to and from float32."""

from __future__ import annotations

import numpy as np

from vibroseis.signal.arrays import Array

IBM, IEEE = 1, 5
CODES = {"ibm": IBM, "int32": 2, "int16": 3, "ieee": IEEE, "double": 6, "int24": 7, "int8": 8}
_TYPES = {IBM: "u4", 2: "i4", 3: "i2", IEEE: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8",
          10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"}  # fmt: skip
SIZES = {code: int(kind[1]) for code, kind in _TYPES.items()}
FLOATS = (IBM, IEEE, CODES["double"])
_KINDS = {"f": "IEEE floats", "i": "integers", "u": "unsigned integers"}
NAMES = {code: f"{8 * SIZES[code]}-bit {_KINDS[kind[0]]}" for code, kind in _TYPES.items()}
NAMES[IBM] = "IBM floats"

# An IBM float is a sign, a power of 16 in excess 64, and a 24-bit fraction.
_SIGN, _FRACTION, _LEADING_DIGIT = 0x80000000, 0x00FFFFFF, 0x00F00000
_FRACTION_BITS, _EXCESS = 24, 64


def decode(raw: Array, code: int, order: str) -> Array:
    """(trace, byte) samples as float32 (trace, time). What float32 cannot hold is not finite."""
    kind = _TYPES[code]
    if SIZES[code] == 3:
        return _from_three_bytes(raw, order + kind[0])
    words = raw.view(order + kind)
    with np.errstate(over="ignore", invalid="ignore"):
        return _from_ibm(words) if code == IBM else words.astype(np.float32)


def _from_three_bytes(raw: Array, kind: str) -> Array:
    """Each sample is read with a byte of its neighbour, as four, and that byte is shifted out."""
    spaced = np.empty(raw.size + 2, np.uint8)
    spaced[1:-1].reshape(raw.shape)[:] = raw
    wide = np.ndarray(raw.size // 3, f"{kind}4", spaced, offset=int(kind[0] == ">"), strides=(3,))
    return (wide >> 8).astype(np.float32).reshape(len(raw), raw.shape[1] // 3)


def _from_ibm(words: Array) -> Array:
    import segyio
    import segyio._segyio  # tools.native uses it without importing it

    values = segyio.tools.native(words.astype(">u4", order="C").view(np.float32), copy=False)
    # segyio assumes a leading digit that is not zero, which some recorders do not keep to.
    odd = (words & _LEADING_DIGIT) == 0
    if odd.any():
        rest = words[odd].astype(np.int64)
        power = 4 * ((rest >> _FRACTION_BITS & 0x7F) - _EXCESS) - _FRACTION_BITS
        values[odd] = np.ldexp(np.where(rest & _SIGN, -1.0, 1.0) * (rest & _FRACTION), power)
    return values


def to_ibm(samples: Array) -> Array:
    """Finite float32 samples as the nearest IBM floats, in native uint32."""
    mantissa, power = np.frexp(np.abs(samples))
    digits = (power + 3) >> 2  # the least power of 16 above the sample
    fraction = np.rint(np.ldexp(mantissa, _FRACTION_BITS + power - 4 * digits)).astype(np.uint32)
    exponent = (digits + _EXCESS).astype(np.uint32) << _FRACTION_BITS
    return (samples.view(np.uint32) & _SIGN | exponent | fraction) * (fraction != 0)


def unnormalised_share(words: Array) -> float:
    """The share of distinct IBM words whose fraction begins with a zero digit.

    It is 0 for true IBM floats and about 9% for IEEE floats that are taken for them.
    """
    words = np.unique(words[(words & _FRACTION) != 0])
    return float(((words & _LEADING_DIGIT) == 0).mean()) if words.size else 0.0


def oddness(words: Array) -> float:
    """How unlike samples these IEEE words are, by their exponents; about 2 for true ones.

    Read in the wrong byte order, exponents scatter, or are zero where the numbers were round.
    """
    exponents = (words[(words & ~np.uint32(_SIGN)) != 0] >> 23 & 0xFF).astype(int)
    if not exponents.size:
        return 0.0
    extreme = (exponents < 2) | (exponents == 0xFF)
    return float(exponents.std() + 100 * extreme.mean())
