"""Phase codes for cascaded sweeps (AU 2005202928, claim 7).

Of N segments, segment n of the source with column c has the phase `2 pi c n / N`. Its harmonic h
turns h times as fast, so it survives correlation with the source of column c' exactly when
`h c = c' (mod N)`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.signal.arrays import Array, as_traces
from vibroseis.source.sweeps.sweep import require_sources

_MAX_SEGMENTS = 256
_USUAL_HARMONICS = 5
_CANCELLED = 1e-3  # of the amplitude; phases rounded to a hundredth of a degree pass
_SEARCH_STEPS = 20_000  # for one number of segments


def design_phases(
    sources: int = 1, harmonics: int | None = None, segments: int | None = None
) -> Array:
    """Find a phase code that parts the sources of a cascade and cancels their harmonics.

    Segment n of the source with column c has the phase `360 c n / N`. The columns are chosen so
    that `h c = c' (mod N)` holds for no harmonic h up to `harmonics` (AU 2005202928, claim 7). The
    search is bounded, so beyond six sources or six harmonics a shorter code may exist.

    Parameters
    ----------
    sources : int
        The number of simultaneous sources.
    harmonics : int, optional
        The highest harmonic to cancel. By default it is 5, or as high as `segments` allow.
    segments : int, optional
        N, the number of segments. By default it is the fewest that serve.

    Returns
    -------
    phases : (source, segment) array
        In degrees, for `cascade_pilots`.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.design_phases(sources=2, harmonics=5).shape
    (2, 7)
    """
    require_sources(sources)
    if harmonics is not None and harmonics < 1:
        raise InputError(f"the highest harmonic is {harmonics}; give 1 or more")
    if segments is None:
        highest = harmonics or _USUAL_HARMONICS
        trials = [(n, highest) for n in range(max(sources, highest, 2), _MAX_SEGMENTS + 1)]
    else:
        _check_segments(segments)
        trials = [(segments, h) for h in ([harmonics] if harmonics else range(segments, 0, -1))]
    for count, highest in trials:
        if columns := _find_columns(count, sources, highest):
            return column_phases(columns, count)
    raise InputError(
        f"no code of {segments or f'up to {_MAX_SEGMENTS}'} segments parts {sources} sources up "
        f"to harmonic {harmonics or (1 if segments else _USUAL_HARMONICS)}; "
        + ("raise segments=, or leave it out" if segments else "ask for fewer sources or harmonics")
    )


def choose_phases(
    sources: int | None,
    harmonics: int | None,
    segments: int | None,
    *,
    columns: Sequence[int] | None = None,
    phases: Sequence[float] | None = None,
) -> Array:
    """`design_phases`, unless columns or a flat list of phases are given; the rest must agree."""
    if columns and (phases or segments is None):
        raise InputError("columns= goes with segments= and without phases=; give one code")
    if columns and segments:
        table = column_phases(columns, segments)
    elif phases:
        count = segments or len(phases) // (sources or 1)
        if not count or len(phases) % count:
            raise InputError(f"phases= has {len(phases)} angles; give segments= for each source")
        table = np.reshape(phases, (-1, count))
    else:
        return design_phases(sources or 1, harmonics, segments)
    if sources not in (None, len(table)):
        raise InputError(f"the code is for {len(table)} sources but sources={sources}; match them")
    if harmonics and (leak := first_leak(table)) and leak <= harmonics:
        raise InputError(
            f"harmonic {leak} leaks through this code, within harmonics={harmonics}; give "
            "harmonics= alone to have one designed"
        )
    return table


def column_phases(columns: Sequence[int], segments: int) -> Array:
    """Make the phase code `360 c n / N` for given columns c of the patent's table.

    Parameters
    ----------
    columns : sequence of int
        One for each source, from 1 to `segments`.
    segments : int
        N, the number of segments.

    Returns
    -------
    phases : (source, segment) array
        In degrees, from 0 to under 360.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.column_phases([2], 5).tolist()
    [[0.0, 144.0, 288.0, 72.0, 216.0]]
    """
    _check_segments(segments)
    if not len(columns) or not all(column in range(segments + 1) for column in columns):
        raise InputError(f"a column is outside the table; give whole numbers from 1 to {segments}")
    return 360 * (np.outer(columns, np.arange(segments)) % segments) / segments


def first_leak(phases: Any) -> int | None:
    """Find the lowest harmonic of any source that survives in the gather of any source.

    Within a listen time, a segment also meets its two neighbours in the correlation operator, so
    the code must cancel against those too.

    Parameters
    ----------
    phases : (source, segment) array
        The code, in degrees.

    Returns
    -------
    harmonic : int or None
        1 means that the sources themselves mix, and None that no harmonic up to the 257th survives.

    Examples
    --------
    >>> import vibroseis as vs
    >>> vs.first_leak(vs.column_phases([2, 5], 7))
    6
    """
    angles = np.radians(np.atleast_2d(as_traces(phases, "phases", np.float64)))
    operators = np.exp(-1j * np.array([np.roll(angles, step, axis=1) for step in (-1, 0, 1)]))
    for harmonic in range(1, _MAX_SEGMENTS + 2):
        left = np.abs(operators @ np.exp(1j * harmonic * angles).T) / angles.shape[1]
        if harmonic == 1:
            left *= 1 - np.eye(len(angles))
        if left.max() > _CANCELLED:
            return harmonic
    return None


def check_phases(phases: Any) -> Array:
    """Phases as a (source, segment) array, refused if two sources have one code."""
    table = np.atleast_2d(as_traces(phases, "phases", np.float64))
    if table.ndim != 2:
        raise InputError(f"phases has {table.ndim} axes; give a row of degrees for each source")
    require_sources(len(table))
    _check_segments(table.shape[1])
    codes = np.exp(1j * np.radians(table))
    alike = np.triu(np.abs(codes @ codes.conj().T) / table.shape[1], 1)
    if alike.max() > 1 - _CANCELLED**2:
        first, second = np.unravel_index(alike.argmax(), alike.shape)
        raise InputError(
            f"sources {first + 1} and {second + 1} have the same code, so nothing can part them; "
            "give each its own column"
        )
    if first_leak(table) == 1:
        warn("correlation will not part sources with these phases; have a code designed instead")
    return table


def _check_segments(segments: int) -> None:
    if not 2 <= segments <= _MAX_SEGMENTS:
        raise InputError(f"a cascade cannot have {segments} segments; give 2 to {_MAX_SEGMENTS}")


def _find_columns(segments: int, sources: int, harmonics: int) -> list[int] | None:
    """Columns of which none is a harmonic of itself or of another, by a depth-first search."""
    if harmonics > segments:
        return None
    reached = [{h * c % segments for h in range(2, harmonics + 1)} for c in range(segments)]
    # The patent keeps clear of the table's outer columns, so they are tried last.
    order = dict.fromkeys([*range(2, segments - 1), 1, segments - 1, 0])
    usable = [c for c in order if c not in reached[c]]
    steps = iter(range(_SEARCH_STEPS))

    def extend(chosen: list[int], candidates: list[int]) -> list[int] | None:
        if len(chosen) == sources:
            return chosen
        for index, c in enumerate(candidates):
            if len(chosen) + len(candidates) - index < sources or next(steps, None) is None:
                break
            rest = [
                d for d in candidates[index + 1 :] if d not in reached[c] and c not in reached[d]
            ]
            if found := extend([*chosen, c], rest):
                return found
        return None

    if found := extend([], usable):
        return found
    if segments == sources * harmonics:  # the search gave up, but columns 1 modulo h always serve
        return list(range(1, segments + 1, harmonics))
    return None
