"""Transforms, filters, array checks, blocks and threads: nothing here knows about vibrators."""
