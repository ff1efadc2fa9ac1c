"""miniSEED, as nodes and seismological recorders write it."""
