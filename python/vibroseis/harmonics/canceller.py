"""Harmonic removal for a slip-sweep survey."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from vibroseis.errors import InputError, require_choice
from vibroseis.harmonics import tuning
from vibroseis.harmonics import wiener as published
from vibroseis.harmonics.inputs import SurveyInputs
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.stretch import Plan
from vibroseis.harmonics.subtraction import Subtraction
from vibroseis.harmonics.survey import CleanShot, Survey
from vibroseis.harmonics.sweeps import PerShot
from vibroseis.harmonics.wiener import Wiener
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import memory_budget, serial_blas

METHODS = ("auto", "published", "predict", *published.METHODS)


class HarmonicCanceller:
    """Removes harmonic ghosts from correlated slip-sweep records; prepared once and picklable.

    Each record is solved for its earth responses. They and the shot's harmonics give its ghosts
    in every record within reach, its own included, which are then matched and subtracted. This
    follows Babaia, Mender and Benchabana, *Vibroseis harmonic noise cancelling by time varying
    filtering with reference*.

    The default method takes the records as the evidence, and `times` and `force` as priors. It
    finds each slip from the ghosts, to within a second of the one given, and follows a force only
    as far as the records bear it out. Hum, offsets, spikes and noisy channels steer no fit and
    stay in the output. An `InputWarning` names the shots that could not be cleaned.

    Parameters
    ----------
    pilot : (time,) or (shot, time) array
        The swept sine that the records were correlated with. A shot whose pilot is all zeros
        is passed unchanged.
    dt : float
        The sample interval in s.
    samples : int
        The length of a record.
    times : (shot,) array
        The start of each sweep in s, in any order and on any clock.
    force : (time,), (shot, time) or (shot, vibrator, time) array, optional
        The measured ground force, in any unit and polarity.
    stations : (shot, receiver) array, optional
        Numbers that are equal for the same receiver and negative for padding. By default the
        spread is fixed.
    harmonics : int, optional
        The highest order, up to 20. By default it is the highest that the records show.
    subharmonics : bool, optional
        Whether to remove orders 1/2, 3/2 and 5/2 too; by default, if the forces show them.
    method : str
        "auto" is described above. The others take `times` and `force` as they are. "predict"
        subtracts the ghosts as predicted. "global", "cascade" and "multi" are the paper's three
        Wiener subtractions, and "published" is "multi".
    decomposition : {"adaptive", "mask"}
        How a force is split into harmonics; see `Decomposer`.
    wiener : Wiener, optional
        The shape of the paper's filters.
    rounds : int
        The effort spent on the fits. More can help where ghosts are very strong.
    classes : sequence of int, optional
        The lowest order of each class of harmonics that share a gain or a filter. The default,
        (2, 3, 4, 5, 6), keeps orders 2 to 5 apart and joins the rest.

    Examples
    --------
    Three shots whose start times are known only to the second, with no force:

    >>> import numpy as np, vibroseis as vs
    >>> dt, times, receivers = 0.004, [0, 2.4, 5.2], 30.0 * np.arange(32)
    >>> earth = np.array([vs.Earth(dt, 2).gather(x, receivers) for x in (100, 500, 800)])
    >>> pilot = vs.swept_sine(8, 70, 8, dt).pilot
    >>> raw = vs.blend(earth, vs.simulate_force(pilot, dt, "hard"), dt, times, cut=True)
    >>> canceller = vs.HarmonicCanceller(pilot, dt, 500, times=[0, 2, 5])
    >>> shots = canceller.stream(vs.correlate(raw, pilot, dt, 2))
    >>> [round(shot.report.time, 1) for shot in shots]
    [0.0, 2.4, 5.2]
    """

    def __init__(
        self,
        pilot: Array | PerShot,
        dt: float,
        samples: int,
        times: Any,
        force: PerShot | None = None,
        *,
        stations: PerShot | None = None,
        harmonics: int | None = None,
        subharmonics: bool | None = None,
        method: str = "auto",
        decomposition: str = "adaptive",
        wiener: Wiener | None = None,
        rounds: int = 2,
        classes: Sequence[int] | None = None,
    ) -> None:
        require_choice("method", method, METHODS)
        if min(samples, rounds) < 1:
            raise InputError(f"samples={samples} with rounds={rounds} is no work; give 1 or more")
        with serial_blas():
            self._inputs = inputs = SurveyInputs(
                pilot, dt, samples, times, force, stations, harmonics, subharmonics, decomposition
            )
        method = "multi" if method == "published" else method
        self._plan = Plan(
            Subtraction(method, wiener or Wiener(), rounds),
            _grouped(inputs.orders[1:], tuning.CLASSES if classes is None else classes),
            prune=harmonics is None,
        )

    def describe(self) -> list[str]:
        """Lines that say what was found and chosen."""
        inputs = self._inputs
        sweep = inputs.sweep(0)
        orders = ", ".join(f"{order:g}" for order in sweep.orders if order)
        return [
            f"{'an up' if sweep.law.rising else 'a down'}sweep, whose orders {orders} leave ghosts",
            f"they reach {inputs.reach[not sweep.law.rising]:.1f} s; distinct sweeps: "
            f"{len(inputs.laws)}",
        ]

    def __call__(self, records: Array) -> Array:
        """(shot, receiver, time) records to clean float32 ones."""
        if np.ndim(records) != 3:
            raise InputError(f"records have shape {np.shape(records)}; give (shot, receiver, time)")
        return np.array([shot.record for shot in self.stream(records, memory=np.inf)])

    def stream(
        self,
        records: Iterable[Array],
        *,
        noise: bool = False,
        memory: float | None = None,
        scratch: str | None = None,
    ) -> Iterator[CleanShot]:
        """Clean (receiver, time) records that arrive one by one, in the order of `times`.

        Results come in the same order, some shots later. Records that must wait take up to
        `memory` bytes, by default `RSFMEMSIZE`, and then a nameless file in the folder `scratch`.
        """
        waiting = ScratchFile(memory_budget() if memory is None else memory, scratch)
        with closing(waiting), serial_blas():
            yield from Survey(self._inputs, self._plan, records, waiting, noise)


def _grouped(orders: Sequence[float], lowest: Sequence[int]) -> list[list[float]]:
    """The orders of each class. The mean load and half orders join the last."""
    if not len(lowest) or lowest[0] != 2 or (np.diff(lowest) < 1).any():
        raise InputError(
            f"classes is {','.join(map(str, lowest))}; give the lowest order of each class, rising "
            "from 2, such as 2,3,4"
        )
    whole = [order for order in orders if order == int(order)]
    groups = [
        [order for order in whole if first <= order < following]
        for first, following in zip(lowest, [*lowest[1:], np.inf], strict=True)
    ]
    groups = [group for group in groups if group] or [[]]
    groups[-1] += [0, *(order for order in orders if order not in whole)]
    return groups


def cancel_harmonics(
    records: Array, pilot: Array, dt: float, times: Any, force: Array | None = None, **options: Any
) -> Array:
    """Remove harmonic ghosts from slip-sweep records that are all in memory.

    Parameters
    ----------
    records : (shot, receiver, time) array
        Correlated records, each cut at its own start time.
    pilot, dt, times, force, **options
        As for `HarmonicCanceller`, which also streams, and reports on each shot.

    Returns
    -------
    (shot, receiver, time) float32 array
        The records without their ghosts.

    Examples
    --------
    The second shot's arrival leaves a ghost late in the first record.

    >>> import numpy as np, vibroseis as vs
    >>> dt, times, earth = 0.004, [0, 2.4], np.zeros((2, 1, 500))
    >>> earth[:, 0, 50] = 1
    >>> pilot = vs.swept_sine(8, 70, 8, dt).pilot
    >>> force = vs.simulate_force(pilot, dt, "hard")
    >>> records = vs.correlate(vs.blend(earth, force, dt, times, cut=True), pilot, dt, 2)
    >>> clean = vs.cancel_harmonics(records, pilot, dt, times, force)
    >>> bool(np.std(clean[0, 0, 200:400]) < 0.2 * np.std(records[0, 0, 200:400]))
    True
    """
    samples = np.shape(records)[-1] if np.ndim(records) else 0
    return HarmonicCanceller(pilot, dt, samples, times, force, **options)(records)
