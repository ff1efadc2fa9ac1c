import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from vibroseis import plot
from vibroseis.errors import InputError
from vibroseis.plot import display
from vibroseis.plot.files import numbers
from vibroseis.rsf import Axis

TIME = Axis(1, 0.002, 0, "Time", "s")
NOISE = np.random.default_rng(1).standard_normal((12, 500))
SINE = np.sin(2 * np.pi * 50 * 0.002 * np.arange(2000))


def panels(*arrays):
    return [plot.Panel(array, TIME) for array in arrays]


@pytest.mark.parametrize("agc", [None, 0.2])
def test_a_weak_panel_stays_weak(agc):
    figure = plot.gathers(panels(NOISE, NOISE / 10), agc=agc)
    strong, weak = (axes.images[0] for axes in figure.axes[:2])
    assert strong.get_clim() == weak.get_clim()
    np.testing.assert_allclose(weak.get_array() * 10, strong.get_array())


def test_agc_levels_a_decay_and_leaves_dead_traces_dead():
    (level,) = display.gained(panels([SINE * np.geomspace(1, 0.01, 2000), 0 * SINE]), 0.2)
    assert np.std(level[0, 200:400]) == pytest.approx(1, rel=0.05)
    assert np.std(level[0, 1600:1800]) == pytest.approx(1, rel=0.05)
    assert not level[1].any()


def test_image_cells_are_centred_on_their_samples():
    panel = plot.Panel(NOISE, TIME, Axis(1, 25, 100, "Offset", "m"))
    axes = plot.gathers([panel]).axes[0]
    assert axes.images[0].get_extent() == pytest.approx([87.5, 387.5, 0.999, -0.001])
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Offset (m)", "Time (s)")


def test_spectra_share_one_reference():
    strong, weak = plot.spectra(panels(SINE, SINE / 10)).axes[0].lines
    assert strong.get_xdata()[np.argmax(strong.get_ydata())] == pytest.approx(50)
    assert (strong.get_ydata().max(), weak.get_ydata().max()) == pytest.approx((0, -20))


@pytest.mark.parametrize("repeats", [1, 20])
def test_spectrogram_shows_a_sine_at_its_frequency_and_amplitude(repeats):
    power, times, hertz = display.short_time_power(*panels(3 * np.tile(SINE, repeats)), 0.4)
    column = power[:, times.n // 2]
    assert column.argmax() * hertz.d == pytest.approx(50, abs=hertz.d)
    assert np.sqrt(column.max()) == pytest.approx(3, rel=0.05)
    assert times.n * times.d == pytest.approx(4 * repeats, rel=0.02)


@given(arrays(float, st.integers(1, 300), elements=st.floats(-9, 9)), st.integers(1, 20))
def test_thinning_keeps_ends_and_extremes(values, bins):
    kept = display.extremes(values, bins)
    assert (kept[0], kept[-1]) == (0, len(values) - 1)
    assert (values[kept].min(), values[kept].max()) == (values.min(), values.max())
    assert len(kept) <= 2 * bins + 2


def test_lists_count_from_one_and_include_their_ends():
    assert list(numbers("2,5:9:2", 9, "trace", "x")) == [1, 4, 6, 8]


@pytest.mark.parametrize("text", ["0", "10", "5:3", "1:5:0", "a", "1.5", "-1"])
def test_bad_lists_are_refused(text):
    with pytest.raises(InputError, match="trace="):
        numbers(text, 9, "trace", "x")


@pytest.mark.parametrize("form", ["png", "pdf", "svg"])
def test_equal_figures_give_equal_bytes(form):
    first, second = (plot.render(plot.gathers(panels(NOISE)), form, 40) for _ in range(2))
    assert first == second


def test_text_stays_text():
    panel = plot.Panel([1.0, 100.0], title=r"_a $\oops$")
    svg = plot.render(plot.curves([panel], log=True, title="$5 or $6"), "svg").decode()
    assert r">_a $\oops$<" in svg
    assert ">$5 or $6<" in svg
    assert "mathdefault" not in svg


@pytest.mark.parametrize(
    "draw", [plot.gathers, plot.traces, plot.curves, plot.spectra, plot.spectrograms]
)
def test_dead_data_can_be_drawn(draw):
    assert plot.render(draw(panels(np.zeros(64))), dpi=30).startswith(b"\x89PNG")


def test_a_log_shares_panels_between_columns_of_like_unit_and_size():
    log = {"before[dB]": [-1, -2], "shift[s]": [0, 0.004], "after[dB]": [-38, np.nan]}
    log |= {"start[s]": [100, 110], "trust": [0.9, 0.8], "harmonics": [5, 7]}
    grid = plot.log_table(log, Axis(2, 1, 101, "Shot")).axes
    assert [len(axes.lines) for axes in grid] == [2, 1, 1, 1, 1]
    np.testing.assert_array_equal(grid[0].lines[1].get_xydata(), [[101, -38], [102, np.nan]])
    assert grid[3].get_ylim()[0] < 0 < 1 < grid[3].get_ylim()[1]
    with pytest.raises(InputError, match="columns of one length"):
        plot.log_table({"a": [1], "b": [1, 2]})
