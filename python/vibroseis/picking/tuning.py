"""The settings of first-break picking, each with its reason.

A period is that of the first arrivals. A rise is the natural logarithm of a ratio of power, and the
costs of the paths are in the same unit.
"""

# Both modes

SAMPLED_TRACES = 64  # that give the period and the band; more change neither
SHORTEST_PERIOD = 4.0  # samples; anti-alias filters leave little that is shorter
JUMP = 12.0  # the most that a step costs, so that a new receiver line may begin anywhere
SLOPE_NEIGHBOURS = 7  # traces on either side that share a slope
LONGEST_REACH = 1.0  # s; a longer reach of a guide, if the record is shorter, must be in ms

# Drowned traces, and confidence

DROWNED = 0.3  # rise, over that of the neighbours, under which a trace is noise
AUDIBLE = 2.0  # the neighbours' rise from which that can be told
DROWNED_LEAD = 4.0  # periods that must precede an arrival for its rise to be trusted
DROWNED_NEIGHBOURS = 5  # on either side, so that a few bad channels in a row are outvoted
NOISE_RISE = 1.0  # the rise that the best path finds in noise alone, and that earns no confidence
MISFIT = 0.15  # periods off the neighbours' line that halve the confidence; statics are smaller
DOUBTFUL = 0.3  # median confidence under which a gather's picks draw a warning

# Peaks: the band

FEWEST_PERIODS = 8  # in a trace; anything longer is drift
FILTER_LENGTH = 4.0  # periods, also of the windows it is designed from; longer adds precursors
QUIET_NOISE = 1e-3  # power, over the arrivals' greatest, below which noise is not worth filtering
CAUTION = 1.2  # on the noise, so that chance does not open the filter outside the band
ABOVE_ROLL = 2.5  # times the mean frequency: where ground roll has ended
MISSED = 0.25  # share of traces with an earlier arrival there, from which that band is used
TONE = 8.0  # power, over the median of nearby frequencies, that marks a steady tone
TONE_BINS = 25  # frequencies on either side for that median; a tone fills few of them

# Peaks: the front

CELLS = 3  # in a period; the phase is timed later, so the front may be coarse
AFTER = 1.0  # periods over which power is averaged after a time: one wavelet
RECENT, PAST = 5.0, 16.0  # and before it; the greater mean counts, so a lull is no silence
FLOOR = 1e-6  # power, over the trace's greatest, that counts as silence
# Near and far sidelobes: how far each lies under the peak when extrapolated to it, and the periods
# in which its power falls by e.
SIDELOBES = ((4.5, 2.5), (6.4, 12.0))
START_SHARE = 0.5  # of the first period's power: the least assumed before the record
START_EXCESS = 10.0  # times the median power of the record's start: the most assumed
RISE_TIME = 2.0  # periods: rises closer than this belong to one arrival
CHANCE = 1.8  # the rise that noise reaches on one trace
SHARED_CHANCE = 0.25  # and in the mean over neighbours, for onsets too
SHARED_WEIGHT = 2.0  # of a rise that neighbours share, against one of a single trace
CLEAR = 2.3  # merit at which a trace can be picked on its own
CERTAIN = 3.5  # rise beyond which an arrival gains little by being stronger
LOOSE, STIFF = 0.4, 1.5  # cost of a period's step between traces, and of one off the local slope

# Peaks: copies that run ahead of the arrival

COPY_LEAD = 6.0  # periods: the least by which a copy precedes; nearer events may be reverberation
STRONGER = 16.0  # the least power of the arrival over that of its copy
COPY_RISE = 2.3  # the least rise at the arrival, which noise does not reach
EXCEPTIONS = 0.2  # the share of traces that may lack it
MOVEOUT = 12.0  # periods over which two events that stay parallel are no coincidence
FEWEST_TESTED, MOST_TESTED = 5, 32  # traces of a stretch on which all this is tested

# Peaks: the phase. These costs are in the units of a log amplitude ratio.

LOBES = 10  # peaks and troughs of a trace that compete; the cost grows as the cube
SPAN = (-3.0, 3.0)  # periods about the front in which they are sought
OWN_LOBES = 0.75  # periods on either side of a peak that hold the lobes beside it
FRONT_SLACK = 0.5  # periods by which a lobe may miss the front at no cost
STATICS = 0.2  # periods a trace by which the slope may change at no cost
LATE = 2.3  # of a lobe with others ahead of it, on log(1 + their size over its own)
STRAY = 0.3  # of each period by which a lobe misses the front
BEND = 2.5  # of the square of a change in slope, in periods a trace
KINK = 4.0  # the most that a change in slope costs, so that a new line may begin
APEX = 1.0  # and the most where times turn from falling to rising
UNLIKE = 3.0  # of neighbours whose waveforms do not correlate
REVERSED = 1.7  # the most that a lobe of the other polarity costs
BARRED = 20.0  # of a sample that is no extremum, or lies beyond the guide's reach
FLIP = 1.2  # of a change in polarity between neighbours
TROUGH = 0.06  # of each trace when troughs are followed, so that a toss-up goes to peaks
TIE = 0.3  # the difference for each trace within which statics may decide between polarities

# Onsets: preparing the traces

SILENCE = 1e-8  # power, over the trace's greatest; a refraction may be 60 dB under the ground roll
MAINS = (50, 60, 150, 180)  # Hz: the mains, and their strongest overtones
HUM_CYCLES = 2  # ahead of the onset; with fewer, any noise fits a sinusoid
HUM_SHARE = 0.7  # of the noise's power, from which a sinusoid is taken to last
PERIOD_ROUNDS = 3  # in which the window shrinks from the record to the arrival
PERIOD_WINDOW = 1.5  # periods: the first lobes, and little of the ground roll
SMOOTHING = 0.2  # periods; it stops an air wave ten times as high in frequency as the arrival

# Onsets: the front

ONSET_CELLS = 16  # in a period, so that the front falls within the first lobe
ONSET_AFTER = 0.4  # periods over which power is averaged after a time: the first lobe
ONSET_BEFORE = 3.0  # and before it; a longer window would reach the steps of the hammer's operator
UNSEEN = 0.3  # periods' worth of weight for the noise assumed ahead of the record
UNSEEN_FADE = 0.7  # periods in which that weight falls to nothing, as the record shows its own
QUIET_SHARE = 0.5  # quantile of a trace's power that stands for that noise; less is a false start
ONSET_CERTAIN = 3.0  # rise beyond which an arrival gains little by being stronger
ONSET_CHANCE = 1.8  # the rise that noise reaches
ONSET_RISE_TIME = 0.5  # periods: rises closer than this belong to one lobe
ONSET_LOOSE, ONSET_STIFF = 0.7, 6.0  # as LOOSE and STIFF; a first lobe is short, so they are more

# Onsets: the split into noise and arrival

LOOK_BACK = 1.5  # periods of noise ahead of the pick
LOOK_ON = 0.35  # periods after it: past the top of the first lobe, but short of the larger second
RESTING = 0.9  # share of the samples ahead of the pick that gives the level at rest
# Amplitude, over the window's greatest, under which motion counts as none. The first round is keen,
# to find a weak first lobe. The second passes over faint forerunners, as an interpreter does.
VISIBLE = (0.03, 0.06)
SPLIT_STIFF = 3.0  # cost of a period's step off the local slope, against the criterion per period
OWN_STIFF = 1.5  # cost of a period's move from that path on the unsmoothed trace, for its static
