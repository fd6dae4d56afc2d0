"""The conversion integral over one range of redshift in which nothing jumps."""

from collections.abc import Callable

import numpy as np

from dplike.arrays import Array
from dplike.engine.crossings import Crossings, LevelCurves, redshift_grid
from dplike.engine.quadrature import integrate_panels
from dplike.errors import DplikeError
from dplike.pdfs.base import DensityPDF
from dplike.pdfs.homogeneous import Homogeneous
from dplike.plasma import Plasma

Window = Callable[[Array], tuple[Array | float, Array | float]]  # x → the Δ range that counts
Weight = Callable[[Array, Array, Array, Array], Array]  # (x, Δ, channel, bin) → factor


def resonant_density(plasma: Plasma, mass_sq: Array, x: Array, omega: Array) -> tuple[Array, Array]:
    """The Δ at which m_γ² = m², and |dm_γ²/dΔ|."""
    mean, slope = plasma.mean_and_slope(x, omega)
    slope = np.where(slope == 0, 1e-100, slope)
    # In this order a Δ far below 1 keeps its digits.
    return (mass_sq + (slope - mean)) / slope, np.abs(slope)


class Segment:
    """∫ dx f(m²; x) weight / H, where f is the PDF of m_γ², for several (ω, envelope) channels.

    The range is split wherever one of the PDF's landmarks or a density cut is on resonance.
    The integrand is then smooth within each panel, however narrow the resonance is.
    """

    def __init__(
        self,
        plasma: Plasma,
        pdf: DensityPDF,
        window: Window,
        knots: Array,
        bin_edges: Array,
        omega: Array,
        envelope: Array,
    ) -> None:
        """`knots` are the x at which to split, with the range's ends first and last."""
        self._plasma, self._pdf, self._knots, self._bin_edges = plasma, pdf, knots, bin_edges
        self._omega, self._envelope = np.broadcast_arrays(omega, envelope)
        grid = redshift_grid(knots[0], knots[-1])
        if pdf.uses_baryon_variance:
            levels = np.array([pdf.landmarks(grid, value) for value in envelope])
        else:
            levels = pdf.landmarks(grid, 0.0)[None]
        if not isinstance(pdf, Homogeneous):
            levels = np.clip(levels, *window(grid))
        self._curves = LevelCurves(plasma, grid, self._omega, levels)

    def integrate(self, mass_sq: Array, weight: Weight, known: Array) -> Array:
        """Return [mass, channel, bin]. `known`, of that shape, is what other segments gave."""
        crossings = self._curves.crossings(mass_sq)
        if isinstance(self._pdf, Homogeneous):
            mass, channel = crossings.mass, crossings.channel
            bins = self._bin(crossings.x)
            slot = np.ravel_multi_index((mass, channel, bins), known.shape)
            values = self._landau_zener(crossings.x, channel, bins, weight)
        else:
            mass, channel, low, high = self._panels(mass_sq, crossings)
            bins = self._bin((low + high) / 2)
            slot = np.ravel_multi_index((mass, channel, bins), known.shape)

            def integrand(x: Array, panel: Array) -> Array:
                row = panel[:, None]
                return self._rate(mass_sq[mass[row]], x, channel[row], bins[row], weight)

            values = integrate_panels(integrand, low, high, slot, known.ravel())
        return np.bincount(slot, values, known.size).reshape(known.shape)

    def _bin(self, x: Array) -> Array:
        return np.asarray(np.searchsorted(self._bin_edges[1:-1], x))

    def _landau_zener(self, x: Array, channel: Array, bins: Array, weight: Weight) -> Array:
        steepness = np.abs(self._plasma.mean_derivative(x, self._omega[channel]))
        if not steepness.all():
            raise DplikeError("the homogeneous probability diverges at this tangent crossing")
        factor = weight(x, np.ones_like(x), channel, bins)
        return np.asarray(factor / (steepness * self._plasma.background.hubble(x)))

    def _rate(self, mass_sq: Array, x: Array, channel: Array, bins: Array, weight: Weight) -> Array:
        delta, slope = resonant_density(self._plasma, mass_sq, x, self._omega[channel])
        delta = np.maximum(delta, 1e-100)
        density = self._pdf.density(delta, x, self._envelope[channel])
        factor = weight(x, delta, channel, bins)
        return np.asarray(density * factor / (slope * self._plasma.background.hubble(x)))

    def _panels(self, mass_sq: Array, crossings: Crossings) -> tuple[Array, Array, Array, Array]:
        """The (mass, channel, low, high) of each panel whose resonant Δ counts."""
        below = self._curves.starts_below(mass_sq)
        channels, outermost = self._omega.size, (0, below.shape[-1] - 1)
        rows = np.arange(mass_sq.size * channels)
        row = np.concatenate(
            [np.repeat(rows, self._knots.size), crossings.mass * channels + crossings.channel]
        )
        x = np.concatenate([np.tile(self._knots, rows.size), crossings.x])
        # The resonant Δ counts while m² lies between the outermost curves, so each crossing of
        # one of them switches it on or off.
        switches = np.zeros(x.size, dtype=int)
        switches[x.size - crossings.x.size :] = np.isin(crossings.level, outermost)
        order = np.lexsort((x, row))
        row, x, switched = row[order], x[order], np.cumsum(switches[order])
        switched -= switched[np.searchsorted(row, rows)][row]
        counts = (below[..., 0] != below[..., -1]).ravel()[row] != (switched % 2 == 1)
        first = np.flatnonzero(counts[:-1] & (np.diff(row) == 0) & (np.diff(x) > 1e-13))
        mass, channel = np.divmod(row[first], channels)
        return mass, channel, x[first], x[first + 1]
