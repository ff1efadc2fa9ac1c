"""SEG-D: demultiplexed field records of revisions 0 to 3, and Fairfield receiver gathers."""
