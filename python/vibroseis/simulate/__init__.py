"""Synthetic surveys: a vibrator, an earth, and the records that they make together."""
