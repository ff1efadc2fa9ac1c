"""Which traces are seismic and which auxiliary, by their codes and, failing those, channels."""

from __future__ import annotations

import numpy as np

from vibroseis.formats.segy import headers as words
from vibroseis.signal.arrays import Array

# Roles are SEG-Y's trace codes, and these.
DATA, CHOSEN_PILOT, CHOSEN_FORCE = words.SEISMIC, -2, -3
NAMES = {
    words.TIME_BREAK: "time break",
    words.UPHOLE: "uphole",
    words.SWEEP: "pilot",
    words.TIMING: "timing",
    words.WATER_BREAK: "water break",
    words.SIGNATURE: "signature",
    words.REACTION_MASS: "reaction mass",
    words.BASEPLATE: "baseplate",
    words.GROUND_FORCE: "ground force",
    words.REFERENCE: "vibrator reference",
    words.OTHER: "unknown",
    CHOSEN_PILOT: "pilot, as chosen",
    CHOSEN_FORCE: "ground force, as chosen",
}
_LIVE = (words.SEISMIC, *range(words.PRESSURE, words.REACTION_MASS))
_SEISMIC = (*_LIVE, words.DEAD, 3)  # 3 is a dummy
_AUXILIARY = (*range(words.TIME_BREAK, words.SIGNATURE), *range(words.REACTION_MASS, 23))
_FEWEST_OF_A_COMPONENT = 4


def by_code(codes: Array) -> Array:
    """The roles of auxiliary traces with these codes."""
    return np.where(np.isin(codes, [code for code in NAMES if code > 0]), codes, words.OTHER)


def is_unclear(headers: Array) -> Array:
    """Which traces have code 0 or a vendor's. A negative channel number marks an auxiliary one."""
    return ~np.isin(headers["trid"], _SEISMIC + _AUXILIARY) & (headers["tracf"] >= 0)


class Channels:
    """What clear trace codes have said of each channel number, to settle the unclear ones."""

    def __init__(self) -> None:
        self._seismic: set[int] = set()
        self._auxiliary: dict[int, int] = {}
        self._unclear = False

    def note(self, headers: Array) -> Array:
        """Learn from some traces, and say which are surely auxiliary."""
        codes, channels, unclear = headers["trid"], headers["tracf"], is_unclear(headers)
        auxiliary = ~np.isin(codes, _SEISMIC) & ~unclear
        self._unclear |= bool(unclear.any())
        self._seismic |= set(channels[np.isin(codes, _LIVE)].tolist())
        roles = by_code(codes[auxiliary])
        known = roles != words.OTHER
        self._auxiliary |= zip(
            channels[auxiliary][known].tolist(), roles[known].tolist(), strict=True
        )
        return auxiliary

    @property
    def in_doubt(self) -> bool:
        """Whether some codes are unclear, and others can settle them."""
        return self._unclear and bool(self._seismic)

    def role(self, channel: int, code: int) -> int:
        """The role of an auxiliary trace: by its code, else as its channel has elsewhere."""
        if code in NAMES and code > 0:
            return code
        return self._auxiliary.get(channel, words.OTHER)

    def settle(self, headers: Array, with_live: bool) -> Array:
        """Which of a record's traces are auxiliary after all.

        Call it first for the records `with_live` traces, which teach it about the others.
        """
        codes, channels, unclear = headers["trid"], headers["tracf"], is_unclear(headers)
        live = np.isin(codes, _LIVE)
        if live.any() != with_live or not unclear.any():
            return np.zeros(len(headers), bool)
        seismic = np.isin(channels, list(self._seismic)) & (channels > 0)
        if not with_live:
            # Auxiliary and seismic channels may both count from 1; the auxiliary ones come first.
            _, firsts, counts = np.unique(channels, return_index=True, return_counts=True)
            repeated = np.isin(np.arange(len(channels)), firsts[counts == 2])
            return unclear & np.isin(channels, list(self._auxiliary)) & (~seismic | repeated)
        among = np.logical_or.accumulate(live) & np.logical_or.accumulate(live[::-1])[::-1]
        _, kinds, counts = np.unique(codes, return_inverse=True, return_counts=True)
        component = counts[kinds] >= max(live.sum(), _FEWEST_OF_A_COMPONENT)
        vacant = ~np.isin(channels, channels[live])
        auxiliary = unclear & ~(component | (vacant & (seismic | among)))
        for channel in channels[auxiliary].tolist():
            self._auxiliary.setdefault(channel, words.OTHER)
        return auxiliary
