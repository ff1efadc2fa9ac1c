"""Separation of vibrators that sweep phase-coded cascades (Moerig et al., AU 2005202928)."""

from vibroseis.cascade.separation import cascade_operator, separate_cascades

__all__ = ["cascade_operator", "separate_cascades"]
