"""The names that `import vibroseis` offers."""

from vibroseis.correlation import Correlator, correlate
from vibroseis.errors import InputError, InputWarning
from vibroseis.harmonics.canceller import HarmonicCanceller, cancel_harmonics
from vibroseis.harmonics.decomposition import decompose_force
from vibroseis.harmonics.wiener import Wiener
from vibroseis.predistortion.corrector import PilotCorrector
from vibroseis.predistortion.realtime import RealTimeCorrector
from vibroseis.segy import SegyData, SegyReader, read_segy, write_segy
from vibroseis.signal.filters import bandpass
from vibroseis.simulate.blending import blend, slip_times
from vibroseis.simulate.earth import Earth
from vibroseis.simulate.mechanics import Ground
from vibroseis.simulate.vibrator import Vibrator, coupling_distortion, simulate_force
from vibroseis.sweeps.sweep import Sweep
from vibroseis.sweeps.swept import swept_sine
from vibroseis.tables import read_signals, read_times, write_signals

__all__ = [
    "Correlator",
    "Earth",
    "Ground",
    "HarmonicCanceller",
    "InputError",
    "InputWarning",
    "PilotCorrector",
    "RealTimeCorrector",
    "SegyData",
    "SegyReader",
    "Sweep",
    "Vibrator",
    "Wiener",
    "bandpass",
    "blend",
    "cancel_harmonics",
    "correlate",
    "coupling_distortion",
    "decompose_force",
    "read_segy",
    "read_signals",
    "read_times",
    "simulate_force",
    "slip_times",
    "swept_sine",
    "write_segy",
    "write_signals",
]
