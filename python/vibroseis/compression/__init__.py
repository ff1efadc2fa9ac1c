"""Uncorrelated records to gathers, by correlation, deconvolution or inversion."""
