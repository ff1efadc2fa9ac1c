"""Signatures and slips from the ghosts on a panel of probe stations.

Each pass cleans every record with what is known, weighs what is left, and takes one Newton step
for all signatures, slips and gains together.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations

from vibroseis.harmonics import tuning
from vibroseis.harmonics.gains import GainFit
from vibroseis.harmonics.model import Shot, receptions
from vibroseis.harmonics.panel import StationPanel
from vibroseis.harmonics.signature_fit import Sighting, SignatureFit
from vibroseis.harmonics.slip_fit import SlipFit
from vibroseis.harmonics.timing import testable
from vibroseis.harmonics.weighting import Weigher

_PRUNE_AFTER = 2  # passes


def estimate(
    shots: Sequence[Shot],
    unknown: Sequence[Shot],
    panel: StationPanel,
    gains: GainFit | None,
    classes: Sequence[Sequence[float]],
    passes: int,
    prune: bool,
) -> None:
    """Fit the signatures of the `unknown` among some shots, given in order of time.

    Slips and the panel's gains are fitted with them, if there is a fit for the `gains`. With
    `prune`, orders that the records do not show are dropped. Most of the `passes` are
    taken, and the rest until the signatures have settled.
    """
    groups = defaultdict(list)
    for shot in unknown:
        groups[shot.sweep, shot.force is None].append(shot)
    fits = [SignatureFit(group) for group in groups.values()]
    slips, weigher = SlipFit(shots), Weigher(panel, gated=True)
    overlapping = (pair for pair in permutations(shots, 2) if testable(*pair))
    lonely = {shot for shot in shots if shot.sweep.law.rising}.difference(*overlapping)
    for done in range(passes if fits else 0):
        sightings = []
        for reception in receptions(shots, classes, keep_faint=True):
            record = weigher(reception)
            for link in reception.links:
                wanted = link.has_harmonics or done <= _PRUNE_AFTER or link is reception.links[-1]
                if wanted and link.source in unknown and record.hears(link.source):
                    cross = record.cross_spectra(link.source)
                    misfit = record.wavelet_misfit(link.source, link.delay, cross)
                    if link.source is record.shot and record.shot in lonely:
                        misfit = misfit.scaled(tuning.OWN_EVIDENCE)
                    sightings.append(Sighting(link.source, record.shot, misfit))
                    if gains and link.has_harmonics:
                        gains.add(record, link, cross)
        for fit in fits:
            fit.observe(sightings)
            fit.solve()
        if gains:
            # A signature that is far out would pass for gains, since each trace sees its own band.
            gains.update(
                keep_mean=True, rival=tuning.GAINS_WAIT * sum(fit.improvement() for fit in fits)
            )
            slips.update(fits)
        for fit in fits:
            fit.solve()
            if prune and done == min(_PRUNE_AFTER, passes - 1):
                fit.prune()
            if done == _PRUNE_AFTER:
                fit.fix_mean_load()
        if done + 1 >= 0.75 * passes and all(fit.change() < tuning.SETTLED for fit in fits):
            break
