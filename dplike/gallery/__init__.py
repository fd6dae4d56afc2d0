"""The results of Caputo et al., arXiv:2004.06733, redrawn with this package."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt

from dplike.errors import DplikeWarning
from dplike.gallery import inputs, probabilities, simulations
from dplike.plots.style import STYLE, save

FIGURES = (
    inputs.plasma_mass,
    inputs.sigma,
    inputs.pdfs,
    inputs.spectra,
    probabilities.redshifts_lognormal,
    probabilities.redshifts_analytic,
    probabilities.widths,
    probabilities.totals,
    probabilities.gaussian_ratio,
    probabilities.tails,
    probabilities.k_max,
    simulations.fields,
    simulations.sightlines,
)


def draw_all(folder: Path) -> Iterator[Path]:
    """Write each figure, and yield its path."""
    for draw in FIGURES:
        with plt.rc_context(STYLE), warnings.catch_warnings():
            # The paper shows the Gaussian PDF where it is unphysical, to make that point.
            warnings.filterwarnings("ignore", "the Gaussian PDF", DplikeWarning)
            figure = draw()
            save(figure, path := folder / f"{draw.__name__}.png", dpi=100)
            plt.close(figure)
        yield path
