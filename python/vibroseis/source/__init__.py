"""The vibrator as a source: sweeps, phase laws, ground force and its QC, and start times."""
