"""Limits on ε at fixed mass."""
