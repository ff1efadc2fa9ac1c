"""sfimdrev against sfvibcorr on each of the same two records, as whole processes: a 16 s
pseudo-random sweep and its reverse, 4 s of listen time at 2 ms, and a distortion of 15% that the
force does not show. Gathers have 100 and 10,000 traces; the larger repeats the smaller. Memory is
the peak for 10,000 traces over the peak for 1,000."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bench.harness import Bench, Row
from vibroseis import rsf


def rows(bench: Bench) -> Iterator[Row]:
    bench.run("sfvibsweep type=random f1=5 f2=90 length=16 > ahead.rsf")
    bench.run("sfvibsweep reverse=ahead.rsf > back.rsf")
    bench.run("sfvibearth nx=100 listen=4 > earth.rsf")
    for name in "ahead", "back":
        bench.run(f"< {name}.rsf sfvibsim coupling=0.15 radiated=sent.rsf > {name}-force.rsf")
        bench.run(f"< earth.rsf sfvibblend force=sent.rsf noiselevel=0.002 > {name}100.rsf")
        gather = rsf.read(bench.folder / f"{name}100.rsf")[0].reshape(100, -1)
        for traces in 1000, 10000:
            bench.save(f"{name}{traces}", np.tile(gather, (traces // 100, 1)), 0.002)

    def line(method: str, traces: int) -> str:
        return (
            f"< ahead{traces}.rsf sfimdrev reverse=back{traces}.rsf force=ahead-force.rsf "
            f"rforce=back-force.rsf listen=4 method={method} > responses.rsf"
        )

    for traces, runs in (100, 2), (10000, 1):
        both = (
            f"< {name}{traces}.rsf sfvibcorr pilot={name}.rsf listen=4 > responses.rsf"
            for name in ("ahead", "back")
        )
        plain = bench.cost(" && ".join(both), 2)
        for method, limit in ("published", 8), ("auto", 60):
            cost = bench.cost(line(method, traces), runs)
            what = f"sfimdrev {method}, {traces:,} traces, over sfvibcorr"
            yield Row(what, cost.seconds, plain.seconds, limit)
            if traces > 1000:
                narrow = bench.cost(line(method, 1000), 1)
                what = f"sfimdrev {method}, memory for ten times the traces"
                yield Row(what, cost.megabytes, narrow.megabytes, 1.2, "MB")
