"""Plots. Each function draws on the axes that it is given, or on new ones, and returns them."""

from dplike.plots.exclusion import plot_exclusion, plot_spread
from dplike.plots.fits import plot_residuals, plot_temperatures
from dplike.plots.posteriors import plot_mass_epsilon, plot_triangle

__all__ = [
    "plot_exclusion",
    "plot_mass_epsilon",
    "plot_residuals",
    "plot_spread",
    "plot_temperatures",
    "plot_triangle",
]
