"""Deblending of a whole continuous record."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from vibroseis.deblending import tuning
from vibroseis.deblending.neighbours import places_along_lines
from vibroseis.deblending.report import DeblendingReport, warn_if_regular, warn_of
from vibroseis.deblending.sources import ShotSignals, ShotSources
from vibroseis.deblending.stretch_solver import SolvedTrace, StretchShots, StretchSolver, window
from vibroseis.deblending.stretches import plan_stretches
from vibroseis.errors import InputError, require_memory, require_positive
from vibroseis.signal.arrays import Array, as_traces, sample_count
from vibroseis.signal.blocks import ordered_map, serial_blas
from vibroseis.signal.filters import check_band
from vibroseis.source.start_times import start_samples

#: Gives a receiver's float32 samples in a (first, count) span, with zeros outside the record.
TraceReader = Callable[[int, tuple[int, int]], Array]

_PROBES = 5  # receivers that are asked whether the record is correlated already


class DeblendedRecords(NamedTuple):
    """The whole result of `Deblender.separate`.

    Attributes
    ----------
    records : (shot, ..., lag) float32 array
        The separated shots.
    unexplained : (shot, ..., lag) float32 array
        What the shots' neighbours could not predict of the record, correlated and cut alike.
    reports : list of DeblendingReport
        One for each receiver.

    Examples
    --------
    >>> import vibroseis as vs
    >>> pilot, times = vs.swept_sine(10, 60, 2, 0.004).pilot, [0.0, 0.6, 1.7]
    >>> raw = vs.blend([[0, 0, 1.0]], pilot, 0.004, times)
    >>> records, unexplained, reports = vs.Deblender(pilot, 0.004, 1.0, times).separate(raw)
    >>> unexplained.shape, len(reports)
    ((3, 1, 250), 1)
    """

    records: Array
    unexplained: Array
    reports: list[DeblendingReport]


class Deblender:
    """Separates overlapping sweeps; prepared once, picklable, and called on receivers' traces.

    The method is that of `deblend`. Receivers are independent, so the result does not depend on
    how they are divided among calls.

    Parameters
    ----------
    pilot, dt, listen, times, force, positions, band, iterations, origin
        As for `deblend`.

    Attributes
    ----------
    listen_samples : int
        The length of an output trace.
    starts : (shot,) array
        The start times in samples of the record.

    Examples
    --------
    >>> import vibroseis as vs
    >>> pilot = vs.swept_sine(10, 60, 2, 0.004).pilot
    >>> deblender = vs.Deblender(pilot, 0.004, 1.0, [0.0, 0.6, 1.7])
    >>> raw = vs.blend([[0, 0, 1.0]], pilot, 0.004, [0.0, 0.6, 1.7])
    >>> deblender(raw).shape
    (3, 1, 250)
    """

    def __init__(
        self,
        pilot: ShotSignals,
        dt: float,
        listen: float,
        times: Any,
        *,
        force: ShotSignals | None = None,
        positions: Any = None,
        band: Sequence[float] | None = None,
        iterations: int = tuning.MOST_ROUNDS,
        origin: float = 0.0,
    ) -> None:
        require_positive(iterations=iterations)
        self.listen_samples = sample_count(listen, dt, "listen")
        self.starts = start_samples(times, dt, origin)
        self._dt, self._passband = dt, None if band is None else check_band(band, dt)
        self._most_rounds = int(iterations)
        self._sources = ShotSources(pilot, force, dt, len(self.starts))
        self._places = places_along_lines(positions, len(self.starts))
        reach = self._sources.samples + self.listen_samples
        self.stretches = plan_stretches(self.starts, self._places[0], reach)
        warn_if_regular(self.starts * dt, self._places[0], listen, self._sources.band.centre)

    def describe(self) -> list[str]:
        """Lines that say what was chosen."""
        band, order = self._sources.band, np.sort(self.starts)
        listening = np.searchsorted(order, order + self.listen_samples) - np.arange(len(order))
        return [
            f"{len(order)} shots {'on a grid' if len(self._places) > 1 else 'along lines'}, up to "
            f"{listening.max()} listening at once, in {len(self.stretches)} stretches",
            f"solving at {band.rate:.4g} complex samples a second, around {band.centre:.3g} Hz",
        ]

    def require_length(self, samples: int) -> None:
        """Refuse a record of so many samples unless it holds every sweep."""
        sweep = self._sources.samples
        require_continuous(samples, sweep)
        outside = np.flatnonzero((self.starts < 0) | (self.starts >= samples - sweep + 1))
        if outside.size:
            start = self.starts[outside[0]] * self._dt
            raise InputError(
                f"sweep {outside[0] + 1} runs from {start:g} to {start + sweep * self._dt:g} s of "
                f"a record of {samples * self._dt:g} s; drop it from times=, or give the time of "
                "the first sample as origin="
            )

    def _solver(self, shots: Array, delivered: slice) -> StretchSolver:
        sources, starts = self._sources, self.starts[shots]
        require_memory(200 * np.ptp(starts), "a stretch of the record", "give times= in seconds")
        pilots = sources.pilots(shots)
        stretch = StretchShots(
            starts,
            [places[shots] for places in self._places],
            pilots,
            sources.forces(shots, pilots),
            sources.law(pilots[0]),
            delivered,
        )
        return StretchSolver(
            stretch, sources.band, self.listen_samples, self._passband, self._most_rounds
        )

    def solve(
        self, read: TraceReader, receivers: int, unexplained: bool = False
    ) -> Iterator[tuple[Array, int, SolvedTrace]]:
        """Work through a record of any size, on all threads, reading it in the caller's thread.

        Parameters
        ----------
        read : callable
            `read(receiver, (first, count))` gives float32 samples, with zeros outside the record.
        receivers : int
            How many there are.
        unexplained : bool, optional
            Whether the solutions should hold what is unexplained too.

        Yields
        ------
        shots : (shot,) int array
            The numbers of a stretch's shots, from 0. Each stretch comes in turn.
        receiver : int
            Each in turn, within a stretch.
        solution : tuple
            The (shot, lag) `records`, `unexplained` or None, and the `report`.
        """

        def jobs() -> Iterator[tuple[Array, int, StretchSolver, Array]]:
            for number, (shots, delivered) in enumerate(self.stretches):
                solver = self._solver(shots, delivered)
                if number == 0:
                    _refuse_correlated(solver, read, receivers)
                for receiver in range(receivers):
                    yield shots[delivered], receiver, solver, read(receiver, solver.span)

        def work(job: tuple[Array, int, StretchSolver, Array]) -> tuple[Array, int, SolvedTrace]:
            shots, receiver, solver, trace = job
            return shots, receiver, solver.solve(trace, unexplained)

        with serial_blas():
            yield from ordered_map(work, jobs())

    def _collect(self, records: Array, unexplained: bool) -> DeblendedRecords:
        records = as_traces(records, "records=")
        traces = records.reshape(-1, records.shape[-1])
        self.require_length(traces.shape[1])
        shape = len(self.starts), *records.shape[:-1], self.listen_samples
        parts = np.empty((1 + unexplained, shape[0], len(traces), shape[-1]), np.float32)
        reports = [DeblendingReport()] * len(traces)
        solutions = self.solve(
            lambda row, span: window(traces[row], span), len(traces), unexplained
        )
        for shots, receiver, solved in solutions:
            parts[:, shots, receiver] = solved[: len(parts)]
            reports[receiver] += solved.report
        warn_of(reports)
        return DeblendedRecords(parts[0].reshape(shape), parts[-1].reshape(shape), reports)

    def separate(self, records: Array) -> DeblendedRecords:
        """Separate continuous records, and say how well that went.

        Parameters
        ----------
        records : (..., time) array
            Uncorrelated, one for each receiver.

        Returns
        -------
        DeblendedRecords
        """
        return self._collect(records, True)

    def __call__(self, records: Array) -> Array:
        """Continuous (..., time) records to float32 (shot, ..., lag) ones."""
        return self._collect(records, False).records


def require_continuous(samples: int, sweep_samples: int) -> None:
    """Refuse a record that is too short for even one sweep."""
    if samples < sweep_samples:
        raise InputError(
            f"the record has {samples} samples, fewer than the pilot's {sweep_samples}; give the "
            "continuous record, neither correlated nor cut into shots"
        )


def _refuse_correlated(solver: StretchSolver, read: TraceReader, receivers: int) -> None:
    probes = np.unique(np.linspace(0, receivers - 1, _PROBES).astype(int)).tolist()
    gains = [solver.sharpening(read(receiver, solver.span)) for receiver in probes]
    if (live := [gain for gain in gains if gain is not None]) and max(live) < tuning.CORRELATED_DB:
        raise InputError(
            "the record seems to be correlated already, for the pilot spreads its events out; "
            "give the uncorrelated record"
        )


def deblend(
    records: Array,
    pilot: Array,
    dt: float,
    listen: float,
    times: Any,
    *,
    force: Array | None = None,
    positions: Any = None,
    band: Sequence[float] | None = None,
    iterations: int = tuning.MOST_ROUNDS,
    origin: float = 0.0,
) -> Array:
    """Separate sweeps that overlap within their listen time, and remove their harmonics.

    Each receiver's record is modelled as `sum_s (earth_s * force_s)(t - times_s)`. Each response
    is predicted from the strong frequency-wavenumber coefficients of its neighbours, and what that
    leaves of the record is divided by its expected power. This needs start times that vary at
    random, and shots close enough for events to continue from one to the next.

    Parameters
    ----------
    records : (..., time) array
        Continuous, uncorrelated records, one for each receiver.
    pilot : (time,) or (shot, time) array
        The sweep.
    dt : float
        The sample interval in s.
    listen : float
        Seconds of output, from lag 0. It should cover all that the earth sends back.
    times : (shot,) array
        The start of each sweep in s, in any order. It may fall between samples.
    force : (time,) or (shot, time) array, optional
        The ground forces, in any unit. Without them the harmonics are estimated from the records.
    positions : (shot,) or (shot, 2) array, optional
        The sources' x, or x and y, on lines or a grid. By default shots are neighbours in the
        order of `times`.
    band : four floats, optional
        The corners of an Ormsby filter for the output, in Hz.
    iterations : int, optional
        The most rounds to take. Fewer are quicker and coarser.
    origin : float, optional
        The time of the records' first sample on the clock of `times`.

    Returns
    -------
    (shot, ..., lag) float32 array
        What `correlate` would give if each shot had been alone, and its vibrator perfect.

    Examples
    --------
    Twenty shots, a second apart on average, each with an echo that arrives after 1.2 s:

    >>> import numpy as np, vibroseis as vs
    >>> pilot = vs.swept_sine(10, 60, 3, 0.004).pilot
    >>> earth = np.zeros((1, 400))
    >>> earth[0, [50, 300]] = 1, 0.1
    >>> times = np.arange(20) + np.random.default_rng(0).uniform(0, 1, 20)
    >>> raw = vs.blend(earth, pilot, 0.004, times)
    >>> records = vs.deblend(raw, pilot, 0.004, 1.6, times)
    >>> bool(np.allclose(records[:, 0, 300], 0.1, atol=0.01))
    True
    """
    deblender = Deblender(
        pilot,
        dt,
        listen,
        times,
        force=force,
        positions=positions,
        band=band,
        iterations=iterations,
        origin=origin,
    )
    return deblender(records)
