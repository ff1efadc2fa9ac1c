"""The constants with which pilots and forces are designed and analysed, and their reasons."""

# Pseudo-random sweeps

#: Seconds times Hz: a sweep with fewer has too few free phases to be both flat and steady.
LEAST_CELLS = 16
#: The envelope's peak over its rms. A lower ceiling gives more energy, and a rougher spectrum.
ENVELOPE_CEILING = 1.3
#: In units of 1/length Hz: how often the first guess's group delay changes its slope. Closer
#: changes would make neighbouring frequencies interfere.
DELAY_STEP = 6.0
#: Rounds of projection, and the share of the last step that each repeats to converge in so few.
DESIGN_ROUNDS, MOMENTUM = 200, 0.9
#: Of the wanted amplitude: a dip below the first is overfilled by the second times its depth,
#: because the next clipping digs part of it out again.
DIP_FLOOR, DIP_LIFT = 0.8, 2.0
#: Rounds that only remove what clipping spread outside the band, under a ceiling so much higher.
CLOSING_ROUNDS, CLOSING_HEADROOM = 20, 1.05
#: Listen times over which crosstalk is suppressed, so that the taper lies beyond the listen time.
LISTEN_GUARD = 1.1

# A pilot's phase law

#: Of the pilot's peak: samples quieter than this at its ends are padding, or a recorder's noise.
SILENCE = 2e-3
#: Of the envelope's peak: deeper in a taper, the fitted frequency is not to be trusted.
SWEPT_LEVEL = 0.05
#: A sweep with fewer cycles leaves the splines too few knots to tell envelope from phase.
LEAST_CYCLES = 8
#: The phase is stiff, since a sweep's frequency changes slowly: (least cycles, about how many).
PHASE_INTERVALS = (1.5, 64)
#: The envelope is supple, since a taper may last a single cycle: (least cycles, about how many).
ENVELOPE_INTERVALS = (0.5, 128)
#: Seconds from either end within which knots crowd, because the tapers are there.
TAPER_REACH = 1.0
#: Rounds that fit envelope and phase in turn; each evens out the ripple of the last in a taper.
LAW_ROUNDS = 4
#: Of the pilot's energy: a recorded sweep leaves far less unexplained, and a random one far more.
LAW_MISFIT = 0.05
#: Of the Nyquist frequency: a harmonic fades out between these, as a recorder's filter does.
ALIAS_FADE = (0.94, 0.98)

# Telling a sweep from its autocorrelation

#: Cycles that a Klauder wavelet's energy lasts at most; any useful sweep lasts many more.
WAVELET_CYCLES = 4.0
#: Of the trace: a wavelet's energy fills less, whereas a short burst fills all that is not silent.
WAVELET_SHARE = 0.25
#: Of the energy lies this near the peak in a wavelet, but not in a sweep with a spike on it.
WAVELET_CORE = 0.9

# The decomposition of a force

#: Intervals of a harmonic's gain along the sweep: enough to follow the baseplate's resonance.
GAIN_INTERVALS = 40
#: Beats between neighbouring orders in each interval; with fewer, one order can mimic another.
GAIN_BEATS = 1.5
#: The penalty on a gain's curvature. With less, orders swing against each other in the tapers.
GAIN_STIFFNESS = 3e-4
#: Windows over each sample in the mask method; Hann windows need four to be free of ripple.
MASK_OVERLAP = 4
#: The power expected of harmonic k, times k, over the fundamental's. It shares out the overlaps.
MASK_HARMONIC_POWER = 0.1

# Quality control

#: Seconds that are not judged at either end, where a controller is still locking on.
USUAL_SKIP = 0.5
#: Of the bandwidth: distortion fades out over this much, so that the filter does not ring.
BANDWIDTH_FLANK = 0.05
#: Harmonics that are always fitted; those left out would leak into the others at low frequency.
LEAST_FITTED = 5
#: Seconds of lag, either way, within which a vibrator's linear response to a pilot dies away.
RESPONSE_LAGS = 0.05
#: Of the pilot's energy: holds that response down outside the band, and biases it by as little.
RESPONSE_DAMPING = 1e-6
#: Independent values of a force for each one that is fitted to it, if its pilot is noise-like, so
#: that the fit takes up only a few percent of the distortion's energy.
VALUES_PER_UNKNOWN = 16
