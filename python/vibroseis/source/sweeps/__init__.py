"""Pilot signals.

`sweep` holds the common form. `laws` and `swept` make swept sines, `pseudorandom` and `msequence`
make noise-like sets, and `sidelobes` measures them. `codes` and `cascade` join any into cascades.
`design` makes any of them from the description that a crew would give.
"""
