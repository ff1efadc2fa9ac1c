"""A file of pilots as one sweep for each shot, for programs that treat a fleet as one source."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals, read_common_pilot, same_sweep
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array


class ShotPilots:
    """`pilots[shot]` is that shot's (time,) sweep, or zeros if it had none."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals

    def __len__(self) -> int:
        return len(self._signals)

    def __getitem__(self, shot: int) -> Array:
        fleet = self._signals.swept(shot)
        pilot = fleet[np.argmax(fleet.any(axis=1))]
        if not all(same_sweep(pilot, other) for other in fleet):
            raise InputError(
                f"the vibrators of shot {self._signals.number(shot)} have different pilots in "
                f"{self._signals.file.name}; give the one that its record was correlated with"
            )
        return pilot


def read_shot_pilots(file: rsf.Input, records: rsf.Input) -> Array | ShotPilots:
    """The pilot of each gather of `records`, or the (time,) one that serves them all.

    Any number of recordings of one sweep count as that sweep.
    """
    if file.traces == 1:
        return read_common_pilot(file, records)
    try:
        return ShotPilots(Signals(file, records, per="shot"))
    except InputError as miscount:
        try:
            return read_common_pilot(file, records)
        except InputError:
            raise miscount from None
