import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from measures import chirp, db
from vibroseis.errors import InputError
from vibroseis.simulate.mechanics import GROUNDS, Ground, Mechanics
from vibroseis.simulate.vibrator import Vibrator, coupling_distortion, simulate_force


def tone(frequency, dt):
    time = np.arange(round(3 / dt)) * dt
    return np.sin(2 * np.pi * frequency * time) * np.minimum(4 * time, 1)


def lines(signal, dt):
    """The complex amplitude at each whole Hz over the last second."""
    n = round(1 / dt)
    return np.fft.rfft(signal[-n:]) * 2j / n


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("frequency", [5, 15, 30, 60])
def test_presets_follow_the_pilot_with_realistic_harmonics(ground, frequency):
    force = lines(simulate_force(tone(frequency, 0.002), 0.002, ground), 0.002)
    assert abs(force[frequency] - 1) < 0.12
    for order in (2, 3):
        assert 14 < db(force[frequency], force[order * frequency]) < 27


@pytest.mark.parametrize("ground", GROUNDS)
@pytest.mark.parametrize("frequency", [37, 71, 97])
def test_nothing_aliases(ground, frequency):
    force = lines(simulate_force(tone(frequency, 0.004), 0.004, ground), 0.004)
    assert db(force[frequency], np.delete(force, np.s_[::frequency])) > 65


def test_departures_match_the_documented_equations_solved_whole():
    k, c, knee, w = 3e8, 5e5, 50e3, 2 * np.pi * 20
    ground, step = Ground(k, c, 0.3, 0.0), 1e-5
    time = np.arange(15000) * step
    wanted = 2e5 * np.sin(w * time) * np.sin(np.pi * time / 0.15) ** 2
    # The reference motion, from the transfer functions.
    s = 2j * np.pi * np.fft.rfftfreq(2**19, step)
    speed = s / (k + c * s)
    piston = 1 + 1700 * s * speed
    command = s * piston / 5e8 + speed + piston / (4000 * (s + 3))
    spectrum = np.fft.rfft(wanted, 2**19)
    piston, command = (np.fft.irfft(spectrum * x)[:15000].copy() for x in (piston, command))

    def contact(z, v):
        return k * z + 0.3 * (np.hypot(k * z, knee) - knee) + c * v

    def rates(t, state):
        z, v, p, mass, x = state
        error, spool = p - np.interp(t, time, piston), x + np.interp(t, time, command)
        port = spool / np.hypot(spool, 0.05)
        flow = spool * (1 + 0.15 * port) * np.sqrt(1 - port * p / 6e5)
        pressure = 5e8 * (flow - v + mass) - 5 * error
        valve = -(x + 600 * error / 5e8) / 1e-3
        return v, (p - contact(z, v)) / 1700, pressure, -p / 4000 - 3 * mass, valve

    solution = solve_ivp(rates, (0, 0.15), np.zeros(5), t_eval=time, max_step=2e-4).y
    expected = contact(*solution[:2]) - wanted
    assert db(expected, Mechanics(ground, step, 1.0).advance(wanted)[0] - expected) > 35


@given(st.lists(st.integers(0, 200), max_size=6))
def test_pieces_give_the_whole_even_through_a_pickle(cuts):
    pilot = chirp(10, 80, 0.4, 0.002, taper=0.05)
    vibrator, pieces = Vibrator(0.002, noise=0.01), []
    for piece in np.split(pilot, sorted(cuts)):
        pieces.append(vibrator(piece))
        vibrator = pickle.loads(pickle.dumps(vibrator))
    whole = Vibrator(0.002, noise=0.01)(pilot)
    np.testing.assert_allclose(np.concatenate(pieces), whole, atol=1e-12)


@pytest.mark.parametrize("dt", [0.00025, 0.001, 0.008])
@pytest.mark.parametrize(
    "ground", [*GROUNDS, Ground(2e10, 1e5, 0.5, 0.35), Ground(1e7, 2e7, 0.85, 0)], ids=str
)
def test_stable_for_a_binary_pilot_of_peak_two(dt, ground):
    pilot = np.append(np.random.default_rng(1).choice([-2, 2], 500), np.zeros(round(1 / dt)))
    force = simulate_force(pilot, dt, ground)
    assert np.abs(force).max() < 40
    assert np.ptp(force[-20:]) < 0.05


def test_accelerations_sum_to_the_force_and_the_plate_rides_the_ground():
    vibrator = Vibrator(0.001, Ground(3e8, 5e5, 0, 0), drive=0.01)
    sensors = vibrator.measure(tone(20, 0.001))
    total = 4000 * sensors.reaction_mass + 1700 * sensors.baseplate
    np.testing.assert_allclose(total, 2000 * sensors.force, atol=1e-6)
    w = 2 * np.pi * 20
    expected = lines(total, 0.001)[20] * w**2 / (3e8 + 5e5j * w)
    assert lines(sensors.baseplate, 0.001)[20] == pytest.approx(expected, rel=0.15)


def test_noise_and_variation_are_seeded():
    pilots = np.tile(chirp(8, 80, 4, 0.002), (2, 1))
    clean = simulate_force(pilots, 0.002)
    assert np.std(simulate_force(pilots, 0.002, noise=0.01) - clean) == pytest.approx(0.01, 0.05)
    varied = simulate_force(pilots, 0.002, vary=0.2, seed=3)
    np.testing.assert_array_equal(varied, simulate_force(pilots, 0.002, vary=0.2, seed=3))
    assert 15 < db(varied[0], varied[0] - varied[1]) < 50


def test_coupling_has_its_level_and_reverses_with_the_pilot():
    pilot = chirp(8, 100, 4, 0.002)
    extra = coupling_distortion(pilot, 0.002, 0.1)
    assert db(pilot, extra) == pytest.approx(20)
    assert abs(extra @ pilot) < 1e-9
    np.testing.assert_allclose(coupling_distortion(pilot[::-1], 0.002, 0.1)[::-1], extra, atol=1e-8)


def test_a_pilot_in_counts_is_refused():
    with pytest.raises(InputError, match="peak of 1"):
        simulate_force(32767 * tone(10, 0.002), 0.002)
