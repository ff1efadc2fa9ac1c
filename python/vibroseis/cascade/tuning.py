"""The constants of cascade separation. A likeness is a correlation coefficient, from 0 to 1."""

# Reading the layout from the pilots.
COPY_LIKENESS = 0.9  # from which a segment is the first one, turned; a recorded pilot has noise
EXACT_LIKENESS = 0.9999  # under which the segments' length is searched for, as padding may hide it
SILENT_SHARE = 3e-4  # of a pilot's energy may follow its last segment, as noise on its channel
SAME_CODE = 0.98  # the likeness of two codes that no method can separate
LEAKING_CODE = 0.1  # the likeness of two codes whose crossfeed is only 20 dB down
PHASE_ERROR = 15.0  # degrees by which a turn may stray; a vibrator's own error stays under this

# Scaling and balancing by the measured forces.
FORCE_LIKENESS = 0.3  # the least of a force with its own pilot; another code's gives about 0
WEAKEST_SEGMENT = 0.1  # of a source's mean level: dividing by less would only lift noise
BALANCE_DAMPING = 1e-4  # of a force's mean in-band power; it bounds the noise that balancing adds
BALANCED_REACH = 0.97  # of a segment: at a whole one, the wavelet's copy makes the system singular
WAVELET_SHARE = 0.125  # of the listen time, within which a force's own wavelet is left as it is
