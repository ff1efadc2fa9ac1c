import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from measures import db

PAGE = Path(__file__).parents[2] / "docs" / "cluster.md"
SAVE = """
    np.savez("result.npz", clean=clean, records=correlate(raw), serial=cancel(correlate(raw)))
"""


def test_the_documented_example_on_two_workers_matches_one_process(tmp_path):
    pytest.importorskip("distributed", reason="the dask extra is not installed")
    (example,) = re.findall(r"```python\n(import dask.*?)```", PAGE.read_text(), re.DOTALL)
    (tmp_path / "example.py").write_text(example + SAVE)
    subprocess.run([sys.executable, "example.py"], cwd=tmp_path, check=True, timeout=240)
    result = np.load(tmp_path / "result.npz")
    assert db(result["records"] - result["serial"], result["clean"] - result["serial"]) > 30
    assert 10 < db(result["records"], result["records"] - result["clean"]) < 40
