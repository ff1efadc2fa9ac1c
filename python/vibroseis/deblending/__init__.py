"""Separation of vibrators that sweep whenever they are ready into one continuous record.

`deblender` is the entry. It divides the shots into `stretches` of time and lays each out along the
lines of `neighbours`. A stretch's record is correlated once (`swept_band`), described by the
`blending` operator, and solved receiver by receiver in `separation`, which alternates between
the `residuals` of the record and the `coherence` of neighbouring shots.
"""
