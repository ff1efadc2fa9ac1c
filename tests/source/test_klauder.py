import numpy as np
import pytest

from vibroseis.compression.correlation import Correlator
from vibroseis.errors import InputError, InputWarning
from vibroseis.source.klauder import is_klauder
from vibroseis.source.phase_law import SweepLaw
from vibroseis.source.sweeps.pseudorandom import random_sweeps
from vibroseis.source.sweeps.swept import swept_sine

DT = 0.004


@pytest.mark.parametrize(
    "pilot",
    [
        swept_sine(8, 95, 6, DT).pilot,
        swept_sine(90, 2, 8, DT, law="log").pilot,
        swept_sine(2, 60, 8, DT, low_dwell=6).pilot,
        random_sweeps((6, 10, 70, 80), 2, DT)[0].pilot,
    ],
)
def test_an_autocorrelation_is_known_wherever_its_peak_is(pilot):
    wavelet, peak = np.correlate(pilot, pilot, "full"), len(pilot) - 1
    for form in (wavelet, wavelet[peak:], -wavelet[peak - 60 : peak + 60], np.roll(wavelet, -peak)):
        assert is_klauder(form)
    glitch = 30 * np.eye(1, len(pilot), 200)[0]
    for sweep in (pilot, np.pad(pilot, (0, 9 * len(pilot))), pilot + glitch, pilot[:150]):
        assert not is_klauder(sweep)


def test_it_is_named_where_a_pilot_is_taken():
    pilot = swept_sine(8, 95, 2, DT).pilot
    wavelet = np.correlate(pilot, pilot, "same")
    with pytest.raises(InputError, match=r"Klauder.*give the sweep itself"):
        SweepLaw(wavelet, DT)
    with pytest.warns(InputWarning, match="Klauder"):
        Correlator(wavelet, DT, 1)
