import numpy as np
import pytest

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals, read_picks
from vibroseis.errors import InputError, InputWarning
from vibroseis.rsf.session import Session, running

pytestmark = pytest.mark.usefixtures("shell")


def matched(shape, *steps, **options):
    """Which traces, counted from 0, of a file of this shape go with each gather of the records."""
    rsf.write("pilots.rsf", np.arange(np.prod(shape)).reshape(*shape, 1), [rsf.Axis(1, 0.002)])
    with open("raw.rsf", "w") as file:
        file.write("n1=1 d1=0.002 n2=3 data_format=ascii_float in=samples\n")
        file.writelines(f"4.3\t{name}\there:\n\t{keys}\n" for name, keys in steps)
    with open("samples", "w") as file:
        file.write("0 " * 100)
    with Session("sfx", rsf.Par([], {})) as run:
        pilots, raw = (rsf.Input(path=f"{name}.rsf", session=run) for name in ("pilots", "raw"))
        signals = Signals(pilots, raw, **options)
        return [signals[shot][:, 0].tolist() for shot in range(len(signals))]


TWO, FOUR = ("sfspike", "n3=2"), ("sfspike", "n3=4")


@pytest.mark.parametrize(
    ("shape", "steps", "options", "expected"),
    [
        ((1,), [TWO], {}, [[0], [0]]),
        ((2,), [TWO], {}, [[0], [1]]),
        ((3,), [TWO], {}, [[0, 1, 2]] * 2),
        ((2,), [TWO], {"per": "source"}, [[0, 1]] * 2),
        ((2, 1), [TWO], {"per": "source"}, [[0, 1]] * 2),
        ((2, 2), [TWO], {}, [[0, 1], [2, 3]]),
        ((3,), [], {"shots": 3}, [[0], [1], [2]]),
        ((2,), [], {"shots": 1}, [[0, 1]]),
        ((2,), [TWO, ("sfspray", "n4=2")], {}, [[0], [1], [0], [1]]),
        ((4,), [FOUR, ("sfwindow", "n3=2 o3=1")], {}, [[1], [2]]),
        ((4, 2), [FOUR, ("sfmpi", "n3=1 o3=3")], {}, [[6, 7]]),
        ((2,), [FOUR, ("sfomp", "n3=2 o3=2")], {}, [[0, 1]] * 2),
        ((6,), [("sfspike", "n3=2 n4=3"), ("sfomp", "n4=1 o4=2")], {}, [[4], [5]]),
        ((6,), [("sfspike", "n3=2 n4=3"), ("sfomp", "n3=1 o3=1")], {}, [[1], [3], [5]]),
    ],
)
def test_traces_are_matched_to_shots_and_sources(shape, steps, options, expected):
    assert matched(shape, *steps, **options) == expected


def test_a_slice_with_as_many_shots_as_traces_is_pointed_out():
    with pytest.warns(InputWarning, match="per=source"):
        assert matched((2,), FOUR, ("sfwindow", "n3=2 o3=2")) == [[0], [1]]


def test_a_slice_of_unknown_place_is_refused():
    with pytest.raises(InputError, match="is a slice"):
        matched((4,), FOUR, ("sfwindow", "n3=2 o3=2"), ("sfput", "o3=0"))


@pytest.mark.parametrize(("shape", "options"), [((3,), {"per": "shot"}), ((3, 2), {})])
def test_a_wrong_count_of_shots_is_refused(shape, options):
    with pytest.raises(InputError, match="3 shots but there are 2"):
        matched(shape, TWO, **options)


def picked(table, *steps):
    """The picks, from a file of this name or of this array, of records with this history."""
    if not isinstance(table, str):
        rsf.write("picks.rsf", table, [rsf.Axis(1)])
    with open("raw.rsf", "w") as file:
        file.write("n1=1 d1=0.002 n2=4 n3=3 data_format=ascii_float in=samples\n")
        file.writelines(f"4.3\t{name}\there:\n\t{keys}\n" for name, keys in steps)
    with open("samples", "w") as file:
        file.write("0 " * 12)
    par = rsf.Par([], {})
    par.values["picks"] = table if isinstance(table, str) else "picks.rsf"
    with Session("sfx", par) as run:
        running.append(run)
        try:
            return read_picks(par, rsf.Input(path="raw.rsf"))
        finally:
            running.pop()


PICKS = np.arange(12).reshape(3, 4) / 8


@pytest.mark.parametrize("form", ["table", "vector", "traces", "text"])
@pytest.mark.parametrize(
    ("steps", "part"),
    [
        ([], np.s_[:]),
        ([("sfwindow", "n2=2 o2=1")], np.s_[:, 1:3]),
        ([("sfwindow", "n2=2 d2=2")], np.s_[:, ::2]),
        ([("sfomp", "n3=1 o3=2")], np.s_[2:]),
        ([("sfwindow", "n2=3 o2=1"), ("sfmpi", "n3=2 o3=1")], np.s_[1:, 1:]),
    ],
)
def test_picks_stay_with_their_traces(form, steps, part):
    np.savetxt("picks.txt", PICKS.ravel())
    forms = {"table": PICKS, "vector": PICKS.ravel(), "traces": PICKS[..., None]}
    np.testing.assert_array_equal(picked(forms.get(form, "picks.txt"), *steps), PICKS[part])


def test_picks_made_on_the_slice_serve_as_they_are():
    np.testing.assert_array_equal(picked(PICKS[:, 2:], ("sfwindow", "n2=2 o2=2")), PICKS[:, 2:])


@pytest.mark.parametrize("table", [PICKS.T, PICKS[0], PICKS[:2], PICKS.ravel()[1:]])
def test_picks_of_another_shape_are_refused(table):
    with pytest.raises(InputError, match="4 traces a shot and 12 in all"):
        picked(table)


def test_picks_for_a_slice_of_unknown_place_are_refused():
    with pytest.raises(InputError, match="is a slice"):
        picked(PICKS, ("sfwindow", "n3=2 o3=1"), ("sfput", "o3=0"))
