"""The correlation operators of a cascade.

Harmonics and crossfeed cancel when every segment of the record meets a segment of the operator at
every lag. So either the operator or the record must go on as if the cascade repeated.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from vibroseis.cascade import tuning
from vibroseis.cascade.layout import CascadeLayout
from vibroseis.cascade.scaling import operator_gain, segment_levels
from vibroseis.compression.compressor import Compressor, FilterBank
from vibroseis.errors import InputError, warn
from vibroseis.signal import fft
from vibroseis.signal.arrays import Array, sample_count
from vibroseis.signal.filters import bandpass, check_band


class CascadeCorrelator(Compressor):
    """Correlation by "extend", "fold" or "force"; see `cascade_operator`, which makes it."""

    def __init__(
        self,
        layout: CascadeLayout,
        pilots: Array,
        forces: Array | None,
        dt: float,
        listen: float,
        *,
        method: str,
        scale: bool,
        balance: bool,
        band: Sequence[float] | None,
        record_samples: int | None,
    ) -> None:
        self._single, self._start, self._live_samples = pilots.ndim == 1, 0, layout.samples
        self._layout, self._dt = layout, dt
        lags = self.listen_samples = sample_count(listen, dt, "listen")
        self.band = None if band is None else check_band(band, dt)
        pilots = np.atleast_2d(pilots)[:, : layout.samples]
        sources = forces if method == "force" and forces is not None else pilots

        # A harmonic is higher than the fundamental, so it finds the operator of an upsweep at
        # earlier lags alone, and one more segment in front is enough. Forces hold both kinds.
        side = 0 if method == "force" else layout.direction
        repeats: Sequence[int]
        if layout.extra:
            repeats, base = [0], _one_period(sources, layout, side, lags, dt)
            self._kind = f"{layout.segments} segments, for the sweep has the extra one"
        elif side and method == "extend":
            repeats, base = [0, -side], sources
            self._kind = f"one more segment {'in front' if side > 0 else 'behind'}"
        else:
            repeats, base = range(-2, 3), sources
            self._kind = "one more segment at each end"

        # Arrivals after the listen time cancel too, as far as the record holds them.
        tail = lags
        if record_samples and (balance or side <= 0 or method == "fold"):
            tail = int(np.clip(record_samples - layout.samples + 1, lags, layout.step))
        self.window = 0, layout.samples + tail - 1

        starts = [layout.period * repeat for repeat in repeats]
        peak = np.sum(_repeated(base, starts, 0, layout.samples) * sources, axis=1, keepdims=True)
        base = base / peak
        self._levels = np.zeros((0, 0))
        if scale and forces is not None:
            levels = segment_levels(layout, pilots, forces)
            self._levels = levels / levels.mean()
            base *= operator_gain(layout, levels, of_force=method == "force")
        if self.band:
            base = bandpass(np.pad(base, ((0, 0), (layout.step, layout.step))), dt, self.band)
            starts = [start - layout.step for start in starts]

        self._folds = method == "fold" and not (balance or layout.extra)
        if self._folds:
            self._kind = "one period, on the folded record"
            self._bank = FilterBank(_repeated(base, starts, 0, layout.period), lags)
            return
        # One more segment on the record gives the same sums as on the operator, in less time.
        simple = side and method == "extend" and not (layout.extra or balance or self.band)
        self._augments = side if simple else 0
        if self._augments:
            self._bank = FilterBank(base, lags)
            return
        lead = lags - 1
        operators = _repeated(base, starts, -lead, self.window[1])
        if balance and forces is not None:
            from vibroseis.cascade.balancing import balance_operators

            even, reach = operators.copy(), int(tuning.BALANCED_REACH * layout.step)
            part = np.s_[:, max(lead - reach, 0) : lead + layout.samples + reach]
            operators[part] = balance_operators(
                even[part], min(lead, reach), pilots, forces, dt, with_harmonics=method == "force"
            )
            change = np.linalg.norm(operators - even) / np.linalg.norm(even)
            self._kind += f", changed by {change:.1%} to balance the forces"
        self._bank = FilterBank(operators, lags, lead=lead)

    def describe(self) -> list[str]:
        """Lines that say what was estimated and chosen."""
        layout = self._layout
        sweep = {1: "upsweeps", -1: "downsweeps", 0: "segments"}[layout.direction]
        return [
            f"{layout.segments} {sweep} that start {layout.step * self._dt:g} s apart",
            *(
                f"source {number}: phases " + ", ".join(f"{angle:.0f}" for angle in row)
                for number, row in enumerate(np.degrees(layout.phases).round() % 360, 1)
            ),
            *(
                f"source {number}: scaled for levels " + ", ".join(f"{level:.2f}" for level in row)
                for number, row in enumerate(self._levels, 1)
            ),
            f"operator: {self._kind}",
            *super().describe(),
        ]

    def compress(self, windows: Array) -> Array:
        """Float32 (trace, time) samples of `window` to (source, trace, lag), on one thread."""
        windows = windows[:, : self.window[1]]
        if self._folds:
            return self._bank(self._fold(windows))
        return self._bank(self._augment(windows) if self._augments else windows)

    def _augment(self, records: Array) -> Array:
        """Records with their start added to their listen time; for downsweeps, the reverse."""
        period, reach = self._layout.period, self._bank.reach
        augmented = np.empty((len(records), self._bank.size), np.float32)
        kept = min(records.shape[1], reach)
        augmented[:, :kept], augmented[:, kept:] = records[:, :kept], 0
        with np.errstate(over="ignore", invalid="ignore"):
            if self._augments > 0:
                head = records[:, : reach - period]
                augmented[:, period : period + head.shape[1]] += head
            else:
                tail = records[:, period : period + reach]
                augmented[:, : tail.shape[1]] += tail
        return augmented

    def _fold(self, records: Array) -> Array:
        """Records wrapped to one period, then continued for a listen time."""
        period = self._layout.period
        folded = np.empty((len(records), self._bank.size), np.float32)
        folded[:, :period] = records[:, :period]
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(period, records.shape[1], period):
                late = records[:, start : start + period]
                folded[:, : late.shape[1]] += late
        folded[:, period:] = fft.fit(folded[:, : self.listen_samples], self._bank.size - period)
        return folded


def _repeated(signals: Array, starts: Iterable[int], first: int, stop: int) -> Array:
    """Samples `first` to `stop` of the sum of copies of (source, time) signals at `starts`."""
    total = np.zeros((len(signals), stop - first))
    for start in starts:
        low, high = max(start, first), min(start + signals.shape[1], stop)
        if low < high:
            total[:, low - first : high - first] += signals[:, low - start : high - start]
    return total


def _one_period(sweeps: Array, layout: CascadeLayout, side: int, lags: int, dt: float) -> Array:
    """Sweeps of N + 1 segments with all but N of them set to zero.

    An upsweep keeps the first N and a downsweep the last. Other sweeps keep the middle.
    """
    step, overlap, period = layout.step, layout.overlap, layout.period
    if overlap > step:
        raise InputError(
            "with extra=True, segments may overlap by half their length at most; use "
            'method="invert"'
        )
    if side:
        # The first segment starts alone, and its repetition ends alone.
        first = np.concatenate([sweeps[:, :step], sweeps[:, period + step :]], axis=1)
        return sweeps - _repeated(first, [period if side > 0 else 0], 0, layout.samples)
    margin = (step - overlap) // 2
    if lags > margin:
        warn(
            "with extra=True, forces and pseudo-random segments cancel only within "
            f'{margin * dt:g} s of each arrival; shorten listen= to that, or use method="invert"'
        )
    start = overlap + margin
    return _repeated(sweeps[:, start : start + period], [start], 0, layout.samples)
