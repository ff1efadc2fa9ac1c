"""Finding the shared filter from the gathers themselves.

A clean trace is taken for noise whose power varies with time and frequency. The likeliest filter is
then the one after which no trace, weighted by the inverse of that power, correlates with a delayed
or advanced clean trace of its receiver. Each pass undoes the present filter, measures those
correlations, takes a Newton step, and shrinks the result by what is known of such filters.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.filter_prior import FilterPrior
from vibroseis.artifacts.pilot_model import PilotModel, outside_wavelet
from vibroseis.artifacts.shared_filter import Receivers, take_receivers
from vibroseis.artifacts.subbands import LagSmoother, SubBands, across_bands
from vibroseis.picking.series import blocks, moving_sum
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces, ordered_map

_SPECTRUM_TRACES = 64  # that give the mean spectrum


class SharedFilter(NamedTuple):
    """A fitted filter.

    response: F, as (m, j, frequency). keep: the s of lag within which a gather's wavelet lies.
    used_pilots: whether the pilots were given, and matched the gathers.
    paired: the share of the filter's energy that is alike at opposite lags, beyond the pilots'.
    diffuse: the share that is neither that nor spikes, and so might be the earth's own.
    """

    response: Array
    bands: SubBands
    keep: float
    used_pilots: bool
    paired: float
    diffuse: float

    def artifacts(self, gathers: Array, unmuted: Array) -> Array:
        """The artifacts in (source, receiver, time) gathers, in blocks on all threads."""
        out = np.empty_like(gathers)
        step = max(block_traces(2 * self.bands.size) // len(gathers), 8)

        def block(start: int) -> None:
            part = slice(start, start + step)
            receivers = Receivers(gathers[:, part], self.bands, unmuted[:, :, part])
            out[:, part] = receivers.artifacts(self.response)

        for _ in ordered_map(block, range(0, gathers.shape[1], step)):
            pass
        return out


def fit_shared_filter(
    gathers: Array, dt: float, unmuted: Array, pilots: Array | None, keep: float | None
) -> SharedFilter:
    """Fit the filter of (source, receiver, time) gathers, with the pilots' help if they match.

    unmuted: (2, source, receiver), the first and last samples that are not muted.
    """
    passes = tuning.PASSES if len(gathers) == 1 else tuning.PASSES_WITH_CROSSTALK
    order = _by_offset(gathers)
    chosen = order[_draw(len(order), max(passes))]
    traces, unmuted = gathers[:, chosen], unmuted[:, :, chosen]
    some = traces[:, :: len(chosen) // _SPECTRUM_TRACES + 1]
    bands = SubBands(some / np.abs(some).max(), dt)
    keep = keep or max(tuning.KEEP, tuning.KEEP_STEPS * bands.step)

    def fit(model: PilotModel | None) -> tuple[SharedFilter, Receivers]:
        receivers = Receivers(traces, bands, unmuted)
        response, prior = _FilterFit(receivers, bands, keep).run(passes, model)
        shares = prior.paired_share, prior.diffuse_share
        fitted = SharedFilter(response, bands, keep, model is not None, *shares)
        return fitted, receivers

    if pilots is None:
        return fit(None)[0]
    guided, receivers = fit(model := PilotModel(pilots, bands, keep))
    gains = receivers.gains(np.s_[:]).mean(axis=0)
    if model.shares.min() > tuning.SURE_SIDELOBES and np.median(gains) > 0:
        return guided
    blind, receivers = fit(None)
    others = receivers.gains(np.s_[:]).mean(axis=0)
    matched = model.shares.min() > tuning.LEAST_SIDELOBES and np.median(gains - others) > 0
    return guided if matched else blind


def _by_offset(gathers: Array) -> Array:
    """The live receivers, from those whose energy comes first.

    That stands for their offsets, so neither headers nor the order of the traces matter.
    """
    moments = np.zeros((gathers.shape[1], 2))
    ramp = np.vander(np.arange(gathers.shape[2]), 2).astype(np.float32)
    for part in blocks(gathers.shape[1], gathers[:, 0].size):
        moments[part] = (np.square(gathers[:, part]) @ ramp).sum(axis=0)
    live = np.flatnonzero(moments[:, 1])
    return live[np.argsort(moments[live, 0] / moments[live, 1], kind="stable")]


def _draw(total: int, count: int) -> Array:
    """`count` of `total` ranks, all the first ones and then ever fewer."""
    ranks = np.arange(min(count, total))
    return ranks + ((total - len(ranks)) * (ranks / count) ** tuning.NEAR_BIAS).astype(int)


class _FilterFit:
    """The passes over the chosen receivers. Estimates of the filter are (m, j, band, lag)."""

    def __init__(self, receivers: Receivers, bands: SubBands, keep: float) -> None:
        self._receivers, self._bands, self._keep = receivers, bands, keep
        self._own = np.eye(len(receivers.clean), dtype=bool)
        lags, length = bands.lags, bands.samples * bands.dt
        self._free = (np.abs(lags) < length) & (
            ~self._own[:, :, None, None] | (np.abs(lags) > keep)
        )
        self._coda = 1 + tuning.CODA * (lags > 0) * np.exp(-np.abs(lags) / tuning.CODA_DECAY / keep)
        self._beyond = outside_wavelet(2 * (bands.bins - 1), bands.duration, keep)
        self._recorded = receivers.recorded(len(lags), bands.step / bands.dt)[:, :, None]
        self._scatter = LagSmoother(len(lags), tuning.SCATTER_STEPS)

    def run(self, passes: tuple[int, ...], model: PilotModel | None) -> tuple[Array, FilterPrior]:
        """The filter's response and last prior. passes: how many receivers each may use."""
        bands, own = self._bands, self._own
        response = model.sidelobes.copy() if model else np.zeros((*own.shape, bands.bins), "c8")
        excess = tuning.EARTH_EXCESS_WITH_PILOTS if model else tuning.EARTH_EXCESS
        prior = FilterPrior(bands.lags, self._keep, excess)
        # The pilots' part is tapered already.
        beyond = self._beyond > 0 if model else self._beyond
        for count in passes:
            rows = _draw(self._receivers.clean.shape[1], count)
            clean = self._receivers.solve(response, tuning.FIT_TOLERANCE, rows)
            clean *= self._receivers.helped(rows).max(axis=0)[:, None]
            groups = [
                self._correlations(clean[:, part], take_receivers(self._recorded, rows[part]))
                for part in _groups(len(rows))
            ]
            gradients, curvatures, likeness = map(np.array, zip(*groups, strict=True))
            step, precision = self._newton_step(gradients, curvatures)
            estimate = bands.analyse(response) + step
            known = np.zeros(1)
            if model:
                known = model.fit(estimate, precision / (1 + precision * prior.unpaired))
            better = bands.synthesise(known + prior.shrink(estimate - known, precision))
            if len(own) > 1:
                better = response + self._share_out(better - response, likeness.sum(axis=0))
            better[own] = fft.rfft(fft.irfft(better[own], len(beyond)) * beyond)
            response += tuning.RELAXATION * (better - response)
        return response, prior

    def _correlations(self, clean: Array, recorded: Array) -> tuple[Array, Array, Array]:
        """Spectra of the likelihood's gradient and curvature, and the sources' cross-spectra."""
        pieces = self._bands.split(clean * self._bands.whitening)
        signals = fft.ifft(pieces)
        power = np.abs(signals)
        power *= power
        weights = _inverse_local_mean(power, recorded)
        signals *= weights
        likeness = np.zeros(0)
        if len(clean) > 1:
            weighted = pieces * np.sqrt(weights.mean(axis=(0, 3)))[..., None]
            likeness = _products(weighted, weighted)
        curvature = _products(fft.rfft(weights), fft.rfft(power))
        return _products(fft.fft(signals), pieces), curvature, likeness

    def _share_out(self, change: Array, likeness: Array) -> Array:
        """A change of the filter, divided by the coherence between the sources' gathers.

        Far from the sources their gathers are alike, so each one's filter claims the same copy.
        """
        coherence = self._bands.join(likeness, taper=False).transpose(2, 0, 1)
        scale = np.sqrt(np.einsum("kjj->kj", coherence).real) + 1e-15
        coherence = coherence / scale[:, None] / scale[..., None]
        strengths, axes = np.linalg.eigh(coherence)
        inverse = (
            axes / np.maximum(strengths, tuning.LEAST_COHERENCE)[:, None]
        ) @ axes.conj().swapaxes(1, 2)
        return np.einsum("mjk,kji->mik", change, inverse)

    def _newton_step(self, gradients: Array, curvatures: Array) -> tuple[Array, Array]:
        """The step, and the inverse of its variance as the scatter between the groups shows it."""
        bands = self._bands
        # Joining the sub-bands undoes their tapers' imprint, once the peak at lag zero is out.
        gradients = fft.ifft(gradients) * (self._free * bands.fullness / 2).astype(np.float32)
        gradients = bands.analyse(bands.join(fft.fft(gradients), taper=False))
        curvatures = fft.irfft(curvatures, len(bands.lags)).astype(float)
        rounding = 1e-6 * curvatures.max(axis=(0, 4), keepdims=True) + 1e-30
        curvatures = np.maximum(curvatures, rounding)

        total = curvatures.sum(axis=0)
        step = gradients.sum(axis=0) / total
        scatter = np.abs(gradients - curvatures * step) ** 2 / (1.001 * total - curvatures)
        sums = np.stack(np.broadcast_arrays(scatter.sum(axis=0), 1)) * self._free
        scatter, cover = self._scatter(across_bands(sums))
        return step, self._free * total * cover / (scatter * self._coda)


def _groups(count: int) -> list[slice]:
    edges = np.linspace(0, count, min(tuning.GROUPS, count) + 1).astype(int)
    return [slice(*pair) for pair in pairwise(edges.tolist())]


def _products(left: Array, right: Array) -> Array:
    """`left_m conj(right_j)` of (source, receiver, ...) spectra, summed over the receivers."""
    right = right.conj()
    return np.array([(one * right).sum(axis=1) for one in left])


def _inverse_local_mean(power: Array, recorded: Array) -> Array:
    """Weights for (source, receiver, band, step) power, which are 0 where nothing was recorded."""
    steps = power.shape[-1] // 2 + 1
    recorded = recorded[..., :steps]
    local = _running_sums(across_bands(power[..., :steps] * recorded))
    local += tuning.SILENCE * local.mean(axis=(2, 3), keepdims=True) + np.float32(1e-20)
    weights = np.zeros_like(power)
    np.divide(recorded * _running_sums(recorded), local, out=weights[..., :steps])
    return weights


def _running_sums(values: Array) -> Array:
    """Two running sums along the last axis, with zeros beyond its ends."""
    reach, count = tuning.POWER_STEPS - 1, values.shape[-1]
    padded = np.zeros((values.size // count + 3, reach + count), values.dtype)
    padded[:-3, reach:] = values.reshape(-1, count)
    sums = moving_sum(moving_sum(padded.ravel(), reach + 1), reach + 1)
    return sums[: padded[:-3].size].reshape(*values.shape[:-1], -1)[..., :count]
