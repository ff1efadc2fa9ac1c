import re
from pathlib import Path

import numpy as np
import pytest

from crews import delivery
from vibroseis import read_segy

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(("page", "tape"), [("README.md", "raw"), ("docs/tutorial.md", "survey")])
def test_the_commands_clean_a_file_with_hum_a_wrong_force_and_whole_seconds(shell, page, tape):
    scene = delivery(listen=3, slips=(3.32, 3.9, 3.44), hum=0.1)
    inputs = {"made": scene.raw, "sweep": scene.pilot, "sensed": np.roll(scene.force, 1, axis=0)}
    for name, values in inputs.items():
        shell.save(name, values, scene.dt)
    np.savetxt(shell.folder / "seconds.txt", np.floor(scene.times))
    aids = "pilot=sweep.rsf force=sensed.rsf times=seconds.txt"
    shell.run(f"< made.rsf sfvibwrite tape={tape}.sgy {aids}")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    said = shell.run("set -e\n" + "".join(block for block in blocks if "./run" not in block))
    assert "sfharmcancel" not in said
    clean = read_segy(shell.folder / "clean.sgy").data
    assert scene.removed(np.reshape(clean, scene.truth.shape)) > 22
