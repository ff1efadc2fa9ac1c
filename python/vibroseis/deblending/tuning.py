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
#: Forces are corrected from the record if the ghosts that they miss explain this much, in units
#: of the residual's variance: those common to the fleet, or those of single shots. Right forces
#: give up to 0.6 in both.
FLEET_MISFIT, SHOT_MISFIT = 3.0, 1.0
#: A correction up to this level, against the ghosts, is made without a word: 15% in amplitude.
USUAL_STRAY_DB = -16.5

# Coherence

#: Samples in a frame, at the rate of the working band: 0.3 s for a sweep of 75 Hz. It holds a
#: wavelet whatever the band, and the moveout across a patch on most lines.
FRAME_SAMPLES = 24
#: Shots in a patch. Longer patches favour flat events and lose ground roll.
PATCH_SHOTS = 16
#: Lines cross in a grid if they are no farther apart than so many shot intervals.
GRID_ASPECT = 3.0

# The iteration

#: The most rounds, unless the caller says. Only records without noise take that many.
MOST_ROUNDS = 40
#: The iteration stops once a round lowers the residual by less than this, but not before
#: `FEWEST_ROUNDS`, by which the statics and the ghosts have settled.
LEAST_PROGRESS_DB = 0.07
FEWEST_ROUNDS = 16
#: A coefficient passes if it has so many times the power of the crosstalk, as few of the
#: crosstalk's own do. Lower levels let it into the quiet before the first breaks.
THRESHOLD = 2.4
#: How much of a patch's own residual is left out of that crosstalk. Leaving out all of it lets a
#: strong shot take in its neighbours' crosstalk for good.
OWN_DISCOUNT = 0.8
#: The common threshold first passes this share of the coefficients. It falls by `FALL_DB` a round,
#: or faster if it would not cover the range of a land gather, `WHOLE_FALL_DB`, in the most rounds.
FIRST_KEPT, FALL_DB, WHOLE_FALL_DB = 0.002, 4.5, 70.0
#: The largest echo of a shot's own evidence that is taken out. The remainder is divided by 1 less
#: the echo.
MOST_ECHO = 0.85
#: Rounds in which variances are fitted to the record at the start, and to the residual at the end.
POWER_ROUNDS = 2
#: The share of a variance that each round renews. With all of it, one unlucky round can stick.
VARIANCE_STEP = 0.6
#: Steps of least squares that end the iteration when the shots have different sweeps.
SHARING_STEPS = 8

# Statics, in radians at the middle of the band, and strengths, in nepers

#: They are updated every so many rounds, once the main events have been found.
STATICS_ROUNDS, STATICS_FROM_ROUND = 2, 4
#: The rms that is first expected of them, and the most. The latter is 2 ms at 40 Hz.
STATICS_FIRST_SPREAD, STATICS_MOST_SPREAD = 0.1, 0.5
#: The share of a step that is taken, for neighbours move at once; and the longest step, within
#: which the phase is nearly linear.
STATICS_STEP, STATICS_MOST_STEP = 0.7, 0.3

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
#: An unlisted sweep is sought in so many of the loudest bursts that remain after so many rounds:
#: enough for the main events, and too few to absorb the sweep.
MOST_UNLISTED, UNLISTED_ROUND = 3, 5
#: A burst is such a sweep if it has this much of a listed shot's amplitude, and if that shot, moved
#: in time, explains this share of its energy.
UNLISTED_LEVEL, UNLISTED_LIKENESS = 0.6, 0.6
#: It must also explain this much more than any listed shot does at its own time. What is left of a
#: near-offset shot, which its neighbours predict badly, seldom does.
UNLISTED_LEAD_DB = 7.0
#: It is kept if that lead and the fall of the expected error, once it is separated, add up to this.
UNLISTED_EVIDENCE_DB = 11.0

# Stretches

#: Shots that a stretch delivers, at least. Its arrays then stay in the processor's cache.
STRETCH_SHOTS = 300
#: The most shots that a stretch borrows at each end, which bounds its memory.
MOST_BORROWED = 400

# Warnings

#: Start times are too regular if crosstalk lines up from shot to shot within so many periods of
#: the sweep's middle frequency.
LEAST_DITHER_PERIODS = 1.0
#: The result is called poor if its expected error is above this. A recorded land gather, badly
#: aliased and shot by four fleets, has -12 dB.
POOR_DB = -9.0
#: A record is taken to be correlated already if correlation lowers its peaks by this much.
CORRELATED_DB = -2.0
