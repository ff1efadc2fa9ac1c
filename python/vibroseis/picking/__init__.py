"""First-break picking: the arrivals' band, their front across the gather, then a phase of it."""

from vibroseis.picking.breaks import pick_first_breaks

__all__ = ["pick_first_breaks"]
