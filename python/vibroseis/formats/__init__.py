"""The files that crews deliver, other than RSF. Nothing here knows any geophysics."""
