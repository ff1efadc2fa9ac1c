"""Pre-distortion of a pilot, so that the vibrator emits a clean sweep (WO 2015/097557).

Between sweeps, `corrector` makes one correction or many. It stands on `target` (what is
wanted, and in which band), `response` (what the vibrator does), `shrinkage` (what is only sensor
noise) and `limits` (what the machine can take). Within a sweep, `realtime` runs `tracking`.
`published` holds the patent's updates for both.
"""
