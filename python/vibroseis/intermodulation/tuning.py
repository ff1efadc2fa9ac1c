"""The constants of intermodulation removal. A coarse sample is one of the decimated `Grid`."""

# The pair of records and forces.
QUIET_TAIL = 1e-3  # the share of a force's energy that may follow what counts as its end
SIGNIFICANT_PEAK = 12.0  # a peak of correlation over its rms; chance gives about 5
UNLIKE, DOUBTFUL = 0.5, 0.85  # correlations of the forces, one reversed: refused, and warned of
LEAST_SHIFT = 0.1  # samples: a smaller lag between the records may be their distortion's doing
GROSS_GAIN = 3.0  # dB between the records; ground and drive level change less from sweep to sweep
STRONGEST_SHARE = 0.005  # of a response's samples give that gain, for noise hardly lifts them

# The choice of traces.
BEST_TRACES = 32  # more add little, for the strongest carry the estimate
NOISE_ALLOWANCE = 2.0  # for chance differences between the noise before and after lag 0
RANKING_WATER_LEVEL = 0.1  # high, or a few holes in the spectrum would hold all the noise

# Deconvolution. Division amplifies the distortion at every dip in the force's spectrum, and least
# squares does not, so their water levels differ. Both are shares of the mean power in the band.
WATER_LEVELS = {"joint": 1e-3, "published": 1e-2}
LONGEST_RESPONSE = 8.0  # s of a record after its sweep that are used, if the listen time is less
HEADROOM = 1.25  # the Nyquist frequency of a grid over the top of its band
LEAST_DAMPING = 1e-7  # of the mean power: keeps the normal equations definite
MARGIN = 0.5  # s of response on either side of the lags wanted, for what a band spreads
OVERRUN = 1.5  # s more after them, for arrivals that the record's end cuts short

# The published method.
LONGEST_TAPER = 0.2  # s, of the listen window: long against the ringing of the band
TAPER_SHARE = 0.05  # of the sweep: the noise spreads over its length, and the taper spares some
TURN_WATER_LEVEL = 1e-6  # the epsilon of equation 15, over a trace's mean power
SKIRT = 1.3  # where the working band ends, over the top of the output's; steeper flanks ring

# Ambient noise.
SMOOTHING = 0.03  # of the band: the width over which powers count as constant
QUIETEST = 1e-7  # no trace's noise is taken to be under this share of its power, as in float32
NOISE_ROUNDS = 3  # of weighing traces by their noise, which settles in that many
MAINS, MAINS_DRIFT = (50.0, 60.0), 0.005  # Hz, and the share by which a grid strays from it
LINE_SURROUND = 2.0  # Hz to either side of a mains line, with which it is compared
LINE_HEIGHT = 30.0  # times their median power; the peaks of a distortion seldom reach that
STEADY_FRAME = 64  # coarse samples in which to tell harmonics from steady noise

# The search for the radiated signals.
GUARDS = (12.0, 5.0, 2.0)  # periods of the band's top by which an arrival may precede its peak
LEAD = 0.4  # s before lag 0 that a response may use while it has no pick
PICK_ALLOWANCE = 2.0  # times the rise in misfit that noise before a first break would cause
PICK_CHANCE = 10  # coarse samples of noise that are allowed for besides
MOST_ROUNDS = 10  # of each stage; a distortion half as strong as the force needs about 8
CONVERGED = 0.01  # a smaller relative fall in the misfit ends a stage
LEAST_GAIN = 0.15  # dB; sources that fit no better than this are given up for the forces
DRIFT_REACH = 0.2  # s of lag to either side within which a common filter can hide in the earth
DRIFT_WINDOW = 0.03  # s over which that filter's power is measured: about a wavelet
DRIFT_ALLOWANCE = 2.0  # times its power at longer lags, which chance explains
DRIFT_WATER_LEVEL = 0.01  # of the forces' mean power, for the edges of the band

# The Volterra series.
HIGHEST_ORDER = 7  # enough to follow a clipped or rectified force
OVERSAMPLING = 3  # of the coarse grid, so that products do not alias into the band
FIRST_TAP, LAST_TAP = -2, 6  # coarse samples of each product's filter: about 30 ms of ringing
LOW_PASS_CORNERS = (0.15, 0.5)  # shares of the band's top: a slow and a quick relaxation
VARIANCE_ROUNDS = 4  # of MacKay's iteration in each step; it goes on in the next
VARIANCES = (1e-4, 1e10)  # limits of a coefficient's prior, over the variance that noise gives it
REVIVAL = 0.3  # in that unit, added in each step so that a term which noise hid may return

# The distortion that the series leaves.
RINGING = 0.03  # s by which it may spread beyond the force
LEAST_OPPOSED_SHARE = 1e-3  # of its power is never assumed to reverse
MOST_STEPS = 60  # of conjugate gradients; more overshoot while the linearisation is poor
STEP_TOLERANCE = 0.01  # of a step's gain, over that of fitting one sample of noise
STEP_LENGTHS = (1.0, 0.5, 0.2)  # tried in turn, for the misfit is not quadratic in the sources

# The choice between the two methods.
COMPARISON_WINDOW = 0.07  # s, the standard deviation of the AGC's window: a few wavelets
COMPARISON_FLOOR = 1e-8  # of the mean power: no recorder holds what is 80 dB weaker
SMALL_EXCESS = 0.2  # dB, which chance can give on a single trace
LARGE_EXCESS = 1.0  # dB; shrinking the traces that ambient noise rules gives up to 0.7
