"""The whole treatment of a shot's gathers: bandpass, artifact removal and slant stack."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vibroseis.artifacts import tuning
from vibroseis.artifacts.choice import Estimate, Gather, by_alignment, by_filter, by_mean
from vibroseis.artifacts.slant import as_gather, check_aperture, require_odd, slant_stack
from vibroseis.artifacts.slopes import slope_range
from vibroseis.artifacts.tones import find_tones, subtract_tones
from vibroseis.errors import InputError, require_choice, require_positive, warn
from vibroseis.signal.arrays import Array, as_sources, as_traces, decibels
from vibroseis.signal.blocks import map_traces, serial_blas
from vibroseis.signal.filters import bandpass

_METHODS = ("auto", "filter", "aligned", "mean", "published", "none")


class CleanGather(NamedTuple):
    """A cleaned gather, and what was chosen for it. A field is None if its step did not run.

    Attributes
    ----------
    gather : (trace, time) float32 array
        The result.
    picks : (trace,) array or None
        The first breaks in s, as given or as they were aligned. The shared filter finds none.
    keep : float or None
        The lag in s, either way, within which nothing counted as a copy.
    slopes : (slope,) array or None
        The slopes that the stack tried, in s per trace.

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> clean = vs.remove_artifacts(np.eye(9, 50), 0.002, method="none", slant="none")
    >>> clean.gather.shape, clean.slopes
    ((9, 50), None)
    """

    gather: Array
    picks: Array | None
    keep: float | None
    slopes: Array | None


class ArtifactReport(NamedTuple):
    """How well the artifacts of one gather were removed, judged with no truth to hand.

    Attributes
    ----------
    method : {"filter", "aligned", "mean", "none"}
        The model whose estimate was subtracted.
    removed : float
        The energy of that estimate over that of the gather, in dB; minus infinity for none.
    gain : float
        The mean fall in the power of 0.1 s windows, in dB. It is about 3 where the artifacts were
        as strong as the weak parts of the gather, and 0 where there were none.
    note : str
        A remark on anything unusual.

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> vs.remove_crosstalk(np.zeros((2, 9, 50)), 0.002).reports[0]
    ArtifactReport(method='none', removed=-inf, gain=0.0, note='dead')
    """

    method: str
    removed: float
    gain: float
    note: str


class CleanFleet(NamedTuple):
    """The cleaned gathers of sources that were shot together.

    Attributes
    ----------
    gathers : (source, trace, time) float32 array
        The result.
    sources : list of CleanGather
        Each of those gathers, with what was chosen for it.
    reports : list of ArtifactReport
        How well each was cleaned.

    Examples
    --------
    >>> import numpy as np
    >>> import vibroseis as vs
    >>> shot = vs.remove_crosstalk(np.zeros((2, 9, 50)), 0.002)
    >>> shot.gathers.shape, len(shot.reports)
    ((2, 9, 50), 2)
    """

    gathers: Array
    sources: list[CleanGather]
    reports: list[ArtifactReport]


def remove_artifacts(
    gather: Any,
    dt: float,
    picks: Any = None,
    *,
    pilot: Any = None,
    t0: float = 0.0,
    band: Sequence[float] | None = None,
    method: str = "auto",
    traces: int = 3,
    keep: float | None = None,
    slant: str | None = None,
    aperture: int | None = None,
    quiet: float = 0.1,
    min_slope: float | None = None,
    max_slope: float | None = None,
    slope_count: int | None = None,
) -> CleanGather:
    """Remove the weak copies that correlation leaves in a gather, then enhance it.

    Parameters
    ----------
    gather : (trace, time) array
        Correlated traces, before any gain control. All but the shared filter need them in order
        along one line.
    dt : float
        The sample interval in s.
    picks : (trace,) array, optional
        First breaks in s, for the methods that align them; by default from `pick_first_breaks`.
        Those of dead traces are ignored.
    pilot : (time,) array, optional
        The pilot that the gather was correlated with, which tells the shared filter much.
    t0 : float
        The time of the first sample in s, on the axis of `picks`.
    band : (f1, f2, f3, f4), optional
        Corners in Hz of an Ormsby filter that is applied first.
    method : {"auto", "filter", "aligned", "mean", "published", "none"}
        "filter" subtracts copies of whole traces, by one filter that all traces share. "aligned"
        subtracts copies of the first arrival alone, which may vary along the spread. "auto" takes
        whichever of the two leaves the gather quieter, or neither. "mean" subtracts the mean of
        neighbouring traces along the picks, and with it the first arrivals. "published" is "mean"
        with slant="max", which is Appendix A of Wong and Langton. "none" skips the step.
    traces : int
        The odd number of traces in the mean of method="mean".
    keep : float, optional
        The lag in s, either way, within which nothing counts as a copy. By default it is about
        0.2 s for "filter", and the length of the stacked first arrival for "aligned".
    slant : {"coherent", "max", "none"}, optional
        The method of `slant_stack`; by default "coherent".
    aperture, quiet
        As in `slant_stack`.
    min_slope, max_slope : float, optional
        The range of slopes in s per trace; by default that in the data.
    slope_count : int, optional
        How many slopes to try; by default enough for the data's band.

    Returns
    -------
    CleanGather

    References
    ----------
    Wong and Langton, Enhancing reflection SNRs on seismic field data acquired using multiple
    vibrators driven by m-sequence pilots.

    Examples
    --------
    Every trace has an echo of a tenth of its size, 1 s late.

    >>> import numpy as np
    >>> import vibroseis as vs
    >>> truth = vs.Earth(0.004, 2.0, band=(8, 15, 60, 90)).gather(0, np.arange(50, 1500, 50))
    >>> echo = 0.1 * np.pad(truth, ((0, 0), (250, 0)))[:, :-250]
    >>> clean = vs.remove_artifacts(truth + echo, 0.004, slant="none").gather
    >>> bool(np.linalg.norm(clean - truth) < 0.2 * np.linalg.norm(echo))
    True
    """
    return remove_crosstalk(
        as_gather(gather, dt)[None],
        dt,
        pilot,
        picks=None if picks is None else [picks],
        t0=t0,
        band=band,
        method=method,
        traces=traces,
        keep=keep,
        slant=slant,
        aperture=aperture,
        quiet=quiet,
        min_slope=min_slope,
        max_slope=max_slope,
        slope_count=slope_count,
    ).sources[0]


def remove_crosstalk(
    gathers: Any,
    dt: float,
    pilots: Any = None,
    *,
    picks: Any = None,
    t0: float = 0.0,
    band: Sequence[float] | None = None,
    method: str = "auto",
    traces: int = 3,
    keep: float | None = None,
    slant: str | None = None,
    aperture: int | None = None,
    quiet: float = 0.1,
    min_slope: float | None = None,
    max_slope: float | None = None,
    slope_count: int | None = None,
) -> CleanFleet:
    """Remove artifacts and crosstalk from the gathers of sources that were shot together.

    On every receiver, gather m is taken to be `d_m = h_m + sum_j F_mj * h_j`, with the same filters
    F for all receivers. They are fitted to the gathers, and the equations solved for the clean h.

    Parameters
    ----------
    gathers : (source, trace, time) array
        One record, correlated with each source's pilot, before any gain control.
    dt : float
        The sample interval in s.
    pilots : (source, time) array, optional
        Those pilots. If the gathers do not hold their sidelobes, they are set aside with a warning.
    picks : (source, trace) array, optional
        First breaks in s, for the methods that align them.
    t0, band, method, traces, keep, slant, aperture, quiet, min_slope, max_slope, slope_count
        As in `remove_artifacts`. Only the shared filter treats the gathers together.

    Returns
    -------
    CleanFleet

    Examples
    --------
    Each of two sources leaks into the other's gather, at a lag of its own.

    >>> import numpy as np
    >>> import vibroseis as vs
    >>> earth, line = vs.Earth(0.004, 2.0, band=(8, 15, 60, 90)), np.arange(0, 1500, 50)
    >>> truth = np.array([earth.gather(x, line) for x in (420, 830)])
    >>> leak = np.zeros_like(truth)
    >>> leak[0, :, 70:], leak[1, :, 120:] = 0.1 * truth[1, :, :-70], 0.1 * truth[0, :, :-120]
    >>> shot = vs.remove_crosstalk(truth + leak, 0.004, slant="none")
    >>> bool(np.linalg.norm(shot.gathers - truth) < np.linalg.norm(leak) / 3)
    True
    """
    require_positive(dt=dt)
    raw = as_traces(gathers, "the gather")
    if raw.ndim != 3:
        raise InputError(f"the gathers have shape {raw.shape}; give them as (source, trace, time)")
    require_choice("method", method, _METHODS)
    slant = slant or ("max" if method == "published" else "coherent")
    require_choice("slant", slant, ("coherent", "max", "none"))
    require_odd("traces", traces)
    for name, value in {"keep": keep, "slope_count": slope_count}.items():
        require_positive(**{name: 1 if value is None else value})
    if keep is not None and keep >= raw.shape[2] * dt:
        raise InputError(f"keep={keep:g} is longer than the record; give it in seconds")
    if pilots is not None and len(pilots := as_sources(pilots, "the pilot")) != len(raw):
        raise InputError(f"there are {len(pilots)} pilots for {len(raw)} gathers; give one each")
    if picks is not None and len(picks) != len(raw):
        raise InputError(f"there are picks for {len(picks)} of {len(raw)} gathers; give them all")

    clean = raw
    if band is not None:
        flat = raw.reshape(-1, raw.shape[2])
        clean = map_traces(lambda part: bandpass(part, dt, band), flat).reshape(raw.shape)
    peak = max(clean.max(), -clean.min()) or 1
    scaled = raw if method == "none" else clean / peak
    shot = []
    for source, unmuted in enumerate(map(_unmuted, raw)):
        times = None
        if picks is not None:
            times = _checked(picks[source], unmuted[1] >= 0, t0, t0 + (raw.shape[2] - 1) * dt) - t0
        shot.append(Gather(scaled[source], dt, unmuted, times))
    with serial_blas():
        estimates = _estimate(shot, scaled, method, pilots, traces, keep)
    reports = list(map(_report, shot, estimates))
    del shot

    # The result takes the place of the scaled traces.
    result, sources = clean.copy() if method == "none" else scaled, []
    for source, out in enumerate(result):
        artifacts, _, times, kept, *_ = estimates.pop(0)
        if artifacts is None:
            out[:] = clean[source]
        else:
            if reports[source].method != "mean":
                artifacts *= raw[source] != 0
            artifacts *= peak
            np.subtract(clean[source], artifacts, out=out)
        del artifacts
        slopes = None
        if slant != "none":
            aperture = check_aperture(slant, aperture)
            slopes = slope_range(out, dt, aperture, min_slope, max_slope, slope_count)
            out[:] = slant_stack(out, dt, slopes, method=slant, aperture=aperture, quiet=quiet)
        sources.append(CleanGather(out, None if times is None else times + t0, kept, slopes))
    return CleanFleet(result, sources, reports)


def _estimate(
    shot: list[Gather],
    scaled: Array,
    method: str,
    pilots: Array | None,
    traces: int,
    keep: float | None,
) -> list[Estimate]:
    """The artifacts of each gather of `shot`, whose traces together are `scaled`.

    Those traces may lose their steady tones.
    """
    estimates = [Estimate(note="" if gather.traces.any() else "dead") for gather in shot]
    chosen = [] if method == "none" else [k for k, empty in enumerate(estimates) if not empty.note]
    if method in ("mean", "published"):
        for source in chosen:
            estimates[source] = by_mean(shot[source], traces)
        return estimates

    for source in [k for k in chosen if shot[k].live.sum() < tuning.FEWEST_TRACES]:
        warn(
            f"artifacts stay in a gather of under {tuning.FEWEST_TRACES} live traces; give whole "
            "gathers"
        )
        estimates[source] = Estimate(note="too few live traces")
        chosen.remove(source)
    for gather in (shot[k] for k in chosen):
        subtract_tones(
            gather.traces, gather.dt, find_tones(gather.traces[gather.sample()], gather.dt)
        )
    if chosen and method != "aligned":
        some = np.s_[:] if len(chosen) == len(shot) else chosen
        used = None if pilots is None else pilots[some]
        found = by_filter(
            [shot[k] for k in chosen], scaled[some], used, keep, compare=method == "auto"
        )
        for source, estimate in zip(chosen, found, strict=True):
            estimates[source] = estimate
    for source in chosen:
        if method == "aligned":
            estimates[source] = by_alignment(shot[source], keep)
        if shot[source].contrast() < tuning.LEAST_CONTRAST:
            estimates[source] = estimates[source]._replace(note="no strong events")
            warn(
                "a gather has no events that stand out, so their copies cannot be found; give "
                "correlated traces, before any gain control"
            )
    return estimates


def _report(gather: Gather, estimate: Estimate) -> ArtifactReport:
    removed = -np.inf
    if estimate.artifacts is not None and (artifacts := _energy(estimate.artifacts)):
        removed = decibels(artifacts, _energy(gather.traces))
    return ArtifactReport(estimate.method, removed, gather.gain(estimate.artifacts), estimate.note)


def _energy(traces: Array) -> float:
    """The sum of squares of traces with a peak near 1, for which float32 serves within a trace."""
    return float(np.einsum("ij,ij->i", traces, traces).sum(dtype=float))


def _unmuted(gather: Array) -> Array:
    """The (2, trace) first and last samples that are not zero; 0 and -1 on dead traces."""
    nonzero = gather != 0
    last = gather.shape[1] - 1 - nonzero[:, ::-1].argmax(axis=1)
    return np.array([nonzero.argmax(axis=1), np.where(nonzero.any(axis=1), last, -1)])


def _checked(picks: Any, live: Array, first: float, last: float) -> Array:
    """Picks as a float64 vector, refused unless each live trace has one within the record."""
    times = np.asarray(picks)
    if times.dtype.kind not in "fiu" or times.shape != live.shape:
        raise InputError(
            f"there are {times.size} picks for {len(live)} traces; give a vector of seconds, one "
            "for each"
        )
    slack = 1e-6 * max(abs(first), abs(last))  # for float32
    bad = np.flatnonzero(live & ~((times >= first - slack) & (times <= last + slack)))
    if bad.size and np.isnan(times[bad[0]]):
        raise InputError(f"trace {bad[0] + 1} has no pick; give one for every live trace")
    if bad.size:
        raise InputError(
            f"the pick of trace {bad[0] + 1}, {times[bad[0]]:g} s, is outside the record, "
            f"{first:g} to {last:g} s; give picks in seconds, one for every live trace"
        )
    return times.astype(float)
