"""The signals that a sweep and its reverse radiated, estimated from their two records."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from vibroseis.intermodulation.residual_distortion import ResidualDistortion
from vibroseis.intermodulation.solver import Grid, padded_lags
from vibroseis.intermodulation.source_misfit import SourceMisfit
from vibroseis.intermodulation.volterra import Volterra
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, decibels, energy
from vibroseis.signal.filters import occupied_band

_GUARDS = (12.0, 5.0, 2.0)  # periods of the band's top by which an arrival may precede its peak
_LEAD = 0.4  # s before lag 0 that a response may use while it has no pick
_MAX_ROUNDS = 10
_FREE_ROUNDS = 2
_CONVERGED = 0.01  # a smaller relative fall in the misfit ends the iteration
_LEAST_GAIN = 0.15  # dB; sources that fit no better than this are given up for the forces
_PICK_ALLOWANCE = 2.0  # times the rise in misfit that noise before a first break would cause
_CHANCE = 10  # coarse samples of noise that are allowed for besides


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
    lead = max(_LEAD, _GUARDS[0] / band[3])
    evidence = SourceMisfit(_advance(spectra, -lead, grid), grid, duration, band)
    rounds = _fit_series(series, evidence, delay)

    picks = _pick(evidence, lead, lags) if picks is None else np.clip(picks, 0, lags * dt)
    held = _hold_to_picks(evidence, picks + lead, 1 / band[3])
    rounds += _fit_series(series, evidence, delay)

    remainder = ResidualDistortion(evidence, series.forces, delay)
    for _ in range(_FREE_ROUNDS if remainder else 0):
        before, sources = evidence.misfit.sum(), evidence.sources
        evidence.fit(sources + remainder.update(evidence))
        rounds += 1
        if evidence.misfit.sum() > before:
            evidence.fit(sources)
        if evidence.misfit.sum() > (1 - _CONVERGED) * before:
            break

    sources, after, balance = evidence.sources, evidence.misfit.sum(), evidence.balance()
    evidence.fit(series.forces)
    gain = decibels(evidence.misfit.sum(), after)
    if gain < _LEAST_GAIN:
        sources, gain = series.forces, 0.0
    extra = fft.irfft((sources - series.forces) * _known(evidence), grid.size)
    signals = fft.fit(forces, grid.size) + scale * extra
    signals *= energy(forces[0]) / (signals[0, :length] @ forces[0])
    distortion = decibels(energy(signals - fft.fit(forces, grid.size)), energy(forces))
    return Radiated(signals, distortion, gain, records.shape[1], held, rounds, balance)


def _known(evidence: SourceMisfit) -> Array:
    """One where the records say something of the sources, and falling to zero beyond."""
    return np.minimum(10 * evidence.taper, 1)


def _fit_series(series: Volterra, evidence: SourceMisfit, delay: Array) -> int:
    """Alternate between the series and the responses; return the number of rounds."""
    evidence.fit(series.sources)
    evidence.weigh()
    rounds, before = 0, np.inf
    while rounds < _MAX_ROUNDS and evidence.misfit.sum() < (1 - _CONVERGED) * before:
        if rounds and evidence.records.shape[1] == 1:
            evidence.weigh()
        before, rounds = evidence.misfit.sum(), rounds + 1
        series.update(evidence, evidence.distortion(delay)[0])
        evidence.fit(series.sources)
    return rounds


def _advance(spectra: Array, seconds: Array | float, grid: Grid) -> Array:
    return np.asarray(spectra * np.exp(2j * np.pi * np.multiply.outer(seconds, grid.frequencies)))


def _reversal(forces: Array, grid: Grid) -> Array:
    """The delay that turns the conjugate of the first force's spectrum into the second's."""
    lag = np.abs(fft.irfft(forces[0] * forces[1], grid.size)).argmax()
    return _advance(np.ones(forces.shape[1]), -lag * grid.dt, grid)


def _pick(evidence: SourceMisfit, lead: float, lags: int) -> Array:
    from vibroseis.picking import pick_first_breaks

    grid = evidence.grid
    responses = fft.irfft(_advance(evidence.responses * evidence.taper, lead, grid), grid.size)
    return pick_first_breaks(responses[:, :lags], grid.dt)


def _hold_to_picks(evidence: SourceMisfit, picks: Array, period: float) -> int:
    """Start each response as near to its pick as it bears; count those that bear it at all.

    picks: s from the present start of the responses. period: of the band's top, in s.
    """
    records, grid, misfit = evidence.records, evidence.grid, evidence.misfit
    shifts, held = np.zeros(len(picks)), np.zeros(len(picks), bool)
    for guard in _GUARDS:
        trial = np.maximum(picks - guard * period, 0)
        evidence.records = _advance(records, trial, grid)
        evidence.fit(evidence.sources)
        samples = (trial - shifts) / grid.step + _CHANCE
        agree = evidence.misfit <= misfit * (
            1 + _PICK_ALLOWANCE * samples / (2 * grid.coarse - evidence.lags)
        )
        shifts, misfit = np.where(agree, trial, shifts), np.where(agree, evidence.misfit, misfit)
        held |= agree
    evidence.records = _advance(records, shifts, grid)
    return int(held.sum())
