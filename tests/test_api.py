import subprocess
import sys

import pytest

import vibroseis
from vibroseis import _api


def test_the_package_offers_what_type_checkers_are_told():
    assert vibroseis.__all__ == sorted(_api.__all__)
    assert [n for n in _api.__all__ if getattr(vibroseis, n) is not getattr(_api, n)] == []
    with pytest.raises(AttributeError, match="corelate"):
        _ = vibroseis.corelate


def test_a_name_loads_only_the_layers_under_it():
    script = "import sys, vibroseis; vibroseis.correlate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    layers = {name.split(".")[1] for name in loaded if name.startswith("vibroseis.")}
    assert layers == {"errors", "signal", "source", "compression"}
    assert not {"scipy", "matplotlib", "segyio"} & set(loaded)
