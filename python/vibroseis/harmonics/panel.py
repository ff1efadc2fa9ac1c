"""Some stations through a stretch of shots, and their ghosts as far as they are known."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.conditioning import ConditionedGather
from vibroseis.harmonics.grid import GhostGrid
from vibroseis.harmonics.model import Link, Reception, Shot
from vibroseis.signal.arrays import Array
from vibroseis.signal.filters import cosine_ramp
from vibroseis.signal.hum import measure_tones, tones


class StationPanel:
    """The same stations in every record, with zeros where one was not recorded.

    Ghosts stay at their station, so a panel needs no other. Attributes, for each shot: its
    `gathers`, the `earth` responses of the cleanest version so far, and the (station, class)
    `gains` of its ghosts. Without those they are 1, or 0 where its record is noisy.
    Each station has been divided by its `scale`,
    so that powers fit in float32 whatever the data's unit.
    """

    def __init__(
        self, grid: GhostGrid, gathers: dict[Shot, ConditionedGather], scale: Array
    ) -> None:
        self.grid, self.gathers, self.scale = grid, gathers, scale
        self.earth: dict[Shot, Array] = {}
        self.gains: dict[Shot, Array] = {}
        #: For each shot, -1 at the stations that were reversed, and elsewhere 1.
        self.polarity = {shot: np.ones(len(scale), np.float32) for shot in gathers}

    def rows(self, rows: Array) -> StationPanel:
        """A copy of some of the stations."""
        gathers = {shot: gather.rows(rows) for shot, gather in self.gathers.items()}
        panel = StationPanel(self.grid, gathers, self.scale[rows])
        panel.earth = {shot: earth[rows] for shot, earth in self.earth.items()}
        return panel

    def ghosts(self, links: Iterable[Link]) -> Array:
        """The summed spectra of the ghosts that come by some links from shots solved so far."""
        total = np.zeros((len(self.scale), len(self.grid.frequencies)), np.complex64)
        part = np.empty_like(total)
        for link in links:
            if (earth := self.earth.get(link.source)) is None:
                continue
            if (gains := self.gains.get(link.source)) is None:
                np.multiply(earth, link.kernels.sum(axis=0), out=part)
                part[self.gathers[link.source].noisy] = 0
            else:
                np.matmul(gains, link.kernels, out=part)
                part *= earth
            total += part
        return total

    def spill(self, reception: Reception) -> list[Array]:
        """The spectra of the other shots' arrivals that reach a record."""
        return [
            self.earth[link.source] * link.spill
            for link in reception.links
            if link.spill is not None and link.source in self.earth
        ]

    def reverse(self, shot: Shot, rows: Array) -> None:
        """Turn over some traces of a record, which were wired otherwise than in the others."""
        self.polarity[shot][rows] *= -1
        self.gathers[shot].traces[rows] *= -1
        self.earth[shot][rows] *= -1

    def clean(self, reception: Reception, ghosts: Array | None = None) -> Array:
        """A record's own arrivals, from which its earth responses are solved anew.

        They are what is left without these spectra of `ghosts`, by default the predicted ones, and
        without hum and other shots' arrivals.
        """
        grid, shot = self.grid, reception.shot
        gather = self.gathers[shot]
        ghosts = self.ghosts(reception.links) if ghosts is None else ghosts
        arrivals = gather.traces - grid.traces(sum(self.spill(reception), ghosts))
        if gather.hum.size:  # it shows more clearly now
            arrivals -= tones(
                *measure_tones(arrivals, grid.dt, gather.hum, known=True), grid.dt, grid.samples
            )
        arrivals[~gather.live] = 0
        if reception.until < grid.listen:
            past = (grid.dt * np.arange(grid.samples) - reception.until) / tuning.CELL
            arrivals *= cosine_ramp(0.5 - 2 * past).astype(np.float32)
        self.earth[shot] = shot.sweep.earth(arrivals)
        return arrivals
