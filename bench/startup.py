"""What a program costs before it has data to speak of, which every stage of a flow pays. The
programs run on one 2 s sweep. The last row is why the package has its own B-splines.
"""

import shlex
import sys
from collections.abc import Iterator

from bench.harness import Bench, Row


def rows(bench: Bench) -> Iterator[Row]:
    def importing(module: str) -> float:
        return bench.cost(f"{shlex.quote(sys.executable)} -c 'import {module}'").seconds

    bench.run("sfvibsweep f1=8 f2=80 length=2 > pilot.rsf")
    numpy = importing("numpy")
    correlation, decomposition = (
        bench.cost(f"< pilot.rsf {program} pilot=pilot.rsf > out.rsf").seconds
        for program in ("sfvibcorr listen=1", "sfvibdecomp")
    )
    yield Row("sfvibcorr, over importing NumPy", correlation, numpy, 3)
    yield Row("sfvibdecomp, over importing NumPy", decomposition, numpy, 3)
    splines = importing("scipy.interpolate") - numpy
    yield Row("Importing SciPy's splines as well, over that sfvibdecomp", splines, decomposition)
