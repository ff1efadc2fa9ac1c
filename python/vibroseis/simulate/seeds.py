"""Independent random streams from one seed."""

from __future__ import annotations

from zlib import crc32

import numpy as np

from vibroseis.errors import InputError


def stream(seed: int, purpose: str, *place: int) -> np.random.Generator:
    """The generator for one purpose and place, such as a shot, whatever else has been drawn."""
    if seed < 0:
        raise InputError(f"seed={seed} is impossible; give a whole number, 0 or more")
    key = (crc32(purpose.encode()), *(int(index) % 2**32 for index in place))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def require_level(**values: float) -> None:
    """Refuse any named value that is negative or not finite."""
    for name, value in values.items():
        if not 0 <= value < np.inf:
            raise InputError(f"{name}={value:g} is impossible; give a number, 0 or more")
