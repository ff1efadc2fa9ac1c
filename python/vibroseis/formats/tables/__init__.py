"""Text tables of times, picks and signals, as people and spreadsheets save them."""

from vibroseis.formats.tables.columns import read_signals, read_times, write_signals

__all__ = ["read_signals", "read_times", "write_signals"]
