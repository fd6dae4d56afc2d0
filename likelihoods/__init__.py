"""Likelihoods, which compare the theory with data."""
