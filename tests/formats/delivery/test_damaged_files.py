"""A damaged file is read, or refused with an InputError. Nothing else may happen."""

import io
import warnings
from contextlib import suppress
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import field_files as made
from vibroseis import FieldReader, InputError, InputWarning
from vibroseis.formats.delivery.summary import summarise

DATA = made.noise(3, 12)
WORDS = [
    {"fldr": 1 + n // 2, "tracf": n % 2, "trid": (6, 1)[n % 2], "sec": n // 2} for n in range(4)
]
TRACES = [made.segy_trace(DATA[0], **words) for words in WORDS]


def segd(revision, **options):
    sets = [
        made.Channels(DATA[:1], 0x96),
        made.Channels(DATA, more=lambda _: made.block(b32=b"\x42")),
    ]
    return b"".join(made.segd(sets, revision, number, **options) for number in (1, 2))


def miniseed():
    obspy = pytest.importorskip("obspy")
    trace = obspy.Trace(np.arange(500, dtype=np.int32) ** 2, {"sampling_rate": 500})
    trace.stats.starttime += made.NOON_2024
    trace.write(content := io.BytesIO(), "MSEED", reclen=256)
    return content.getvalue()


def seg2():
    pytest.importorskip("obspy")
    own = {"DELAY": 0.01, "RECEIVER_LOCATION": "1 2 3", "DESCALING_FACTOR": 2}
    return made.seg2(
        [(it, own) for it in DATA], ACQUISITION_TIME="1:2:3", ACQUISITION_DATE="1/May/24"
    )


def sps():
    lines = [
        f"{'H10':<32}+2",
        made.sps_point("S", 2, 1, 5, 1, 2, when="122120000"),
        made.sps_point("R", 0, 1, 9, 3, 4),
    ]
    return "\n".join([*lines, made.sps_relation(2, 1, (1, 5), (1, 1), 1, (9, 9))]).encode()


# Each file, and how many of its first bytes are text that no damage would change.
FILES = {
    "segy": lambda: (made.segy_headers(12) + b"".join(TRACES), 3200),
    "segy2": lambda: (
        made.segy_headers(12, b3501=0x200, b3509=1)
        + b"".join(it[:240] + made.block(240, b233=b"SEG00001") + it[240:] for it in TRACES),
        3200,
    ),
    "su": lambda: (b"".join(TRACES), 0),
    "segd1": lambda: (segd(1, maker=13, extended=bytes(1024)), 0),
    "segd3": lambda: (segd(3, general=made.block(b27=b"\1", b32=b"\x51")), 0),
    "fairfield": lambda: (
        made.fairfield([(1e9 + 0.024 * n, 2, it) for n, it in enumerate(DATA)]),
        0,
    ),
    "seg2": lambda: (seg2(), 0),
    "miniseed": lambda: (miniseed(), 0),
    "sps": lambda: (sps(), 0),
}


def read_everything(**files):
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        reader = FieldReader(**files)
        str(summarise(reader))
        for _, samples in islice(reader.blocks(whole_traces=False), 20):
            assert samples.dtype == np.float32
            assert np.isfinite(samples).all()
        for side in (reader.pilots, reader.times, reader.stations, reader.positions):
            with suppress(InputError):
                list(side())


@pytest.mark.parametrize("kind", FILES)
@settings(max_examples=30)
@given(seed=st.integers(0, 2**32), changes=st.integers(0, 30), cut=st.booleans())
def test_damage(tmp_path_factory, kind, seed, changes, cut):
    whole, text = FILES[kind]()
    random, content = np.random.default_rng(seed), np.frombuffer(whole, np.uint8).copy()
    places = text + ((len(whole) - text) * random.random(changes) ** 2).astype(int)  # headers lead
    content[places] = random.choice(
        [0, 0x20, 0x39, 0x7F, 0xFF, *random.integers(256, size=3)], changes
    )
    path = tmp_path_factory.getbasetemp() / kind
    path.write_bytes(content[: random.integers(text, len(whole)) if cut else None])
    if kind == "sps":
        read_everything(path=made.segy(path.with_suffix(".sgy"), [(DATA[0], WORDS[1])]), sps=path)
        (node := path.with_suffix(".fcnt")).write_bytes(made.fairfield([(1e9, 2, DATA[0])], 9))
        read_everything(path=node, sps=path)
    else:
        read_everything(path=path)


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_a_miniseed_complaint_that_is_not_text_becomes_a_warning(tmp_path):
    content = bytearray(miniseed())
    content[8:10] = b"\xa7-"  # the station's name
    content[int.from_bytes(content[44:46]) + 11] ^= 1  # the last sample, as Steim's check has it
    (tmp_path / "a").write_bytes(content)
    with pytest.warns(InputWarning) as caught:
        list(FieldReader(tmp_path / "a").blocks())
    assert any("damaged" in str(it.message) for it in caught)
