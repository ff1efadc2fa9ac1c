"""Field files built byte by byte from the formats' descriptions, apart from the readers."""

import struct
from dataclasses import dataclass, field

import numpy as np
import segyio

GPS_2024 = 1_398_600_018  # 1 May 2024, 12:00:00 UTC, in GPS seconds: 18 leap seconds on
NOON_2024 = 1_714_564_800  # the same in seconds since 1970


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def sweep(samples, dt=0.002, phase=0.0):
    time = dt * np.arange(samples)
    taper = np.minimum(1, 10 * np.sin(np.pi * (np.arange(samples) + 0.5) / samples))
    return (taper * np.sin(2 * np.pi * (10 + 25 * time / time[-1]) * time + phase)).astype("f4")


def segy_trace(samples, order=">", **words):
    """A trace header and IEEE samples, with words under segyio's Seismic Unix names."""
    starts = [*sorted(map(int, segyio.TraceField.enums())), 241]
    header = bytearray(240)
    for word, value in ({"trid": 1, "ns": len(samples), "dt": 2000} | words).items():
        byte = getattr(segyio.su, word)
        size = starts[starts.index(byte) + 1] - byte
        content = (int(value) % 256**size).to_bytes(size)
        header[byte - 1 : byte - 1 + size] = content if order == ">" else content[::-1]
    return bytes(header) + np.asarray(samples, order + "f4").tobytes()


def segy_headers(samples, **shorts):
    """Text and binary headers. `shorts` are two-byte words, named by their byte as in b3505."""
    content = bytearray(b"\x40" * 3200 + bytes(400))
    for name, value in ({"b3217": 2000, "b3221": samples % 65536, "b3225": 5} | shorts).items():
        struct.pack_into(">H", content, int(name[1:]) - 1, value)
    return bytes(content)


def segy(path, traces, **shorts):
    """A SEG-Y file of (samples, words) pairs."""
    body = b"".join(segy_trace(samples, **words) for samples, words in traces)
    path.write_bytes(segy_headers(len(traces[0][0]), **shorts) + body)
    return path


def block(size=32, **fields):
    """Bytes with `fields` at their places, counted from 1 and named as in b12."""
    content = bytearray(size)
    for name, value in fields.items():
        content[int(name[1:]) - 1 : int(name[1:]) - 1 + len(value)] = value
    return bytes(content)


def bcd(value, size):
    return bytes.fromhex(f"{value:0{2 * size}d}")


def big(value, size):
    return int(value).to_bytes(size, signed=value < 0)


@dataclass
class Channels:
    """A SEG-D channel set. `kind` is revision 3's code, and `more` gives a trace's later blocks."""

    data: np.ndarray
    kind: int = 0x10
    exponent: float = 0
    points: list = field(default_factory=list)
    more: object = None


def segd(sets, revision=2, number=7, seconds=0.0, maker=0, record_type=8, extended=b"", **options):
    """One record at 2 ms in IEEE floats, that starts `seconds` after noon on 1 May 2024."""
    general = options.get("general", b"")
    if revision == 3:
        general = block(b1=big(round((GPS_2024 + seconds) * 1e6), 8), b32=b"\x03") + general
    trailers = options.get("trailers", 0)
    second = block(b1=big(number, 3), b11=bytes([revision]), b15=big(trailers * (revision == 3), 2))
    second = second[:12] + big(trailers * (revision < 3), 2) + second[14:]
    general = second + general if revision else b""
    label = bcd(number, 2) if number < 10000 else b"\xff\xff"
    content = block(
        b1=label + bcd(options.get("code", 8058), 2),
        b11=bytes([0x24, len(general) // 32 << 4 | 1, 0x22, 0x12]),
        b15=bcd(int(seconds) // 60, 1) + bcd(int(seconds) % 60, 1) + bcd(maker, 1),
        b23=b"\x20",
        b26=bytes([record_type << 4, 0, 1]) + bcd(len(sets), 1),
        b31=bcd(len(extended) // 32, 1),
    )
    content += general
    traces = b""
    for count, channels in enumerate(sets, 1):
        rows, samples = channels.data.shape
        if revision == 3:
            content += block(
                96,
                b1=b"\x01" + big(count, 2) + bytes([channels.kind]),
                b13=big(samples, 4) + struct.pack(">f", 2.0**channels.exponent),
                b21=big(rows, 3) + big(2000, 3),
                b32=b"\x30",
            )
        else:
            power = round(abs(channels.exponent) * 1024) | (channels.exponent < 0) << 15
            content += block(
                b1=b"\x01" + bcd(count, 1),
                b5=big(samples - options.get("end_sample", 1), 2) + big(power, 2)[::-1],
                b9=bcd(rows, 2) + bytes([channels.kind & 0xF0]),
            )
        for row, trace in enumerate(channels.data):
            point = channels.points[row] if channels.points else row + 1
            first = block(b1=big(5, 3) + big(point, 3), b8=big(samples * (revision < 3), 3))
            if point % 1:
                first = first[:3] + b"\xff" * 3 + first[6:15] + big(point * 65536, 5) + first[20:]
            blocks = first + (channels.more(row) if channels.more else b"") if revision else b""
            start = label + b"\x01" + bcd(count, 1) + bcd(row + 1, 2)
            traces += block(20, b1=start, b10=bytes([len(blocks) // 32])) + blocks
            traces += options.get("encode", lambda it: it.astype(">f4").tobytes())(trace)
    return content + extended + traces + bytes([0x60] * 32 * trailers)


def fairfield(slices, point=1, continuous=True):
    """A node's file of (start in s, component, samples) traces at 2 ms."""
    components = sorted({component for _, component, _ in slices})
    content = block(
        b1=bcd(1, 2) + bcd(8058, 2),
        b11=bytes.fromhex("24112212000020"),
        b23=b"\x20",
        b26=b"\x0f\xff\x01" + bcd(len(components), 1) + b"\0\x03\x01",
    )
    content += block(
        b4=big(len(components), 2) + big(3, 2) + big(1, 3) + b"\x01\x06", b15=big(99, 3)
    )
    for count, _ in enumerate(components, 1):
        content += block(b1=b"\x01" + bcd(count, 1), b9=bcd(1, 2) + b"\x10", b31=bytes([count]))
    per_component = big(len(slices) // len(components), 4)
    content += block() + block(b16=bytes([continuous]) + per_component) + block() + block()
    for start, component, samples in slices:
        content += block(
            20, b1=b"\0\x01\x01" + bcd(components.index(component) + 1, 1), b10=b"\x05"
        )
        content += block(
            b1=big(1, 3) + big(point, 3), b8=big(len(samples), 3), b21=big(component, 1)
        )
        content += block(b5=big(round(start) % 1000, 4), b18=big(round(start) % 1000 * 250, 4))
        content += block(b1=big(round(start * 1e6), 8)) + block()
        content += block(b18=big(5_000_000 + 100 * point, 4) + big(40_000_005, 4))
        content += samples.astype(">f4").tobytes()
    return content


def seg2(traces, order="<", **keywords):
    """A SEG-2 file of (samples, keywords) pairs in IEEE floats."""

    def strings(given):
        texts = [f"{key} {value}\0".encode() for key, value in given.items()]
        content = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts)
        return content + bytes(4 - len(content) % 4)

    notes, blocks = strings(keywords), []
    for samples, own in traces:
        text = strings({"SAMPLE_INTERVAL": 0.00025} | own)
        head = struct.pack(
            order + "HHIIB", 0x4422, 32 + len(text), 4 * len(samples), len(samples), 4
        )
        blocks.append(head.ljust(32, b"\0") + text + samples.astype(order + "f4").tobytes())
    pointers = 32 + 4 * len(blocks) + len(notes) + np.cumsum([0, *map(len, blocks[:-1])])
    head = struct.pack(order + "4H", 0x3A55, 1, 4 * len(blocks), len(blocks)) + b"\x01\0\0\x01\n"
    return (
        head.ljust(32, b"\0") + pointers.astype(order + "u4").tobytes() + notes + b"".join(blocks)
    )


def sps_point(kind, revision, line, point, x, y, z=10.0, when="", index=1):
    if revision:
        start = f"{kind}{line:10.2f}{point:10.2f}  {index}"
    else:
        start = f"{kind}{line:<16}{point:>8}{index}"
    return f"{start:<46}{x:9.1f}{y:10.1f}{z:6.1f}{when}"


def sps_relation(revision, record, source, channels, line, points, step=1):
    if revision:
        return (
            f"XT1    {record:8}11{source[0]:10.2f}{source[1]:10.2f}1{channels[0]:5}{channels[1]:5}"
            f"{step}{line:10.2f}{points[0]:10.2f}{points[1]:10.2f}1"
        )
    return (
        f"XT1    {record:4}11{source[0]:<16}{source[1]:>8}1{channels[0]:4}{channels[1]:4}{step}"
        f"{line:<16}{points[0]:>8}{points[1]:>8}1"
    )
