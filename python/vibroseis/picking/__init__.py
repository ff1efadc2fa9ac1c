"""First-break picking: the peaks of correlated arrivals, and the onsets of impulsive ones."""

from vibroseis.picking.breaks import Picks, pick_first_breaks, pick_gather

__all__ = ["Picks", "pick_first_breaks", "pick_gather"]
