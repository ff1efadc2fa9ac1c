"""A vibrator for sfpilotcorr: the simulated one, behind a lag of 6 ms and a resonance at 30 Hz."""

import numpy as np

from vibroseis import rsf, simulate_force
from vibroseis.signal import fft

LAG, RESONANCE, QUALITY = 0.006, 30.0, 2.0


@rsf.program
def main(_par: rsf.Par) -> None:
    file = rsf.Input()
    pilot, n = file.read(dtype=np.float64)[0], fft.fast_size(2 * file.n1)
    s = 1j * fft.frequencies(n, file.dt) / RESONANCE
    response = (1 + 0.5 * s / (QUALITY * (s * s + 1) + s)) * fft.delay(n, LAG / file.dt)
    drive = fft.irfft(fft.rfft(pilot, n) * response, n)[: file.n1]
    rsf.Output(like=file).write(simulate_force(drive, file.dt, "hard", noise=3e-4))


if __name__ == "__main__":
    main()
