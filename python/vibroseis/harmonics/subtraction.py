"""Cleaning a panel, once signatures and start times are known."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.conditioning import block_energy
from vibroseis.harmonics.gains import GainFit
from vibroseis.harmonics.model import Reception, Shot
from vibroseis.harmonics.neighbours import gain_modes
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.weighting import Weigher
from vibroseis.harmonics.wiener import METHODS as PUBLISHED
from vibroseis.harmonics.wiener import Wiener, inverse_power
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp

_WORSE = 0.1  # the mean rise in log power, from a prediction, that makes a trace suspect


@dataclass(frozen=True)
class Subtraction:
    """How predicted ghosts are matched to the records. See `HarmonicCanceller`."""

    method: str
    wiener: Wiener
    rounds: int

    def __call__(
        self, panel: StationPanel, channels: Array, receptions: Sequence[Reception]
    ) -> Iterator[tuple[Shot, Array]]:
        """The spectra of the ghosts in each record.

        A panel that has earth responses already is the one that the signatures were fitted on,
        gains and all.
        """
        if not panel.earth:
            suspect = np.zeros(len(channels), bool)
            for reception in receptions:
                suspect |= _got_worse(panel, reception.shot, panel.clean(reception))
                suspect |= panel.gathers[reception.shot].noisy
            if self.method == "auto":
                self._fit_gains(panel, channels, receptions, suspect)
            for reception in receptions:
                panel.clean(reception)
        for reception in receptions:
            if self.method in PUBLISHED:
                ghosts = self._filtered(panel, reception)
            else:
                ghosts = panel.ghosts(reception.links)
            yield reception.shot, ghosts

    def _fit_gains(
        self, panel: StationPanel, channels: Array, receptions: Sequence[Reception], suspect: Array
    ) -> None:
        """Fit the gains on some scouts: a regular choice, and any that the prediction harmed."""
        rows = np.union1d(np.arange(1, len(channels), tuning.SCOUT_STEP), np.flatnonzero(suspect))
        scouts = panel.rows(rows)
        weigher, fit = Weigher(scouts), GainFit(scouts, gain_modes(panel, channels), rows)
        for _ in range(self.rounds + 1):
            for reception in receptions:
                record = weigher(reception)
                for link in reception.links:
                    if link.has_harmonics and record.hears(link.source):
                        fit.add(record, link)
            panel.gains = fit.update()
            if not panel.gains:
                break
        for shot, polarity in scouts.polarity.items():
            panel.reverse(shot, rows[polarity < 0])

    def _filtered(self, panel: StationPanel, reception: Reception) -> Array:
        """The ghosts as the paper's Wiener filters match them to the record."""
        grid, links = panel.grid, [link for link in reception.links if link.kernels.any()]
        if not links:
            return panel.ghosts(links)
        # Analytic signals, sampled just fast enough, let a few complex taps turn the phase too.
        size = fft.fast_size(len(grid.frequencies))
        step = grid.size * grid.dt / size
        inside = int(grid.listen / step)
        live = panel.gathers[reception.shot].live[:, None]
        fade = cosine_ramp(np.minimum(np.arange(inside), np.arange(inside)[::-1]) / 2)

        def analytic(spectra: Array) -> Array:
            return fft.ifft(spectra, size)[..., :inside]

        for _ in range(self.rounds):
            ghosts = panel.ghosts(links)
            misfit = analytic(grid.spectra(panel.clean(reception, ghosts)))
            references = np.stack(
                [
                    analytic(panel.earth[link.source] * kernel)
                    * ~panel.gathers[link.source].noisy[:, None]
                    for link in links
                    for kernel in link.kernels
                    if kernel.any()
                ],
                axis=1,
            )
            predicted = references.sum(axis=1)
            weights = live * inverse_power(misfit, step)
            weights[:, step * np.arange(inside) > reception.until] = 0
            noise = self.wiener.noise(self.method, references, misfit + predicted, weights, step)
            ghosts += fft.fft((noise - predicted) * fade, size)[:, : ghosts.shape[1]]
            panel.clean(reception, ghosts)
        return ghosts


def _got_worse(panel: StationPanel, shot: Shot, arrivals: Array) -> Array:
    before, after = (
        block_energy(traces, 2 * panel.grid.cells.hop) + 1e-20
        for traces in (panel.gathers[shot].traces, arrivals)
    )
    return np.log(after / before).mean(axis=1) > _WORSE
