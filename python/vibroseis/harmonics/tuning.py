"""Every constant that tunes harmonic removal, with its unit and its reason."""

# The grid.
#: The share of a pilot's energy that may lie above the band that is worked in.
SKIRT = 1e-7
#: Cycles of the top frequency over which a cut wavelet fades, so that it stays in the band.
MARGIN_CYCLES = 12
#: The length of a time-frequency cell, in s. It parts a ghost from the arrivals that it crosses.
CELL = 0.3
#: For a sweep that starts very low, a cell lasts one period, but no longer than this.
LONGEST_CELL = 0.45

# The earth response behind a record.
#: Damping, against the square of the pilot's peak power. It sets how far into the tapers we look.
EARTH_DAMPING = 1e-6
#: Patterns that mend the solution at the record's two cut ends; more change it by under -50 dB.
EDGE_PATTERNS = 48
#: The most that a ghost may exceed its cause at any frequency. What is left in one record is
#: predicted into the next, and in the pilot's tapers that would grow from shot to shot.
LOOP_GAIN = 0.85
#: Frequencies where the pilot has less than this share of its peak power count less in fits.
WEAK_PILOT = 0.1
#: Wavelets with less than this share of the fundamental's energy in a record are left out.
NEGLIGIBLE = 1e-7
#: Sidelobes of the next shot above this share of its energy are kept out of the fits.
SPILL = 1e-8
#: Seconds by which those sidelobes can run ahead of the shot.
SIDELOBES = 1.5

# A shot's signature: a gain on each order that varies along the sweep.
#: Spline intervals spread evenly in time, over each factor e in frequency, and in each taper.
KNOTS_IN_TIME, KNOTS_IN_FREQUENCY, KNOTS_IN_TAPER = 20, 5, 4
#: Seconds from either end of the sweep within which gains change quickly.
TAPER = 0.4
#: The fewest cycles between knots. With fewer, one order could pass for the next.
KNOT_CYCLES = 0.8
#: Correlation lengths of the gains, as shares of the sweep; infinity is a constant gain.
SMOOTHNESS = (float("inf"), 0.25, 0.08, 0.025)
#: Orders that are fitted together, since the baseplate and the ground filter them alike.
FILTERED_ALIKE = (2, 3)
#: Correlation lengths of that filter, in octaves.
FILTER_OCTAVES = (0.8, 0.3)
#: The second harmonic's amplitude before anything is known. Order k is taken as 2/k of it.
DISTORTION = 0.15
#: How far the radiated harmonics stray from the measured ones, before anything is known.
FORCE_STRAY = 0.2
#: The most that a harmonic's size varies from shot to shot while it keeps its shape.
SHOT_TO_SHOT = 0.4
#: A term of the prior needs this many times the evidence that chance would give it. Arrivals in
#: neighbouring shots resemble each other, which is no chance but no ghost either.
SCEPTICISM = 3.0
#: The noise of a force sensor, against the force's peak.
FORCE_NOISE = 0.005
#: A force with less of its energy in the fundamental is not this pilot's.
LEAST_FUNDAMENTAL = 0.3
#: A force with less distortion is a copy of the pilot, for no vibrator is that clean.
LEAST_DISTORTION = 0.003
#: Half orders with less than this share of the fundamental's energy are not modelled.
LEAST_SUBHARMONIC = 1e-4
#: Pilots that differ by less than this share of their energy, once turned, are the same sweep.
SAME_SWEEP = 0.01
#: The log-likelihood that an order must add in a typical shot to count as radiated.
ORDER_EVIDENCE = 4.0
#: Without that, the share of all the ghosts' energy that it must have.
FAINT_ORDER = 1e-3

# The fit.
#: The most passes over the probe traces, for each of `rounds`.
PASSES_PER_ROUND = 4
#: The signatures have settled once a pass changes them by less than this share of their energy.
SETTLED = 2e-4
#: The share of the last pass's power that stays in the weights, lest they cling to a poor start.
WEIGHT_MEMORY = 0.1
#: The resolution, in s, of the gates that turn down single arrivals.
GATE = 0.025
#: Cells over which power is averaged to either side for the weights, pass after pass.
BLURS = (10, 4, 2, 1)
#: How much an upsweep's own record counts: for gains, and for the signature of a shot with no
#: neighbour. Its ghosts there lie among the arrivals that cause them and share their moveout, so
#: that any repetition in the earth passes for one.
OWN_EVIDENCE = 0.1
#: Groups of neighbouring stations, whose disagreement measures how far their evidence holds.
GROUPS = 12
#: Gains wait while they promise less than this share of what the signatures' step does.
GAINS_WAIT = 0.2
#: Of a spread larger than a panel, so many runs of so many alternate channels give the signatures.
PROBE_RUNS, PROBE_RUN = 6, 20
#: Stations that are cleaned together, and one in how many of them is used to fit the gains.
PANEL, SCOUT_STEP = 192, 4
#: Shots that are cleaned together. Like the panel it is fixed, so no result depends on memory.
STRETCH = 32
#: The most shots to either side that may reach a record; more means times in the wrong unit.
MOST_NEIGHBOURS = 12

# Gains from receiver to receiver.
#: The lowest order of each class that shares a gain. Higher orders are too weak to have their own.
CLASSES = (2, 3, 4, 5, 6)
#: Ghosts with less than this share of the fundamental's energy say nothing about gains.
NO_GAIN = 3e-5
#: Standard deviations that the gains may have about 1.
GAIN_SPREADS = (0.0, 0.01, 0.03, 0.1, 0.3, 1.0)
#: Correlation lengths of the gains, in channels.
CHANNEL_LENGTHS = (48.0, 24.0, 12.0, 6.0)
#: Correlation lengths across the ground, as shares of the panel's extent.
GROUND_LENGTHS = (0.5, 0.2)
#: The log-likelihood that one ghost needs to vary otherwise than the others in its panel.
OWN_CHOICE = 300.0
#: The most log-likelihood that one ghost can bring to the common choice.
VOTE = 30.0
#: A trace keeps a gain of its own if that is this far from its neighbours', ...
OUTLIER_GAIN = 0.6
#: ... and by this many squared standard errors.
OUTLIER = 16.0

# The paper's filters.
#: The prior precision of a filter coefficient, about "pass the prediction unchanged".
WIENER_DAMPING = 30.0
#: A window's band is where its ghosts have this share of their peak power.
BAND_LEVEL = 0.03

# Start times.
#: Seconds to either side of a stated slip that are searched. Whole seconds leave it 1 s out.
SEARCH = 1.25
#: How many times the median a match must be, anywhere in the search. Chance gives it once in 50.
FOUND = 13.0
#: The same at the stated slip: if most other slips are borne out, and if they are not.
CONFIRMED = (3.0, 8.0)
#: The stated slip stands if it matches this share as well as the best.
#: The search is too coarse to mend it.
STATED_STANDS = 0.3
#: A stated slip within this many seconds of the one found is nearly right.
NEARLY_RIGHT = 0.02
#: The error of a slip, in s, after the search: without forces, and with them.
SEARCH_ERROR = (0.02, 0.005)
#: The same after the scan.
SLIP_ERROR = 0.003
#: Seconds to either side that are scanned. A baseplate's resonance delays harmonics by nearly that,
#: which the search takes for a part of the slip unless a force shows it.
SCAN = 0.05
#: The log of the odds that a stated slip which passed the search is quite right.
STATED_ODDS = 8.0
#: A slip can be tested if this share of the second or third harmonic falls in the other record.
TESTABLE = 0.15

# Bad channels.
#: A channel is noisy if its quietest stretches are this many times as strong as is usual ...
NOISY_LEVEL = 30.0
#: ... and that level accounts for this share of all its energy.
NOISY_SHARE = 0.3
#: The most of a panel's channels that may be found to have changed polarity in one shot.
MOST_REVERSED = 0.2

# Quality control.
#: The share of the ghosts' energy, where they stand clearest, on which the gain is measured.
CLEAREST = 0.2
#: Ghosts with less than this share of the energy even there are hidden, and cannot be judged.
VISIBLE = 0.7
#: A gain under this many dB is no gain.
LEAST_GAIN = 1.0
