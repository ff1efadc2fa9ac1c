#!/usr/bin/env python3
"""Split ground forces into fundamental, harmonics and residual.

In: forces (time, ...), in any unit. Out: (time, part, ...). The parts are orders 1 to nharm=, then
1/2, 3/2 and 5/2 with subharm=y, and last the residual, so that they add up to the force.

Only the recorded pilot is needed, and not its parameters. It must be an up or down sweep: one for
all, or one for each force, for each trace along axis 2 or for each shot.

    method=adaptive   fits each harmonic of the pilot with a slowly varying gain and phase
    method=mask       cuts each out of the time-frequency plane; less exact at low frequency

Split along any axis but time. The slices join on the next axis up, as a Flow of vibroseis.proj
knows; in one of rsf.proj, split=[2, ...] needs reduce="cat axis=3".

Example:
    < force.rsf sfvibdecomp pilot=pilot.rsf nharm=4 | sfvibplot kind=spectrogram > parts.png
"""

from collections.abc import Iterator

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import pilot_of_each_force, same_sweep
from vibroseis.signal.arrays import Array, decibels
from vibroseis.signal.blocks import ordered_map, serial_blas
from vibroseis.source.decomposition import Decomposer, harmonic_orders
from vibroseis.source.phase_law import SweepLaw


@rsf.program
def main(par: rsf.Par) -> None:
    force = rsf.Input()
    pilot = rsf.Input("pilot")  # the sweep, sampled like the forces
    nharm = par.int("nharm", 5)  # [1,20] highest harmonic
    subharm = par.bool("subharm", False)  # add orders 1/2, 3/2 and 5/2
    method = par.string("method", "adaptive")  # [adaptive,mask] how to split
    par.bool("verb", False)  # report the level of each part

    orders = harmonic_orders(nharm, subharm)
    parts = rsf.Axis(len(orders) + 1, 1, 1, "Part")
    out = rsf.Output(like=force, axes=[force.axes[0], parts, *force.joinable_axes[1:]])

    def jobs() -> Iterator[tuple[Decomposer, Array]]:
        decomposer = None
        for sweep in rsf.progress(pilot_of_each_force(pilot, force), force.traces, "sweep"):
            if decomposer is None or not same_sweep(sweep, decomposer.law.pilot):
                decomposer = Decomposer(SweepLaw(sweep, force.dt), orders, method)
            yield decomposer, force.read(1)

    energies = np.zeros(parts.n)
    with serial_blas():
        for block in ordered_map(lambda job: job[0].with_residual(job[1]), jobs()):
            out.write(block)
            energies += np.sum(block**2, axis=(0, 2))
    names = [*(f"order {order:g}" for order in orders), "residual"]
    for name, level in zip(names[1:], energies[1:], strict=True):
        rsf.report(f"{name}: {decibels(level, energies[0]):.1f} dB against the fundamental")


if __name__ == "__main__":
    main()
