"""Slip-sweep harmonic removal, after Babaia, Mender and Benchabana.

`law` reads a pilot's envelope and phase, and `decomposition` splits a force into harmonics.
`prediction` turns a record into the ghosts that its shot leaves in others, on the cheap grid of
`baseband`. `gains` (the default) or `wiener` (the paper's) fit those ghosts to a record, and
`signature` finds the harmonics of a shot that has no force. `panel` and `record` clean one record
with them, and `survey` takes the records in order, as `model` says that they reach each other.
`canceller` is the public face of it all.
"""
