"""The settings of artifact removal and of the slant stacks, each with its reason.

A period is that of the gather's mean frequency. A step is the sample interval of a sub-band, about
25 ms for a band of 15 to 95 Hz. Ratios are of power unless they say otherwise.
"""

# Choosing a method

FEWEST_TRACES = 8  # live ones; with fewer, artifacts cannot be told from signal
TRIAL_TRACES = 64  # on which the two models are compared; enough for 16 on each side of the source
LEVEL_WINDOW = 0.1  # s in which local power is measured; short enough to see between the events
SILENCE = 1e-6  # of a trace's mean power; anything quieter must not dominate the weights
NEGLIGIBLE = 1e-4  # of a trace's mean power; what happens below it must not sway the choice
LEAST_GAIN = 0.1  # dB of local power; less is not worth the risk
EARTH_GAIN = 0.5  # dB more for a wholly diffuse filter, which gains that in a recorded earth alone
LEAST_CONTRAST = 2.0  # dB of mean over typical power; noise has 0.5, and so has levelled data
PAIRED = 0.25  # share of a filter with twins at opposite lags, which only sidelobes have
MARGIN_OVER_FILTER = 1.3  # that aligned copies must then gain, as they leave the noise cone
MOST_HARM = 0.5  # dB by which the filter may raise a trace's local power; chance does less

# Steady tones

TONE = 20.0  # over the median of nearby frequencies; the filter's own peaks stay under it
TONE_WIDTH = 3.0  # Hz on either side for that median
MOST_TONES = 6  # a bias, and the mains with its first odd harmonics

# The shared filter: sub-bands

BANDS = 8  # ground roll and first arrivals fall in different ones, and a step stays short
BAND_EDGE = 1e-3  # of the peak of the spectrum; beyond it, whitening would lift only leakage
NOISY_SHARE = 0.1  # of the traces, the strongest at each frequency, left out of that spectrum
SPECTRUM_SMOOTHING = 1.5  # Hz; a finer whitening filter would ring after the first arrivals
KEEP = 0.2  # s; shorter lags of a gather's own filter hold its wavelet and reverberation
KEEP_STEPS = 6  # the least that lag in steps, for the longer wavelet of a narrow band

# The shared filter: the fit

GROUPS = 8  # ranges of offset, whose scatter gives the filter's uncertainty
# Receivers in each pass. Early passes only sharpen the weights, and beyond 256 receivers the error
# is that of the model. Crosstalk starts stronger, and so takes more passes.
PASSES = (48, 48, 64, 96, 160)
PASSES_WITH_CROSSTALK = (96, 96, 96, 128, 128, 128, 256, 256, 256, 256)
NEAR_BIAS = 2.0  # exponent that draws more traces near the source, where the artifacts stand out
POWER_STEPS = 4  # in each of two running means of local power; fewer make the weights noisy
RELAXATION = 0.9  # of a Newton step, whose curvature is only approximate
LEAST_COHERENCE = 0.7  # eigenvalue by which a step is divided; a longer step would oscillate
SCATTER_STEPS = 6.0  # standard deviation of the window in which that scatter is averaged
CODA = 4.0  # extra variance just after lag zero, where all offsets share the earth's coda
CODA_DECAY = 1.5  # times keep=, over which that falls by e
FIT_TOLERANCE = 0.06  # residual over artifacts at which a pass stops undoing the filter
TOLERANCE = 0.004  # the same for the result; strong crosstalk loses 2 dB at five times this
WEAK_FILTER = 0.02  # artifacts over traces, under which the closing steps alone leave -30 dB
MOST_STEPS = 12  # of that solver; more would only raise noise where the sources are not distinct
CLOSING_STEP = 0.85  # of the last residual; a whole one overshoots where the filter is strong

# The shared filter: the prior. A part's variance survives only where the estimate holds more than
# its `EXCESS` times the power that the other parts explain.

PRIOR_ROUNDS = 6  # more change the result by about 0.2 dB, and not always for the better
COLOUR_STEP = 0.5  # exponent of each round's change in a sub-band's share; a whole one overfits
COLOUR_RANGE = 0.25, 4.0  # of that share over the mean; beyond it the earth's ringing is fitted
SPIKE_STEPS, SPIKE_EXCESS = 0.8, 2.0  # a spike is as short as the band allows
EARTH_STEPS = 8.0  # reverberation and a sweep's own ghosts are long, and narrow in frequency
EARTH_EXCESS = 3.0  # without pilots, most of what stands out is artifact
EARTH_EXCESS_WITH_PILOTS = 1.0  # with them, little that they do not explain is

# The shared filter: pilots

WATER_LEVEL = 0.05  # of a wavelet's peak amplitude; less makes the filter huge at the band's edge
# The motion that bends a vibrator's force is a smoothed pilot. Each pair is a corner of that
# smoothing, over the pilot's mean frequency, and the share of the pilot that bypasses it.
DRIVES = ((1.0, 1.0), (1 / 3, 0.6), (1.0, 0.0), (1 / 3, 0.0))
SIDELOBE_SPREAD = 0.3  # expected error in the amplitude of the pilots' own sidelobes
SURE_SIDELOBES = 0.85  # of that amplitude; with less, a fit without the pilots is tried as well
LEAST_SIDELOBES = 0.5  # of that amplitude; with less, the pilots are not those of the gathers

# Aligned copies: matching the first arrivals

FIRST_LOOK = 0.08  # s either side of the picks in which the period is measured
MATCHED = 1.5  # periods either side of the picks that are compared: a wavelet's main lobes
SEARCH = 0.75  # periods by which a pick may move: to the next lobe, but not the next cycle
ARRIVAL_END = 0.1  # of its peak envelope, where the first arrival has ended
MARGIN = 2.0  # periods that are spared beyond that, for its tail

# Aligned copies: the fit

DEGREE = 6  # of the variation along a side; more would follow reflections
TRACES_PER_TERM = 4  # the fewest, so that a short side is not fitted exactly
SHORTEST_SIDE = 16  # traces; a shorter side of a split spread is fitted with the other
ROUNDS, LEVELLED_ROUNDS = 4, 2  # of reweighting; in the first ones no trace may outvote the rest
VARIATION = 0.1  # the most in a varying term, over the constant one; artifacts vary slowly
DOUBTFUL, CERTAIN = 3.0, 8.0  # the common part over its variance; noise seldom passes the first
VETO = 0.25  # the share of traces that must lack an event for it not to be an artifact
ABSENT = 0.05  # the data over the residual, where subtracting would plainly add an event
STRETCHES = 6  # of a side, whose stacks must agree; a reflection is parallel along few of them
UNLIKE, ALIKE = 0.2, 0.5  # the mean correlation of those stacks, for no trust and for full trust
CELL = 0.75  # periods that share a weight, so that a crossing event costs little

# Slant stacks

APERTURES = {"coherent": 7, "max": 3}  # traces; 3 is the publication's
FRACTIONS = {"coherent": 4, "max": 8}  # of a sample, to which shifts are rounded
SEMBLANCE_WINDOW = 3  # periods: one wavelet
SHARPNESS = 4  # squarings of the semblance, so that the best slopes take nearly all the weight
NOISE_EXCESS = 4.5  # over a trace's noise level, above which what the stack misses is signal
LOUD_TRACE = 3.0  # over its neighbours, above which a trace is given less weight

# The range of slopes

PAIRS, PATCHES = 8, 32  # of neighbouring traces in a patch; the most patches along the spread
PATCH = 0.25  # s: several periods, yet short against an event's curvature
STEEPEST = 0.2  # patch lengths a trace, beyond which neighbours overlap too little
CLEAR_SLOPE = 5.0  # standard deviations of the correlation between unrelated traces
STRAY_SLOPES = 0.02  # the share of patches ignored at each end of the range, as cycle skips
SLOPE_STEP = 1 / 6  # periods at the edge of the aperture, which costs a stack under 2%
MOST_SLOPES = 201  # unless more are asked for; it bounds the time
