"""Which shots are neighbours: the lines along which events are followed from shot to shot."""

from __future__ import annotations

from typing import Any

import numpy as np

from vibroseis.deblending.patches import HALF_PATCH
from vibroseis.deblending.tuning import GRID_ASPECT
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array

_CANDIDATES = 16  # nearest positions among which a shot's neighbours are sought
_CONE = np.tan(np.radians(25))  # how far from a grid's axis a neighbour along it may lie


def places_along_lines(positions: Any, shots: int) -> list[Array]:
    """Each shot's place along the source lines, and for a grid also along the cross lines.

    Places are integers, one shot interval apart. The lines follow one another with half a patch
    between them. Without `positions`, the shots are in order along one line.
    """
    if positions is None:
        return [np.arange(shots)]
    points, point_of_shot = np.unique(_as_points(positions, shots), return_inverse=True)
    if len(points) == 1:
        if shots > 1:
            raise InputError("positions= are all the same; give the sources' coordinates, or none")
        return [np.arange(shots)]
    from scipy.spatial import KDTree

    flat = np.stack([points.real, points.imag], axis=1)
    nearest = KDTree(flat).query(flat, range(2, min(_CANDIDATES, len(points)) + 1))[1]
    vectors = points[nearest] - points[:, None]
    return [
        _places(_chains(nearest, costs), points, point_of_shot) for costs in _link_costs(vectors)
    ]


def _as_points(positions: Any, shots: int) -> Array:
    table = np.asarray(positions)
    if table.dtype.kind not in "fiu" or not np.isfinite(table).all():
        raise InputError("positions= holds values that are not numbers; give coordinates")
    if table.shape not in ((shots,), (shots, 1), (shots, 2), (shots, 3)):
        held = f"{len(table)} rows of {table.size // max(len(table), 1)}" if table.ndim else "1 row"
        raise InputError(
            f"positions= has {held} but there are {shots} start times; give x, or x and y, for "
            "each shot"
        )
    table = table.reshape(shots, -1).astype(float)
    return table[:, 0] + 1j * (table[:, 1] if table.shape[1] > 1 else 0)


def _link_costs(vectors: Array) -> list[Array]:
    """The cost of each link from a point to those nearest, for each family of lines."""
    # Four times a link's angle is the same along both axes of a grid.
    axis = np.exp(0.25j * np.angle(np.sum(np.exp(4j * np.angle(vectors[:, :2])))))
    turned = vectors / axis
    along = [
        np.where(np.abs(v.imag) < _CONE * np.abs(v.real), np.hypot(v.real, 3 * v.imag), np.inf)
        for v in (turned, 1j * turned)
    ]
    along.sort(key=lambda costs: float(np.median(costs.min(axis=1))))
    inline, crossline = (np.median(costs.min(axis=1)) for costs in along)
    if np.isfinite(crossline) and crossline <= (GRID_ASPECT + 0.5) * inline:
        return [_forwards(costs, turned) for costs in along]
    return [np.abs(vectors)]


def _forwards(costs: Array, turned: Array) -> Array:
    """Only each point's best link to either side, so that a line cannot double back."""
    ahead = np.where(np.abs(turned.real) > np.abs(turned.imag), turned.real, turned.imag) > 0
    sides = [np.where(side, costs, np.inf).min(axis=1, keepdims=True) for side in (ahead, ~ahead)]
    return np.where(costs <= np.where(ahead, *sides), costs, np.inf)


def _chains(nearest: Array, costs: Array) -> list[list[int]]:
    """Points joined, cheapest link first, into lines that neither branch nor close."""
    links: list[list[int]] = [[] for _ in nearest]
    far_end = list(range(len(nearest)))
    order = np.argsort(costs, axis=None, kind="stable")[: np.isfinite(costs).sum()]
    for a, b in zip((order // costs.shape[1]).tolist(), nearest.flat[order].tolist(), strict=True):
        if len(links[a]) < 2 and len(links[b]) < 2 and far_end[a] != b:
            links[a].append(b)
            links[b].append(a)
            first, last = far_end[a], far_end[b]
            far_end[first], far_end[last] = last, first
    chains = []
    for end, linked in enumerate(links):
        if len(linked) < 2 and end <= far_end[end]:
            chain = [end, *linked]
            while chain[-1] != far_end[end]:
                chain.append(sum(links[chain[-1]]) - chain[-2])
            chains.append(chain)
    return chains


def _places(chains: list[list[int]], points: Array, point_of_shot: Array) -> Array:
    """Number the shots along the chains, skipping places in gaps. Repeated shots are adjacent."""
    order = np.concatenate(chains)
    steps = np.abs(np.diff(points[order]))
    breaks = np.cumsum([len(chain) for chain in chains[:-1]], dtype=int) - 1
    interval = np.percentile(np.delete(steps, breaks), 60, method="higher")
    skipped = np.clip(np.rint(steps / interval) - 1, 0, HALF_PATCH).astype(int)
    skipped[breaks] = HALF_PATCH
    rank = np.argsort(order)[point_of_shot]
    return np.argsort(np.argsort(rank, kind="stable")) + np.append(0, np.cumsum(skipped))[rank]


def rings(lines: list[Array]) -> tuple[list[Array], int]:
    """The rings of `ShotPatches` for shots with these places, and the number of rows in all.

    Cross lines are left out if they are mostly empty, as when a stretch has few source lines.
    """
    shots = rows = len(lines[0])
    found: list[Array] = []
    for places in sorted(lines, key=_ring_length):
        length = _ring_length(places)
        if found and length > 2 * shots + 2 * HALF_PATCH:
            break
        ring = np.full(length, -1)
        ring[_closed_up(places)] = np.arange(shots)
        ring[ring < 0] = rows + np.arange(length - shots)
        found.append(ring)
        rows += length - shots
    return found, rows


def _closed_up(places: Array) -> Array:
    """The places from 0, with no gap wider than half a patch."""
    order = np.argsort(places)
    closed = np.append(0, np.cumsum(np.minimum(np.diff(places[order]), HALF_PATCH + 1)))
    return closed[np.argsort(order)]


def _ring_length(places: Array) -> int:
    return (int(_closed_up(places).max()) // HALF_PATCH + 3) * HALF_PATCH
