"""Whole processes on 6 shots of 2,880 receivers, a 14 s sweep and a 4 s listen time at 2 ms.

The script correlates the same 17,280 raw traces with `scipy.signal.fftconvolve`, 500 at a time.
The bare FFT cost is one forward and one inverse float32 transform of each, on one thread, with no
reading or writing. Times are the best of three runs, with the files in the page cache.
"""

import shutil
import sys
from collections.abc import Iterator

import numpy as np

from bench.harness import Bench, Row, best_time
from vibroseis.signal import fft

SHOTS, RECEIVERS, SAMPLES = 6, 2880, 9000
SCRIPT = f"""
import numpy as np
from scipy.signal import fftconvolve
raw = np.memmap("raw.rsf@", np.float32, "r").reshape(-1, {SAMPLES})
operator = np.fromfile("pilot.rsf@", np.float32)[None, ::-1]
with open("script.bin", "wb") as out:
    for block in np.array_split(raw, len(raw) // 500):
        fftconvolve(block, operator, "valid", axes=1)[:, :2000].tofile(out)
"""
CORRELATE = "sfvibcorr pilot=pilot.rsf listen=4"
CANCEL = "sfharmcancel pilot=pilot.rsf times=times.rsf"
# sfwindow stops reading early, so cat drains the pipe lest sffft1 fail on it.
MADAGASCAR = (
    f"< pilot.rsf sfpad n1={SAMPLES} | sffft1 | sfmath output='conj(input)' "
    f"| sfspray axis=2 n={RECEIVERS} | sfspray axis=3 n={SHOTS} > operator.rsf "
    "&& < raw.rsf sffft1 | sfadd mode=p operator.rsf | sffft1 inv=y "
    "| { sfwindow n1=2000 > out.rsf && cat > /dev/null; }"
)


def rows(bench: Bench) -> Iterator[Row]:
    simulation = {
        "sfvibsweep": "sfvibsweep f1=6 f2=84 length=14 > pilot.rsf",
        "sfvibsim, 6 sweeps": f"< pilot.rsf sfvibsim nshot={SHOTS} vary=0.2 > force.rsf",
        "sfvibearth": f"sfvibearth nx={RECEIVERS} dx=1 nshot={SHOTS} dsx=400 listen=4 > earth.rsf",
        "sfvibblend": "< earth.rsf sfvibblend force=force.rsf slip=4.2,5.5 timesout=times.rsf "
        "cut=y noise=0.002 > raw.rsf",
    }
    others = {name: bench.cost(line, 1).seconds for name, line in simulation.items()}
    (bench.folder / "script.py").write_text(SCRIPT)
    script = bench.cost(f"'{sys.executable}' script.py").seconds
    block = np.ones((24, SAMPLES), np.float32)
    bare = best_time(lambda: fft.irfft(fft.rfft(block), SAMPLES), 50) * SHOTS * RECEIVERS / 24

    correlate = bench.cost(f"< raw.rsf {CORRELATE} > records.rsf")
    yield Row("sfvibcorr over the script", correlate.seconds, script, 0.4)
    yield Row("sfvibcorr over the bare FFTs", correlate.seconds, bare)
    size = (bench.folder / "raw.rsf@").stat().st_size / 2**20
    yield Row("sfvibcorr's memory over its input", correlate.megabytes, size, 0.4, "MB")
    if shutil.which("sffft1"):
        theirs = bench.cost(MADAGASCAR).seconds
        yield Row("sfvibcorr over Madagascar's sffft1, sfadd, sffft1", correlate.seconds, theirs)
    cancel = bench.cost(f"< records.rsf {CANCEL} force=force.rsf > clean.rsf").seconds
    yield Row("sfharmcancel over the script", cancel, script, 2)
    alone = bench.cost(f"< records.rsf {CANCEL} > out.rsf").seconds
    yield Row("sfharmcancel with no force over the script", alone, script, 2)
    yield Row("sfharmcancel over the bare FFTs", cancel, bare)

    bench.save("tiny", np.ones((2, SAMPLES)), 0.002)
    start_up = bench.cost(f"< tiny.rsf {CORRELATE} > out.rsf", 9).seconds
    numpy = bench.cost(f"'{sys.executable}' -c 'import numpy'", 9).seconds
    yield Row("Start-up over importing NumPy", start_up, numpy, 2)

    rest = {
        "sfvibwrite": "< raw.rsf sfvibwrite tape=raw.sgy",
        "sfvibread": "sfvibread tape=raw.sgy tfile=headers.rsf > out.rsf",
        "sfvibpick": "< clean.rsf sfvibpick > out.rsf",
        "sfvibdecomp, 6 forces": "< force.rsf sfvibdecomp pilot=pilot.rsf > out.rsf",
        "sfvibqc, 6 forces": "< force.rsf sfvibqc pilot=pilot.rsf > out.rsf",
        "sfvibforce, 6 forces": "< force.rsf sfvibforce plate=force.rsf "
        "reactionmass=4 platemass=2 > out.rsf",
        "sfvibplot, 3 panels": "< records.rsf sfvibplot after=clean.rsf agc=0.5 > out.png",
    }
    others |= {name: bench.cost(line, 1).seconds for name, line in rest.items()}
    for name, seconds in others.items():
        yield Row(f"{name}, one run, over the script", seconds, script)
    if shutil.which("sfsegyread"):
        theirs = bench.cost("sfsegyread tape=raw.sgy tfile=headers.rsf > out.rsf", 1).seconds
        yield Row("sfvibread over Madagascar's sfsegyread", others["sfvibread"], theirs)
