"""A crew's files of any format as field records: shots, auxiliary traces, times and stations."""
