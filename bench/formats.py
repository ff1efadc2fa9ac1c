"""sfvibread on the same samples as SEG-Y and as SEG-D: 40 shots of 1,000 channels and 3,001
samples, with `tfile=`, into a pipe. The SEG-Y holds IEEE floats. The SEG-D has seven extension
blocks in each trace header, as a land recorder writes them. Memory is compared with that for a
tenth of the shots, and for a tenth of the files. Times are the best of three runs, from the page
cache.
"""

from collections.abc import Callable, Iterator

import numpy as np

from bench.harness import Bench, Cost, Row
from vibroseis.formats.segy.writer import SegyWriter, new_headers
from vibroseis.signal.arrays import Array

SHOTS, CHANNELS, SAMPLES, DT = 40, 1000, 3001, 0.002
FILES, CHANNELS_IN_A_FILE = 2000, 12
SERCEL, EXTENSIONS = 13, 7


def _floats(gather: Array) -> Array:
    return gather.astype(">f4").view(np.uint8)


def _integers(gather: Array) -> Array:
    words = gather.astype(">i4").view(np.uint8).reshape(*gather.shape, 4)
    return words[..., 1:].reshape(len(gather), -1)


def _gain_ranged(gather: Array) -> Array:
    """Four exponents of 15, then four fractions in one's complement."""
    fours = np.pad(gather - (gather < 0), ((0, 0), (0, -SAMPLES % 4))).reshape(len(gather), -1, 4)
    packets = np.pad(fours, ((0, 0), (0, 0), (1, 0)), constant_values=-1)
    return packets.astype(">i2").view(np.uint8).reshape(len(gather), -1)


FORMATS: dict[int, tuple[str, Callable[[Array], Array]]] = {
    8058: ("IEEE floats", _floats),
    8036: ("24-bit integers", _integers),
    8015: ("20-bit gain-ranged words", _gain_ranged),
}


def _segd_record(number: int, gather: Array, code: int) -> bytes:
    """A record of revision 1 with one channel set, shot `number` seconds after noon."""
    channels, (minute, second) = len(gather), divmod(number, 60)
    general = f"{number:04}{code}{0:012}24112212{minute:02}{second:02}{SERCEL}{0:010}20"
    general += f"{0:04}80000101{0:06}" + f"{0:020}01{0:042}"
    channel_set = f"01010000{SAMPLES - 1:04x}0000{channels:04}10{0:042}"
    headers = np.zeros((channels, 20 + 32 * EXTENSIONS), np.uint8)
    headers[:, :4], headers[:, 9] = list(bytes.fromhex(f"{number:04}0101")), EXTENSIONS
    point = np.arange(1, channels + 1)
    headers[:, 24:26] = point.astype(">u2")[:, None].view(np.uint8)
    headers[:, 27:30] = list(SAMPLES.to_bytes(3))
    headers[:, 52:68] = np.c_[25.0 * point, np.ones(channels)].astype(">f8").view(np.uint8)
    traces = np.hstack([headers, FORMATS[code][1](gather)])
    return bytes.fromhex(general + channel_set) + traces.tobytes()


def _read(bench: Bench, tape: str, runs: int) -> Cost:
    return bench.cost(f"sfvibread tape='{tape}' tfile=headers.rsf | cat > /dev/null", runs)


def _segy_cost(bench: Bench, gather: Array, shots: int, runs: int) -> Cost:
    with open(bench.folder / "line", "wb") as file:
        writer = SegyWriter(
            lambda content: file.write(content.data), (shots, CHANNELS, SAMPLES), DT
        )
        for shot in range(shots):
            headers = new_headers(shot, 0, CHANNELS, CHANNELS)
            headers["gx"], headers["gy"] = 25 * headers["tracf"], 1
            writer.record([(headers, gather)])
    return _read(bench, "line", runs)


def _segd_cost(bench: Bench, gather: Array, shots: int, runs: int, code: int = 8058) -> Cost:
    with open(bench.folder / "line", "wb") as file:
        file.writelines(_segd_record(shot + 1, gather, code) for shot in range(shots))
    return _read(bench, "line", runs)


def _files_cost(bench: Bench, gather: Array, files: int) -> Cost:
    (bench.folder / "line").unlink(missing_ok=True)
    for shot in range(1, files + 1):
        record = _segd_record(shot, gather[:CHANNELS_IN_A_FILE], 8058)
        (bench.folder / f"shot{shot}.segd").write_bytes(record)
    return _read(bench, "shot*.segd", 1)


def rows(bench: Bench) -> Iterator[Row]:
    # Whole numbers that every format holds exactly.
    gather = np.random.default_rng(0).integers(-30000, 30000, (CHANNELS, SAMPLES)).astype("f4")
    segy = _segy_cost(bench, gather, SHOTS, 3)
    copy = bench.cost("cat line | cat > /dev/null")
    yield Row("SEG-Y over copying the file", segy.seconds, copy.seconds)
    segd = {code: _segd_cost(bench, gather, SHOTS, 3, code) for code in FORMATS}
    for code, (name, _) in FORMATS.items():
        yield Row(f"SEG-D {code}, {name}, over SEG-Y", segd[code].seconds, segy.seconds, 2)
    for name, whole, cost in (("SEG-Y", segy, _segy_cost), ("SEG-D", segd[8058], _segd_cost)):
        tenth = cost(bench, gather, SHOTS // 10, 1)
        yield Row(f"{name}, memory over a tenth's", whole.megabytes, tenth.megabytes, 1.3, "MB")
    few, many = (_files_cost(bench, gather, files) for files in (FILES // 10, FILES))
    yield Row(f"{FILES:,} SEG-D files, time over a tenth's", many.seconds, few.seconds, 12)
    yield Row("Their memory over a tenth's", many.megabytes, few.megabytes, 1.3, "MB")
