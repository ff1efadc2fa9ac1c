"""The tuning constants of deblending, each with its reason. Levels are in dB of power."""

# The working band

#: The band ends where the pilot is this far under its usual power. What is left out of a
#: correlated record is twice as far down.
BAND_EDGE_DB = -30.0
#: The sampling rate over the width of that band, so that its two edges stay apart in a frame.
OVERSAMPLING = 1.06
#: A shot's window opens early and closes late, until this much of the wavelet's ringing is outside.
RINGING_DB = -55.0
#: Ripple in the pilot's spectrum that is finer than this, in Hz, is divided out while solving.
#: It would ring for longer than any window.
RIPPLE_HZ = 0.8
#: Division by the pilot's power stops at this level, where the record no longer tells the earth.
WATER_LEVEL_DB = -35.0

# Sources

#: A force's fundamental is the part of it that is a filter of the pilot, smooth over so many Hz.
FUNDAMENTAL_HZ = 1.2
#: A force, or another shot's pilot, is of the same sweep if such a filter explains this share of
#: it. Distortion of 60% would still pass.
SAME_SWEEP = 0.7
#: Ghosts are modelled out to the lags that leave this much of the pilot's energy outside.
GHOST_TAIL_DB = -60.0
#: The amplitude, over the shot's own, from which a ghost is no longer modelled. Near 1, each would
#: be mistaken for the other.
STRONGEST_GHOST = 0.35
#: Rounds between updates of the ghosts. They are weak, so a late update does no harm.
GHOST_ROUNDS = 4
#: Without forces, the harmonics up to this order are estimated. Higher ones barely enter the band.
HIGHEST_HARMONIC = 6
#: The expected amplitude of harmonic k is this over k, as in controllers' logs.
HARMONIC_LEVEL = 0.2
#: How far a shot's harmonics are expected to stray from the fleet's, over their amplitude.
HARMONIC_SPREAD = 0.4
#: In that estimate, no part of the record counts as quieter than this, against the mean.
QUIETEST_DB = -20.0
#: Forces are corrected from the record if the ghosts that they miss are so many times chance.
FORCE_MISFIT = 8.0

# Coherence

#: Samples in a frame, at the rate of the working band: 0.3 s for a sweep of 75 Hz. It holds a
#: wavelet whatever the band, and the moveout across a patch on most lines.
FRAME_SAMPLES = 24
#: Shots in a patch. Longer patches favour flat events and lose ground roll.
PATCH_SHOTS = 16
#: Lines cross in a grid if they are no farther apart than so many shot intervals.
GRID_ASPECT = 3.0

# The iteration

#: The most rounds, unless the caller says. Twice as many gain a few tenths of a dB.
MOST_ROUNDS = 40
#: The share of coefficients that pass the threshold grows from the first figure to the second,
#: where coherence has no more to say, in no fewer than `FEWEST_ROUNDS`.
FIRST_KEPT, LAST_KEPT = 0.004, 0.5
FEWEST_ROUNDS = 20
#: The threshold falls by no more than this over the most rounds. Records with a wide range of
#: amplitudes therefore take longer, and their weak events are not passed over.
THRESHOLD_RANGE_DB = 100.0
#: What this share of the coefficients does not explain is reported as unexplained.
COHERENT_KEPT = 0.1
#: The step, and the momentum that about halves the rounds needed.
STEP, MOMENTUM = 0.8, 0.5
#: The most that the weights of all shots that listen at one moment may add to. More diverges.
WEIGHT_CAP = 2.0
#: Rounds of the first estimate of each shot's power, which decides the first weights.
POWER_ROUNDS = 4
#: Steps of least squares that end the iteration when the shots have different sweeps.
SHARING_STEPS = 8
#: The uncertainty of a cell that keeps no coefficient, where one that keeps all has 1 more.
LEAST_UNCERTAINTY = 0.4

# Interference

#: A node that repeats one value for so many seconds was not recording.
SHORTEST_GAP_S = 0.05
#: A spectral line is hum if it stands this far above all else within `HUM_NEIGHBOURHOOD_HZ`.
HUM_PROMINENCE_DB = 9.0
HUM_NEIGHBOURHOOD_HZ = 2.0
#: The phase of hum is followed over so many seconds, for mains that drift by 0.1 Hz, and its
#: level over so many.
HUM_PHASE_S, HUM_LEVEL_S = 0.6, 2.0
#: A burst of up to twice so many seconds is a spike if it stands this far above what lies beside.
SPIKE_S, SPIKE_DB = 0.08, 14.0
#: An unlisted sweep is sought in so many of the loudest bursts that this share of the coefficients
#: leaves in a stretch: enough for the main events, and too few to absorb the sweep.
MOST_UNLISTED, UNLISTED_KEPT = 3, 0.015
#: A burst is such a sweep if it has this much of a listed shot's amplitude, and if that shot, moved
#: in time, explains this share of its energy.
UNLISTED_LEVEL, UNLISTED_LIKENESS = 0.5, 0.55

# Stretches

#: Shots that a stretch delivers, at least. Its arrays then stay in the processor's cache.
STRETCH_SHOTS = 300
#: The most shots that a stretch borrows at each end, which bounds its memory.
MOST_BORROWED = 400

# Warnings

#: Start times are too regular if crosstalk lines up from shot to shot within so many periods of
#: the sweep's middle frequency.
LEAST_DITHER_PERIODS = 1.0
#: The result is called poor if coherence leaves more than this of it unexplained, while more than
#: `CROWDED_DB` was taken out. A recorded land gather, badly aliased, leaves -6 dB.
POOR_DB, CROWDED_DB = -4.0, -10.0
#: A record is taken to be correlated already if correlation lowers its peaks by this much.
CORRELATED_DB = -2.0
