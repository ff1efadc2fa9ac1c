"""What counts as a change in a figure."""

import numpy as np
import pytest

from vibroseis import plot
from vibroseis.errors import InputError
from vibroseis.plot.checksum import checksum
from vibroseis.proj import locks

GATHER, NOISE = np.random.default_rng(0).standard_normal((2, 12, 400))
DRAW = {
    "image": lambda data: plot.gathers([plot.Panel(data)]),
    "wiggle": lambda data: plot.gathers([plot.Panel(data)], wiggle=True),
    "long trace": lambda data: plot.traces([plot.Panel(np.tile(data.ravel(), 3))]),
    "curve": lambda data: plot.curves([plot.Panel(data[0, :5])]),
}


def change(path, old, new):
    path.write_text(checksum(old))
    locked = {path.as_posix(): locks.state(path)}
    path.write_text(checksum(new))
    return "".join(locks.changes([path], locked))


@pytest.mark.parametrize("kind", DRAW)
def test_rounding_passes_and_a_visible_change_does_not(tmp_path, kind):
    draw, path = DRAW[kind], tmp_path / "a.pdf"
    old = draw(GATHER)
    assert not change(path, old, draw(GATHER + 1e-5 * NOISE))
    assert "of full scale" in change(path, old, draw(GATHER + 0.1 * NOISE))
    assert "of full scale" in change(path, old, draw(-GATHER))


def test_the_distance_estimates_the_rms_difference_over_full_scale(tmp_path):
    old, new = (plot.gathers([plot.Panel(x)], clip=10) for x in (GATHER, GATHER + NOISE))
    percent = float(change(tmp_path / "a.pdf", old, new).split()[3].rstrip("%"))
    assert percent == pytest.approx(100 / 20, rel=0.4)


def test_a_new_gain_or_title_is_a_change(tmp_path):
    old, path = DRAW["image"](GATHER), tmp_path / "a.pdf"
    assert change(path, old, DRAW["image"](1.02 * GATHER))
    assert "words" in change(path, old, plot.gathers([plot.Panel(GATHER, title="Raw")]))


def test_every_format_carries_the_same_checksum(tmp_path):
    for form in ("png", "pdf", "svg"):
        figure = DRAW["curve"](GATHER)
        expected = checksum(figure)
        (tmp_path / "a").write_bytes(plot.render(figure, form, dpi=20))
        assert expected == f"vibroseis checksum {locks.state(tmp_path / 'a')}"


def test_a_damaged_lock_file_is_refused(tmp_path):
    (tmp_path / "locked.json").write_text("<<<<<<< HEAD")
    with pytest.raises(InputError, match="is damaged"):
        locks.read(tmp_path / "locked.json")
