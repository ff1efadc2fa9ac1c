"""sfcascadecorr against sfvibcorr with the same two pilots, as whole processes, on 3,000 traces of
19,000 samples at 2 ms: seven 5 s segments and a 3 s listen time. Inversion is given the forces.
Memory is the peak for that record over the peak for one a fifth as wide."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bench.harness import Bench, Row


def rows(bench: Bench) -> Iterator[Row]:
    bench.run("sfvibsweep f1=8 f2=80 length=5 nseg=7 columns=2,5 > cascades.rsf")
    bench.run("< cascades.rsf sfvibsim > cascade-forces.rsf")
    records = np.random.default_rng(0).standard_normal((3000, 19000), np.float32)
    bench.save("wide", records, 0.002)
    bench.save("narrow", records[:600], 0.002)

    files = "pilot=cascades.rsf listen=3 > separated.rsf"
    plain = bench.cost(f"sfvibcorr {files} < wide.rsf")
    for name, words, limit in [
        ("extend", "", 1.3),
        ("fold", "method=fold", 1.3),
        ("balance", "balance=y force=cascade-forces.rsf", None),
        ("invert", "method=invert force=cascade-forces.rsf", 40),
    ]:
        line = f"sfcascadecorr {words} {files}"
        cost = bench.cost(f"{line} < wide.rsf")
        yield Row(f"sfcascadecorr {name}, over sfvibcorr", cost.seconds, plain.seconds, limit)
        if name in ("extend", "invert"):
            narrow = bench.cost(f"{line} < narrow.rsf", 1)
            what = f"sfcascadecorr {name}, memory for five times the traces"
            yield Row(what, cost.megabytes, narrow.megabytes, 1.2, "MB")
