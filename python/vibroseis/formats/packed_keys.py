"""Bytes as RSF header keys, which Madagascar's programs pass on with the data."""

from __future__ import annotations

import base64
import zlib
from collections.abc import Mapping

from vibroseis.errors import InputError

_KEY_LENGTH = 900  # a value must fit a line of an RSF header


def pack(key: str, compressed: bytes) -> dict[str, object]:
    """A zlib stream as `key=`, which counts its parts, and `key_1=`, `key_2=` and so on."""
    code = base64.b32encode(compressed).decode().rstrip("=")
    parts = [code[start : start + _KEY_LENGTH] for start in range(0, len(code), _KEY_LENGTH)]
    return {key: len(parts)} | {f"{key}_{n}": part for n, part in enumerate(parts, 1)}


def unpack(key: str, keys: Mapping[str, str], name: str) -> bytes | None:
    """What `pack` was given, decompressed, or None if the file called `name` lacks the key."""
    if key not in keys:
        return None
    try:
        code = "".join(keys[f"{key}_{n + 1}"] for n in range(int(keys[key])))
        return zlib.decompress(base64.b32decode(code + "=" * (-len(code) % 8)))
    except (KeyError, ValueError, zlib.error):
        raise InputError(f"{key}= in {name} is damaged; make it again by sfvibread") from None
