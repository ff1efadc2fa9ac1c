"""Artifacts that run parallel to the first arrivals, and local slant stacks.

After Wong and Langton, Enhancing reflection SNRs on seismic field data acquired using multiple
vibrators driven by m-sequence pilots, Appendix A.
"""
