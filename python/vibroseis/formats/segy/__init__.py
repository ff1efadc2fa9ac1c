"""SEG-Y and SU: their layout on disk, their header words, and writing them.

The other formats translate their headers into these words. `formats.delivery` reads them all.
"""
