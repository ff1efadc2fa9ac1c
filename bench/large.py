"""A SEG-Y file of over 4 GiB, 128,000 traces of 9,000 samples, through one pipe of sfvibread,
sfvibcorr, sfharmcancel and sfvibwrite. It needs 7 GB of disk, and runs only when named.
"""

from collections.abc import Iterator

from bench.harness import Bench, Row

ON_REQUEST = True
SHOTS, RECEIVERS, SLIP = 125, 1024, 5.0


def rows(bench: Bench) -> Iterator[Row]:
    bench.run("sfvibsweep f1=6 f2=84 length=14 > pilot.rsf; < pilot.rsf sfvibsim > force.rsf")
    (bench.folder / "times.txt").write_text("".join(f"{SLIP * n}\n" for n in range(SHOTS)))
    bench.run(
        f"sfvibearth nx={RECEIVERS} dx=3 listen=4 "
        f"| sfvibblend force=force.rsf times=times.txt cut=y | sfvibwrite tape=raw.sgy"
    )
    size = (bench.folder / "raw.sgy").stat().st_size / 2**20
    cost = bench.cost(
        "sfvibread tape=raw.sgy | sfvibcorr pilot=pilot.rsf listen=4 "
        "| sfharmcancel pilot=pilot.rsf force=force.rsf times=times.txt "
        "| sfvibwrite tape=clean.sgy",
        runs=1,
    )
    yield Row("Memory of the largest process over the file", cost.megabytes, size, 0.1, "MB")
    yield Row("Time over that of 2,000 traces a second", cost.seconds, SHOTS * RECEIVERS / 2000, 1)
