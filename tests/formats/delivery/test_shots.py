"""Whatever was done to the numbers, codes and order, the same shots come out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from field_files import noise, segy, sweep
from vibroseis import FieldReader, InputError, InputWarning, read_records

pytestmark = pytest.mark.filterwarnings("error::vibroseis.InputWarning")
SHOTS, CHANNELS = 4, 5
DATA, FORCES, PILOT = noise(SHOTS, CHANNELS, 60), noise(SHOTS, 40, seed=1), sweep(40)


def survey(numbers=range(11, 15), signs=("ep", "sec", "sx"), roll=0, lead=2, count=lambda c: c + 1):
    """(samples, words) pairs. `signs` are the words that tell shots apart."""
    traces = []
    for shot, number in enumerate(numbers):
        common = {"fldr": number} | dict.fromkeys(signs, 3 * shot + 1)
        signals = [
            (np.pad(signal, (0, 20)), common | {"trid": code, "tracf": -1 - n})
            for n, (signal, code) in enumerate(((PILOT, 6), (FORCES[shot], 20)))
        ]
        spread = [
            (trace, common | {"tracf": count(c), "gx": 100 + 10 * (c + roll * shot)})
            for c, trace in enumerate(DATA[shot])
        ]
        traces += signals[:lead] + spread + signals[lead:]
    return traces


def assert_is_the_survey(path, **options):
    assert np.array_equal(read_records(path, **options).data, DATA)
    reader = FieldReader(path, **options)
    assert np.array_equal(list(reader.pilots()), [[PILOT]])
    assert np.array_equal(list(reader.forces()), FORCES[:, None])


@given(
    numbers=st.lists(st.integers(0, 2), min_size=SHOTS, max_size=SHOTS),
    signs=st.sets(st.sampled_from(["ep", "sec", "sx"]), min_size=1),
    roll=st.integers(0, 1),
    lead=st.integers(0, 2),
    count=st.sampled_from([lambda c: c + 1, lambda c: 9 - c, lambda c: 0]),
    receiver_order=st.booleans(),
)
def test_any_numbering(tmp_path_factory, numbers, signs, roll, lead, count, receiver_order):
    traces = survey(numbers, signs, roll, lead, count)
    if receiver_order:
        traces = survey(numbers, {*signs, "sec"}, roll, lead, count)
        traces.sort(key=lambda it: (it[1].get("gx", 0), it[1].get("trid", 1)))
    assert_is_the_survey(segy(tmp_path_factory.mktemp("shots") / "a", traces))


@pytest.mark.parametrize("lead", [0, 1, 2])
@pytest.mark.parametrize("roll", [0, 1])
def test_numbers_alone(tmp_path, lead, roll):
    assert_is_the_survey(segy(tmp_path / "a", survey((1, 2, 1, 2), (), roll, lead)))
    with pytest.warns(InputWarning, match="channels start again"):
        assert_is_the_survey(segy(tmp_path / "a", survey((0, 0, 0, 0), (), roll, lead)))


def test_receiver_order_with_numbers_that_start_again(tmp_path):
    traces = sorted(survey((1, 2, 1, 2), ()), key=lambda it: it[1]["tracf"])
    assert_is_the_survey(segy(tmp_path / "a", traces))


def test_a_file_for_each_shot_receiver_or_half_shot(tmp_path):
    traces = survey((0, 0, 0, 0))
    for name, parts in (
        ("shot", [traces[n : n + 7] for n in range(0, 28, 7)]),
        ("receiver", [traces[n::7] for n in range(7)]),
        ("half", [traces[n : n + 4] for n in range(0, 28, 4)]),
    ):
        for number, part in enumerate(parts, 8):
            segy(tmp_path / f"{name}{number}.sgy", part)
        assert_is_the_survey(tmp_path / f"{name}*.sgy")


def test_auxiliary_traces_in_a_file_of_their_own(tmp_path):
    traces = survey()
    signals = segy(tmp_path / "a", [it for it in traces if "trid" in it[1]])
    assert_is_the_survey([signals, segy(tmp_path / "b", [it for it in traces if "gx" in it[1]])])


def test_lines_and_blank_dead_traces_do_not_split_a_shot(tmp_path):
    traces = survey(count=lambda c: c % 3 + 1)
    traces[9] = traces[9][0], {"fldr": 12, "tracf": 1, "trid": 2}
    expected = DATA.copy()
    expected[1, 0] = 0
    assert np.array_equal(read_records(segy(tmp_path / "a", traces)).data, expected)


def test_midpoint_order_stays_unless_it_is_to_be_sorted(tmp_path):
    traces = [it for it in survey() if "gx" in it[1]]
    traces.sort(key=lambda it: it[1]["fldr"] + it[1]["tracf"])
    path = segy(tmp_path / "a", traces)
    assert np.array_equal(read_records(path).data[0], [samples for samples, _ in traces])
    with pytest.raises(InputError, match="sort=True"):
        FieldReader(path).times()
    assert np.array_equal(read_records(path, sort=True).data, DATA)


def test_a_stack_is_not_cut_into_shots(tmp_path):
    traces = [
        (it, {"tracf": n % 5 + 1, "sx": n + 1, "gx": n + 1}) for n, it in enumerate(noise(20, 9))
    ]
    assert FieldReader(segy(tmp_path / "a", traces)).shape == (1, 20, 9)


@pytest.mark.parametrize("code", [0, 101, -7])
@pytest.mark.parametrize("spoilt", [range(9, 14), range(7, 14), [0, 1, 2, 11, 27]])
def test_unclear_codes_on_some_shots(tmp_path, code, spoilt):
    traces = survey()
    for n in spoilt:
        traces[n][1]["trid"] = code
    assert_is_the_survey(segy(tmp_path / "a", traces))


def test_unclear_auxiliary_channels_that_count_from_one(tmp_path):
    traces = survey()
    for n, (_, words) in enumerate(traces):
        words["tracf"] = abs(words["tracf"])
        words["trid"] = 0 if n // 7 == 2 else words.get("trid", 1)
    assert_is_the_survey(segy(tmp_path / "a", traces))


def test_channels_named_by_place_in_records_without_numbers(tmp_path):
    traces = [
        (it, words | {"trid": 1, "tracf": n % 7 + 1})
        for n, (it, words) in enumerate(survey([0] * 4, lead=1))
    ]
    assert_is_the_survey(segy(tmp_path / "a", traces), pilot_channels=[1], force_channels=[-1])


def test_time_break_and_uphole_beside_three_components(tmp_path):
    codes = [4, 5, 12, 13, 14]
    path = segy(tmp_path / "a", [(it, {"trid": n}) for it, n in zip(DATA[0], codes, strict=True)])
    assert np.array_equal(read_records(path).data[0], DATA[0, 2:])


@pytest.mark.parametrize("place", [0, 2])
@pytest.mark.parametrize(
    ("words", "samples", "pilot"),
    [({"duse": 2}, 60, True), ({}, 60, False), ({}, 60, True), ({"duse": 2, "dt": 500}, 90, False)],
)
def test_a_noise_record_gets_a_dead_pilot(tmp_path, words, samples, pilot, place):
    traces, words = survey(), words | {"fldr": 9001}
    test = [(1e-3 * noise(samples), words | {"trid": 6, "tracf": -1})] * pilot
    test += [(it, words | {"tracf": n + 1}) for n, it in enumerate(noise(CHANNELS, samples))]
    path = segy(tmp_path / "a", traces[: 7 * place] + test + traces[7 * place :], b3217=0)
    with pytest.warns(InputWarning, match="test"):
        found, pilots = read_records(path), list(FieldReader(path).pilots())
    assert np.array_equal(np.delete(found.data, place, 0), DATA)
    assert found.dt == 0.002
    assert np.array_equal(pilots, np.insert([[PILOT]] * SHOTS, place, 0, axis=0))


def test_a_test_record_under_the_next_shots_number_stands_alone(tmp_path):
    traces = survey()
    test = [(0.5 * samples, words | {"duse": 2}) for samples, words in traces[16:21]]
    found = read_records(segy(tmp_path / "a", traces[:14] + test + traces[14:])).data
    assert np.array_equal(found, np.insert(DATA, 2, 0.5 * DATA[2], axis=0))


def test_an_idle_force_channel_does_not_lengthen_the_others(tmp_path):
    traces = survey()
    traces[8] = 1e-3 * noise(60), traces[8][1]
    found = np.array(list(FieldReader(segy(tmp_path / "a", traces)).forces()))
    assert np.array_equal(found[[0, 2, 3], 0], FORCES[[0, 2, 3]])


def test_pilots_that_differ_come_for_each_shot(tmp_path):
    traces, pilots = survey(), [sweep(40, phase=1.5 * shot) for shot in range(3)] + [sweep(30)]
    for shot, pilot in enumerate(pilots):
        traces[7 * shot] = np.pad(pilot, (0, 60 - len(pilot))), traces[7 * shot][1]
    found = list(FieldReader(segy(tmp_path / "a", traces)).pilots())
    assert np.array_equal(found, [[np.pad(it, (0, 40 - len(it)))] for it in pilots])


def test_a_recorded_pilot_ends_where_only_noise_is_left(tmp_path):
    pilot = np.pad(sweep(1000), (0, 500)) + 1e-4 * noise(1500)
    path = segy(tmp_path / "a", [(pilot, {"trid": 6}), (noise(1500), {})])
    assert FieldReader(path).pilots().shape == (1, 1, 1000)
