import numpy as np
import pytest

from vibroseis import rsf
from vibroseis.cli.station_file import open_stations, spread_keys
from vibroseis.errors import InputError, InputWarning
from vibroseis.rsf import header
from vibroseis.rsf.session import Session, running

pytestmark = [
    pytest.mark.usefixtures("shell"),
    pytest.mark.filterwarnings("error::vibroseis.InputWarning"),
]
ROLLING = np.add.outer(range(4), range(3))


def stations(spread, step=None, given=None, kept=None):
    """The stations of records whose header describes `spread`, after a (program, keys) step."""
    shots, channels = spread.shape
    np.zeros((kept or shots, channels), np.float32).tofile("samples")
    with open("raw.rsf", "w") as file:
        file.write(f"n1=1 d1=0.002 n2={channels} o2=1 d2=1 n3={shots} o3=1 d3=1 in=samples\n")
        file.write("data_format=native_float\n" + header.render(spread_keys(spread)))
        file.write("\n4.3\t{}\there:\n\t{}\n".format(*step) if step else "")
    if given is not None:
        rsf.write("stations.rsf", given)
    with Session("sfx", rsf.Par([], {})) as run:
        running.append(run)
        run.stack.callback(running.pop)
        file = None if given is None else rsf.Input(path="stations.rsf", session=run)
        table = open_stations(file, rsf.Input(path="raw.rsf", session=run))
        return table and [table[shot].tolist() for shot in range(len(table))]


def test_the_header_carries_a_rolling_spread_through_a_window():
    assert stations(ROLLING[[0, 0]]) is None
    assert stations(ROLLING) == ROLLING.tolist()
    assert stations(ROLLING, ("sfwindow", "n3=2 o3=2"), kept=2) == ROLLING[1:3].tolist()


def test_the_header_holds_a_long_line():
    line = np.add.outer(range(1000), range(480))
    assert stations(line) == line.tolist()


@pytest.mark.parametrize(
    ("spread", "step"),
    [
        (ROLLING, ("sfreverse", "o2=3 d2=-1")),
        (np.random.default_rng(0).integers(0, 9999, (200, 200)), None),
    ],
)
def test_a_spread_that_the_header_cannot_tell_asks_for_stations(spread, step):
    with pytest.warns(InputWarning, match="stations="):
        assert stations(spread, step) is None


def test_a_fractional_station_is_one_of_its_own():
    given = np.float32([[101, 101.5, 102], [101.5, 102, -1]])
    assert stations(ROLLING[:2], given=given) == [[1, 2, 3], [2, 3, -1]]
    with pytest.raises(InputError, match="integers"):
        stations(ROLLING[:2], given=given * 1e6)
