"""Pre-distortion of a pilot, so that the vibrator emits a clean sweep (WO 2015/097557).

Between sweeps, `corrector` makes one correction or many. It stands on `target` (what is wanted,
and in which band), `measured_force` (what was recorded), `response` (what the vibrator does),
`shrinkage` (what is only sensor noise) and `limits` (what the machine can take).

Within a sweep, `realtime` sends what `anti_noise` forecasts from two models of the distortion,
`carriers` and `valve`, whose coefficients `tracking` follows.

`published` holds the patent's updates for both, and `tuning` the constants.
"""
