"""The signals that a sweep and its reverse radiated, estimated from their two records."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.intermodulation import tuning
from vibroseis.intermodulation.residual_distortion import ResidualDistortion
from vibroseis.intermodulation.solver import Grid, padded_lags
from vibroseis.intermodulation.source_misfit import SourceMisfit, power
from vibroseis.intermodulation.volterra import Volterra
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, decibels, energy
from vibroseis.signal.filters import occupied_band, smooth


class Radiated(NamedTuple):
    """The estimate, and figures about it that need no truth.

    signals: float64 (2, time), forward and reverse, in the unit of the force.
    distortion: their departure from the forces, over the forces, in dB.
    gain: by how many dB they fit the records better than the forces do.
    traces: how many were used. picks: how many of those were held to zero before their pick.
    rounds: of iteration. balance: the forward record's noise power over the reverse one's.
    """

    signals: Array
    distortion: float
    gain: float
    traces: int
    picks: int
    rounds: int
    balance: float


def estimate_radiated(
    records: Array, forces: Array, dt: float, samples: int, lags: int, picks: Array | None
) -> Radiated:
    """Fit `g_kr = s_k * h_r`: two sources s, and responses h that begin at their first breaks.

    records: (2, trace, time), all live. forces: (2, time). samples: the least length of the
    transforms. lags: samples of response that the records hold. picks: first breaks in s; they
    are picked if not given.

    A gain common to both sources cannot be told from the earth's, so the forward signal is scaled
    to hold its force exactly once.
    """
    band, length = occupied_band(forces, dt), forces.shape[1]
    duration = padded_lags(lags, dt) * dt
    grid = Grid.covering(samples, dt, band[3])
    scale = np.abs(forces[0]).max()
    series = Volterra(forces / scale, grid, band)
    delay = _reversal(series.forces, grid)

    # At first the responses need only be causal, for picks are better made on clean ones.
    spectra = grid.spectrum(records / np.abs(records).max(axis=(0, 2), keepdims=True).astype(float))
    lead = max(tuning.LEAD, tuning.GUARDS[0] / band[3])
    gather = SourceMisfit(_advance(spectra, -lead, grid), grid, duration, band)
    rounds = _fit_series(series, gather, delay)

    picks = _pick(gather, lead, lags) if picks is None else np.clip(picks, 0, lags * dt)
    held = _hold_to_picks(gather, picks + lead, 1 / band[3])
    rounds += _fit_series(series, gather, delay)

    rounds += _fit_residual(gather, series.forces, delay)

    sources, after, balance = gather.sources, gather.misfit.sum(), gather.balance()
    gather.fit(series.forces)
    gain = decibels(gather.misfit.sum(), after)
    if gain < tuning.LEAST_GAIN:
        sources, gain = series.forces, 0.0
    sources = _restore_wavelet(sources, series.forces, gather)
    extra = fft.irfft((sources - series.forces) * _known(gather), grid.size)
    signals = fft.fit(forces, grid.size) + scale * extra
    signals *= energy(forces[0]) / (signals[0, :length] @ forces[0])
    distortion = decibels(energy(signals - fft.fit(forces, grid.size)), energy(forces))
    return Radiated(signals, distortion, gain, records.shape[1], held, rounds, balance)


def _known(gather: SourceMisfit) -> Array:
    """One where the records say something of the sources, and falling to zero beyond."""
    return np.minimum(10 * gather.taper, 1)


def _restore_wavelet(sources: Array, forces: Array, gather: SourceMisfit) -> Array:
    """Take out a short filter by which the forward source has drifted from its force, from both.

    The responses take up such a filter, so the misfit cannot hold it back. A true distortion is
    no stronger at the shortest lags than a little further out, and only the excess is removed.
    """
    grid = gather.grid
    level = power(forces[0])
    level += tuning.DRIFT_WATER_LEVEL * np.average(level, weights=gather.taper)
    shared = (sources[0] - forces[0]) * forces[0].conj() / level * _known(gather)
    drift = fft.irfft(shared, grid.coarse)
    half = grid.coarse // 2
    drift, lag = np.roll(drift, half), np.abs(np.arange(grid.coarse) - half) * grid.step
    near = lag < tuning.DRIFT_REACH
    usual = np.mean(drift[~near & (lag < 3 * tuning.DRIFT_REACH)] ** 2)
    local = np.abs(smooth(drift**2, tuning.DRIFT_WINDOW / grid.step)) + 1e-300
    excess = near * np.maximum(1 - tuning.DRIFT_ALLOWANCE * usual / local, 0)
    return np.asarray(sources / (1 + fft.rfft(np.roll(drift * excess, -half))))


def _fit_series(series: Volterra, gather: SourceMisfit, delay: Array) -> int:
    """Alternate between the series and the responses; return the number of rounds."""
    gather.fit(series.sources)
    gather.weigh()
    rounds, before = 0, np.inf
    while rounds < tuning.MOST_ROUNDS and _falling(gather, before):
        if rounds and gather.records.shape[1] == 1:
            gather.weigh()
        before, rounds = gather.misfit.sum(), rounds + 1
        series.update(gather, gather.distortion(delay)[0])
        gather.fit(series.sources)
    return rounds


def _fit_residual(gather: SourceMisfit, forces: Array, delay: Array) -> int:
    """Add the distortion that the series leaves; return the number of rounds."""
    residual = ResidualDistortion(gather, forces, delay)
    rounds, before = 0, np.inf
    while residual and rounds < tuning.MOST_ROUNDS and _falling(gather, before):
        before, rounds = gather.misfit.sum(), rounds + 1
        residual.update(gather)
    return rounds


def _falling(gather: SourceMisfit, before: float) -> bool:
    return bool(gather.misfit.sum() < (1 - tuning.CONVERGED) * before)


def _advance(spectra: Array, seconds: Array | float, grid: Grid) -> Array:
    return np.asarray(spectra * np.exp(2j * np.pi * np.multiply.outer(seconds, grid.frequencies)))


def _reversal(forces: Array, grid: Grid) -> Array:
    """The delay that turns the conjugate of the first force's spectrum into the second's."""
    lag = np.abs(fft.irfft(forces[0] * forces[1], grid.size)).argmax()
    return _advance(np.ones(forces.shape[1]), -lag * grid.dt, grid)


def _pick(gather: SourceMisfit, lead: float, lags: int) -> Array:
    from vibroseis.picking import pick_first_breaks

    grid = gather.grid
    responses = fft.irfft(_advance(gather.responses * gather.taper, lead, grid), grid.size)
    return pick_first_breaks(responses[:, :lags], grid.dt)


def _hold_to_picks(gather: SourceMisfit, picks: Array, period: float) -> int:
    """Start each response as near to its pick as it bears; count those that bear it at all.

    picks: s from the present start of the responses. period: of the band's top, in s.
    """
    records, grid, misfit = gather.records, gather.grid, gather.misfit
    shifts, held = np.zeros(len(picks)), np.zeros(len(picks), bool)
    for guard in tuning.GUARDS:
        trial = np.maximum(picks - guard * period, 0)
        gather.records = _advance(records, trial, grid)
        gather.fit(gather.sources)
        samples = (trial - shifts) / grid.step + tuning.PICK_CHANCE
        agree = gather.misfit <= misfit * (
            1 + tuning.PICK_ALLOWANCE * samples / (2 * grid.coarse - gather.lags)
        )
        shifts, misfit = np.where(agree, trial, shifts), np.where(agree, gather.misfit, misfit)
        held |= agree
    gather.records = _advance(records, shifts, grid)
    return int(held.sum())
