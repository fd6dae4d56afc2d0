"""Measurements and computed tables. Each file names its source."""
