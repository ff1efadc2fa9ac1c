"""The constants of pilot correction. Forces and pilots are fractions of the sweep's peak."""

# The target and its band.
LEAST_CYCLES = 8  # a shorter target has no band to speak of
PADDING = 2.0  # s, which keeps a sweep's two ends apart under the vibrator's short filters
BAND_MARGIN = 0.05  # of the top frequency: correlation still sees this far past the swept band
BAND_FOOT = 0.125  # of the bottom frequency: a sweep's start and end shake the ground this slowly
END_HEADROOM = 2.0  # times the target's own taper, which a pilot may reach in its ends
END_OFFSET = 0.03  # allowed there besides, for the ground is slow to let go of a steady load
LOW_EDGE = 2.0  # Hz: a spectrum that changes faster than this rings for over half a second
LOW_EDGE_SHARE = 0.005  # of a sweep's energy, which lies below its start frequency
SWEPT_SHARE = 0.6  # of a swept sine's energy lies in the three strongest frequencies of a frame

# The force as it was recorded.
LONGEST_LAG = 0.04  # s; a longer delay is the recorder's and not the machine's
START_SEARCH = 1.0  # s by which a record may miss either end of the sweep
SAME_UNIT = 2.0  # a force within this factor of the target is taken to be in its unit
LEAST_COHERENCE = 0.4  # of its energy must be a filtered target, or it is another sweep's force
NOISE_ONLY_SHARE = 0.1  # of the time-frequency plane, which no harmonic of a swept sine visits

# The limits of the machine.
HEADROOM = 2.0  # times the starting pilot's peak: the limit when none is given
CENTRING = 0.5  # Hz: the controller pulls back slower motions of the reaction mass
SETTLING = 6.0  # s, after which that centring has left nothing
GAIN_STEP = 0.1  # s between the points at which a limit sets the sweep's level
GAIN_RAMP = 0.4  # s over which that level may change; a quicker change widens the wavelet's lobes

# Correction between sweeps.
ALPHA = {"auto": 1.0, "published": 0.7}  # whole steps of the patent blow up after five rounds
LEAST_PROGRESS = 0.05  # dB: a round that gains less has stalled
PATIENCE = 2  # stalled rounds in a row that end the loop
SCORED_WEIGHT = 0.9  # where the band's weight is less, the error is not corrected nor scored
RESPONSE_CELL = 1.0  # Hz over which the response is averaged; keeps lags within a third of a second
WEAK_CELL = 0.01  # of the target's typical power: weaker cells take their neighbours' response
LEAST_RESPONSE = 0.25  # of the typical gain, so that no frequency is boosted more than fourfold
FORECAST_DAMPING = 1e-3  # of a bend's mean power, for cells that no harmonic of it reaches
# Shares of a swept sine's distortion that the bends leave unexplained. Up to the first they
# foretell how it answers a correction, and from the second they would mislead.
FORECAST_TRUSTED, FORECAST_DISTRUSTED = 0.025, 0.06

# The patent's noise operator.
WATER_LEVEL = 1e-3  # of the target's typical power
PART_WATER_LEVEL = 0.05  # in real time: a part of a sweep has a narrow spectrum, with weak skirts
ENVELOPE_WIDTH = 0.25  # s: long against a cycle, and short against a change of the force's level
OPERATOR_WINDOW = 2.0  # s of latest force that give the operator in real time

# Real time.
BETA = {"auto": 1.0, "published": 0.5}  # the patent's update overshoots at 1
HARMONICS, MOST_HARMONICS = 16, 32  # tracked; the cost goes with the square of their number
UPDATE_INTERVAL = 0.05  # s of force taken in at once; the gains hardly change within it
FORESIGHT = 0.3  # s beyond which a gain's trend is not followed
HANDOVER = 0.01  # s in which a new estimate takes over from the last, so that no step is sent
PULL_IN = 8.0  # the fundamental is pulled in this many times faster than its polarity was found
CORRECTED_SHARE = 1e-3  # of a pilot's energy: if more is foreign to the target, it is anti-noise
SILENT_SHARE = 0.02  # of the force that is expected: a sensor that shows less has failed
LAG_MEMORY = 4.0  # s of force from which the lag is judged; a resonance turns it no faster
LAG_LEAST_ENERGY = 0.002  # s at the pilot's peak, before which the vibrator is not judged
USUAL_LAG = 0.02  # s; the opposite polarity at a longer lag is no reason to wait
POLARITY_MARGIN = 0.1  # of the force's energy, by which one polarity must fit better

# What is expected of a vibrator's harmonics, as rms values. Higher orders go as 1 / order.
BEND = 0.2  # a square or a cube without memory
SPREAD = 0.005  # what the second harmonic holds besides, at first
LARGEST = 0.2  # the most that the second harmonic can need
LARGEST_LINEAR = 3.0  # the same for the fundamental, which may need turning by half a cycle
SENSOR_OFFSET = 0.005  # what wanders of a sensor's bias
DRIFT = 12.0  # 1/sqrt(s): the random walk of a gain, over its spread, as the sweep glides on
ACCELERATION = 2.0  # 1/sqrt(s^3): the same for its rate of change
MISFIT_DENSITY = 6.7e-4  # per sqrt(Hz): what no harmonic explains at full drive; 0.015 at 2 ms
LEAST_MISFIT = 0.1  # of that, which is left however faint the drive
RANDOM_SUBBANDS = 6  # for a pseudo-random sweep; enough to follow one resonance
RANDOM_SPREAD = 0.3  # of any carrier of such a sweep
RANDOM_PACE = 1e-3  # of the random walks above, for it does not glide

# The model of the valve, which serves the low end of a swept sine.
VALVE_BAND = (12.0, 30.0)  # Hz over which it fades: cycles then come fast enough to learn from
VALVE_MEMORY = 0.05  # s, the length of the filter on each term; the mechanics ring no longer
VALVE_TAP = 0.005  # s between that filter's taps, which resolves up to about 100 Hz
VALVE_DECAY = 0.02  # s in which the expected size of a tap falls by a factor of e
VALVE_SPREAD = (0.05, 0.04)  # expected of a term without memory, and of its first tap
VALVE_DRIFT = 0.5  # 1/sqrt(s): the random walk of each, over its spread
VALVE_LARGEST = 0.7  # the most that the model may add to a pilot
VALVE_LOOKAHEAD = 0.06  # s to either side, of the low-pass that holds its part within the band
VALVE_ROUNDS, VALVE_STEP = 4, 0.7  # of the search for a correction that cancels its own distortion
FORECAST_MEMORY = 0.5  # s over which the forecasts with and without the valve are compared
VALVE_LEAD = 2.0  # the factor in error power by which the valve must win to count for half
VALVE_SHARPNESS = 6.0  # the power of that ratio which sets its weight, so that one model rules
