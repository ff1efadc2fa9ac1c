"""SEG-Y and SU files: whole, or streamed in blocks."""

from vibroseis.segy.reader import SegyReader
from vibroseis.segy.whole import SegyData, read_segy, write_segy
from vibroseis.segy.writer import SegyWriter

__all__ = ["SegyData", "SegyReader", "SegyWriter", "read_segy", "write_segy"]
