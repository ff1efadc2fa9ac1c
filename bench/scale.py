"""Ten times the shots: 500 against 50, on 128 receivers, with a 12 s sweep and a 3 s listen time at
2 ms. Each figure is the larger survey's cost over the smaller one's.
sfvibcorr cuts the shots from one continuous record, and sfharmcancel has RSFMEMSIZE=20, which the
smaller survey already fills.
"""

from collections.abc import Iterator

from bench.harness import Bench, Cost, Row

STEPS = {
    "sfvibblend": "< earth.rsf sfvibblend force=force.rsf nshot={shots} slip=3.3,4.5 "
    "timesout=times.txt > raw.rsf",
    "sfvibcorr": "< raw.rsf sfvibcorr pilot=pilot.rsf times=times.txt listen=3 > records.rsf",
    "sfharmcancel": "RSFMEMSIZE=20 sfharmcancel pilot=pilot.rsf force=force.rsf times=times.txt "
    "< records.rsf | cat > clean.rsf",
    "sfvibwrite": "< records.rsf sfvibwrite tape=records.sgy",
    "sfvibread": "sfvibread tape=records.sgy tfile=headers.rsf > out.rsf",
}


def rows(bench: Bench) -> Iterator[Row]:
    bench.run("sfvibsweep f1=6 f2=80 length=12 > pilot.rsf; < pilot.rsf sfvibsim > force.rsf")
    bench.run("sfvibearth nx=128 listen=3 > earth.rsf")
    costs: list[dict[str, Cost]] = [
        {name: bench.cost(line.format(shots=shots), 1) for name, line in STEPS.items()}
        for shots in (50, 500)
    ]
    for name in STEPS:
        few, many = (cost[name] for cost in costs)
        yield Row(f"{name}, time", many.seconds, few.seconds, 12)
        yield Row(f"{name}, memory", many.megabytes, few.megabytes, 1.3, "MB")
