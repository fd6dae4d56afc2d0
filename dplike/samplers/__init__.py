"""Samplers for Cobaya."""
