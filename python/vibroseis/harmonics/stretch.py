"""Cleaning a stretch of shots: estimate on a few stations, then subtract at all."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vibroseis.harmonics import tuning
from vibroseis.harmonics.estimation import estimate
from vibroseis.harmonics.gains import GainFit
from vibroseis.harmonics.model import Shot, receptions
from vibroseis.harmonics.neighbours import gain_modes
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.report import Tally
from vibroseis.harmonics.scratch_file import ScratchFile
from vibroseis.harmonics.spread import Spread
from vibroseis.harmonics.subtraction import Subtraction
from vibroseis.harmonics.timing import place_shots, testable
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import ordered_map


@dataclass(frozen=True)
class Plan:
    """What to do with each stretch.

    classes: groups of orders that share a gain or a filter. prune: whether the records decide the
    highest order.
    """

    subtraction: Subtraction
    classes: Sequence[Sequence[float]]
    prune: bool


class ShotStretch:
    """Shots in order of time, whose signatures and times are estimated when it is made.

    The default takes forces and times as priors. The other methods take them as they are, and
    estimate only the signatures of shots that have no force. `unplaced` are the shots whose times
    fit no neighbour's ghosts, and which are left alone.
    """

    def __init__(self, shots: Sequence[Shot], spread: Spread, plan: Plan) -> None:
        self._spread, self._plan = spread, plan
        self._probes: StationPanel | None = None
        self.unplaced: set[Shot] = set()
        auto = plan.subtraction.method == "auto"
        if spread.size and (auto or any(shot.force is None for shot in shots)):
            channels = spread.probes()
            panel = spread.panel(channels)
            if auto:
                self.unplaced = place_shots(shots, panel)
                panel.earth.clear()
            shots = sorted(shots, key=lambda shot: shot.time)
            self._estimate(
                shots, panel, GainFit(panel, gain_modes(panel, channels)) if auto else None
            )
            if auto and len(channels) == spread.size:
                self._probes = panel
        else:
            for shot in shots:
                shot.signature = shot.force or {}
        self._receptions = receptions(shots, plan.classes)
        #: The shots in whose records the ghosts of another should show well.
        self.spoiled = {
            reception.shot
            for reception in self._receptions
            if any(testable(link.source, reception.shot) for link in reception.links[:-1])
        }

    def _estimate(self, shots: Sequence[Shot], panel: StationPanel, gains: GainFit | None) -> None:
        unknown = []
        for shot in shots:
            if not gains and shot.force:
                shot.signature = shot.force
            elif shot not in self.unplaced:
                unknown.append(shot)
        plan = self._plan
        passes = tuning.PASSES_PER_ROUND * plan.subtraction.rounds
        estimate(shots, unknown, panel, gains, plan.classes, passes, plan.prune)

    def subtract(self, wanted: Collection[Shot], scratch: ScratchFile) -> dict[Shot, Tally]:
        """Find the ghosts in some of the records. They wait in `scratch` for `ghosts`."""
        spread = self._spread

        def clean(channels: Array) -> dict[Shot, Tally]:
            panel, tallies = self._probes or spread.panel(channels), {}
            for shot, spectra in self._plan.subtraction(panel, channels, self._receptions):
                if shot in wanted:
                    recorded = spread.traces[shot][channels] >= 0
                    ghosts = panel.grid.records(spectra)
                    tallies[shot] = Tally.of(panel, shot, ghosts[:, :: panel.grid.step], recorded)
                    unit = panel.scale / shot.amplitude * panel.gathers[shot].live
                    unit *= panel.polarity[shot]
                    ghosts = ghosts * unit[:, None]
                    scratch.put(("ghosts", shot.index, channels[0]), ghosts)
            return tallies

        totals = {shot: Tally() for shot in wanted}
        for tallies in ordered_map(clean, spread.panels()):
            for shot, tally in tallies.items():
                totals[shot].add(tally)
        return totals

    def ghosts(self, shot: Shot, scratch: ScratchFile) -> Iterator[tuple[Array | slice, Array]]:
        """A record's traces and their ghosts, panel by panel; they leave `scratch`."""
        for channels in self._spread.panels():
            traces = self._spread.traces[shot][channels]
            ghosts = scratch.take(("ghosts", shot.index, channels[0]))
            recorded = traces >= 0
            if traces[0] >= 0 and (np.diff(traces) == 1).all():
                yield slice(traces[0], traces[-1] + 1), ghosts
            else:
                yield traces[recorded], ghosts[recorded]
