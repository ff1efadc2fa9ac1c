"""SEG-2, as engineering seismographs write it."""
