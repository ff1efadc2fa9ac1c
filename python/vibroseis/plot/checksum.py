"""A checksum of what a figure shows, by which `scons test` tells whether it has changed.

The bytes of a figure change with Matplotlib's version and with the last bit of a sample. This
checksum does not. It is a digest of the figure's words and layout, and a few sums of its values
with fixed random signs (a count sketch). The distance between two figures' sums estimates the RMS
difference of their values, as a fraction of full scale.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from vibroseis.signal.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUMS = 16  # which estimate a distance to about 18%
_LONG_LINE = 3000  # points; past this a line may have been thinned, at places that vary
_FLAT_LINE = 0.01  # of an axis; a line that varies less is not magnified further


def checksum(figure: Figure) -> str:
    """One line of ASCII for a figure's metadata, which `vibroseis.proj.locks` reads."""
    layout, sums = [figure.get_suptitle(), figure.get_supylabel()], np.zeros(2 * _SUMS)
    grid = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    for axes in figure.axes:
        legend = axes.get_legend()
        layout += [axes.get_title(), axes.get_title("left"), axes.get_xlabel(), axes.get_ylabel()]
        layout += [text.get_text() for text in (legend.get_texts() if legend else ())]
        layout += [image.get_cmap().name for image in axes.images]
    for number, values in enumerate(array for axes in grid for array in _shown(axes)):
        layout.append(str(values.shape))
        places = np.frombuffer(hashlib.shake_128(b"%d" % number).digest(values.size), np.uint8)
        weights = np.nan_to_num(values.ravel(), posinf=0, neginf=0) / np.sqrt(max(values.size, 1))
        sums += np.bincount(places % len(sums), weights, len(sums))
    digest = hashlib.sha256(repr(layout).encode(errors="replace")).hexdigest()[:8]
    signed = " ".join(f"{value:z.4f}" for value in sums[:_SUMS] - sums[_SUMS:])
    return f"vibroseis checksum {digest} {signed}"


def _shown(axes: Any) -> Iterator[Array]:
    """The scales of a pair of axes, and each image and line in it as a fraction of its scale."""
    yield _scale(*axes.get_xlim())
    yield _scale(*axes.get_ylim())
    for image in axes.images:
        yield _scale(*image.get_clim())
        yield np.clip(np.ma.filled(image.norm(image.get_array()), 0), 0, 1)
    to_fraction = axes.transAxes.inverted()
    for line in axes.lines:
        points = to_fraction.transform(line.get_transform().transform(line.get_xydata()))
        for values in _evenly(points[np.isfinite(points).all(axis=1)]) if len(points) else ():
            if values.size:
                # One wiggle among many fills little of its axes, so each is its own full scale.
                mean, extent = values.mean(), np.ptp(values)
                yield np.array([mean, extent])
                yield (values - mean) / max(extent, _FLAT_LINE)


def _scale(low: float, high: float) -> Array:
    """Numbers that change by 0.01 when a scale is stretched or moved by 1%."""
    extent = abs(high - low) or 1.0
    return np.array([np.log(extent), np.arcsinh(low / extent)])


def _evenly(points: Array) -> Array:
    """The x and y of a line, resampled if it is long along whichever of them runs one way."""
    if len(points) < _LONG_LINE:
        return points.T
    along = int(np.abs(np.sign(np.diff(points, axis=0)).sum(axis=0)).argmax())
    points = points[np.argsort(points[:, along])]
    even = np.linspace(points[0, along], points[-1, along], 2 * _LONG_LINE)
    return np.array([np.interp(even, points[:, along], values) for values in points.T])
