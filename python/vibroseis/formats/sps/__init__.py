"""SPS, the tables of source points (S), receiver points (R) and their relations (X)."""
