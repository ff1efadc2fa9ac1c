"""The constants of correlation, deconvolution and inversion, and why each has its value."""

# Start times between samples

#: Samples over which a shifted pilot spreads past its ends; beyond them its ringing is negligible.
SHIFT_SPREAD = 64
#: Lags that an inversion adds at both ends, to hold the ringing of a shifted response.
SHIFT_LAGS = 16

# A pass band against the pilot's own

#: Of the pilot's typical power: a band with less, 40 dB down, holds only the tapers' leakage.
EMPTY_BAND = 1e-4
#: Of the pilot's peak power: frequencies with less, 40 dB down, count as not swept.
UNSWEPT = 1e-4
#: Of a pass band: with less of it swept, the mean power in it is no guide to the water level.
LEAST_SWEPT = 0.5

# Inversion

#: Of a source's power: biases a well-posed solution by about this fraction.
LIGHT_DAMPING = 1e-6
#: Of a source's power: holds the noise gain of an ill-posed solution near NOISE_GAIN.
HEAVY_DAMPING = 1e-2
#: The dB of noise gain from which the equations count as ill-posed.
NOISE_GAIN = 12.0
#: The correlation coefficient from which a signal is an echo of another. Two periods give 0.5.
ECHO = 0.45
#: Of the lag to the first echo: solving right up to it would make the equations nearly singular.
ECHO_MARGIN = 0.97
#: The correlation coefficient from which two sources have one code, apart from their distortion.
SAME_CODE = 0.995

# Records that do not suit their pilot

#: Traces that are examined in a record, and records in a run: enough to outvote a few spiky ones.
CHECKED_TRACES, CHECKED_RECORDS = 8, 4
#: How much sharper a trace must be in one state than in another to count. Noise gives about 1.
SHARPER = 1.3
#: Of the traces must speak against the pilot, since a few may merely hold a burst of noise.
QUORUM = 0.35
#: Of the traces that count must agree, since ground roll can be dispersed against a short sweep.
MAJORITY = 0.7
