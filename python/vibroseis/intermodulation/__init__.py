"""Intermodulation removal with a sweep and its time reverse, after Sallas and Castor.

`pair` checks that two records and their forces belong together. `mirror` is the patent's method.
For the joint method, `radiated` estimates the signal that entered the ground: `source_misfit` says
what the traces know of it, `volterra` fits the part that follows from the force, and
`residual_distortion` the rest. `selection` chooses those traces, and `solver` deconvolves by that
signal. `comparison` tells which method leaves less noise, and `remover` puts it all together for
one shot. `tuning` holds the constants.
"""
