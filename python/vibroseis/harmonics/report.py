"""How well each shot was cleaned, judged without knowing the truth.

What is left of a ghost can be seen only where no signal hides it. So the energy of the record is
compared, before and after, in the time-frequency cells where the ghosts stood clearest of all else.
Signal and ambient noise in those cells count as ghost, and errors under strong arrivals go unseen.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.cells import cell_power, local_power
from vibroseis.harmonics.model import Shot
from vibroseis.harmonics.panel import StationPanel
from vibroseis.signal.arrays import Array

_SAMPLED = 24  # stations of a panel
_RANGE = 80  # dB, of a cell's ghost over the rest, that are told apart


class ShotReport(NamedTuple):
    """What `HarmonicCanceller` did to one shot.

    Attributes
    ----------
    time : float
        The start time that was used, in s on the clock of the times given.
    shift : float
        That time less the one given, in s.
    before, after : float
        The energy of the ghosts in its record, in dB against the clean record; NaN if none was
        predicted. They are measured where the ghosts stand clearest, and `after` includes
        whatever lay under them there.
    trust : float
        The share of its radiated harmonics that the measured force explained: 1 if the force was
        right, and 0 if it was useless or absent.
    harmonics : int
        The highest order that was modelled, or 0 if its time fitted nothing.
    set_aside : int
        Channels that were dead, noisy or newly reversed, or had spikes or clipped samples.
    note : str
        Anything that a reader of these figures should know.

    Examples
    --------
    >>> from vibroseis import ShotReport
    >>> ShotReport(4.2, 0.2, -15.0, -45.0, trust=0.9, harmonics=7, set_aside=0, note="").gain
    30.0
    """

    time: float
    shift: float
    before: float
    after: float
    trust: float
    harmonics: int
    set_aside: int
    note: str

    @property
    def gain(self) -> float:
        """How far the ghosts fell, in dB."""
        return self.before - self.after


@dataclass(eq=False)
class Tally:
    """Sums over a record's panels.

    `energies` has those of the ghosts, the raw and the clean record, for cells sorted into bins by
    how clear their ghost is.
    """

    energies: Array = field(default_factory=lambda: np.zeros((3, 2 * _RANGE)))
    set_aside: int = 0
    hum: bool = False

    @classmethod
    def of(cls, panel: StationPanel, shot: Shot, ghosts: Array, recorded: Array) -> Tally:
        """That of the `recorded` stations of a panel, given its (station, time) ghosts."""
        gather, cells = panel.gathers[shot], panel.grid.cells
        sound = gather.live & ~gather.noisy
        tally = cls(
            set_aside=int(np.sum(recorded & (~sound | gather.mended | (panel.polarity[shot] < 0))))
        )
        tally.hum = bool(gather.hum.size)
        step = -(-len(sound) // _SAMPLED)
        if not (rows := np.flatnonzero(sound)[::step]).size:
            return tally
        ghost, raw = cells.forward(ghosts[rows]), cells.forward(gather.traces[rows])
        powers = [cell_power(part) for part in (ghost, raw, raw - ghost)]
        clarity = 10 * np.log10((local_power(powers[0]) + 1e-30) / (local_power(powers[2]) + 1e-20))
        bins = np.clip(_RANGE - clarity, 0, 2 * _RANGE - 1).astype(np.intp).ravel()
        unit = step * panel.scale[rows, None].astype(float) ** 2
        for energies, power in zip(tally.energies, powers, strict=True):
            energies += np.bincount(bins, (power * unit).ravel(), 2 * _RANGE)
        return tally

    def add(self, other: Tally) -> None:
        """Include another panel's."""
        self.energies += other.energies
        self.set_aside += other.set_aside
        self.hum |= other.hum

    def levels(self) -> tuple[float, float, bool]:
        """The ghosts' energy before and after, in dB against the clean record.

        Also whether they stood out enough anywhere for those figures to mean something.
        """
        ghost, raw, clean = np.cumsum(self.energies, axis=1)
        if not (ghost[-1] > 0 and clean[-1] > 0):
            return np.nan, np.nan, False
        last = np.searchsorted(ghost, tuning.CLEAREST * ghost[-1])
        share = np.array([raw[last], clean[last]]) / ghost[last] * ghost[-1] / clean[-1]
        before, after = 10 * np.log10(share + 1e-30)
        return float(before), float(after), bool(ghost[last] > tuning.VISIBLE * clean[last])


def force_trust(shot: Shot) -> float:
    """The share of a shot's ghosts that its force alone would have removed."""
    if not shot.force or not shot.signature:
        return 0.0
    radiated, measured = (
        shot.spectra(signature, [list(shot.signature)]) * shot.sweep.pilot
        for signature in (shot.signature, shot.force)
    )
    stray = np.linalg.norm(radiated - measured) / (np.linalg.norm(radiated) + 1e-30)
    return float(max(1 - stray**2, 0))
