"""The look that all plots share, and how they are saved."""

import logging
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from dplike.errors import DplikeError
from dplike.files.text import PathLike, quoted, replacing

# Okabe & Ito's palette, which colour-blind readers can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
FORMATS = (".png", ".pdf", ".svg")
MASS_LABEL = r"$m_{A'}$ [eV]"

STYLE: Any = {
    "text.usetex": False,
    "font.family": "serif",
    "font.size": 11,
    "mathtext.fontset": "dejavuserif",
    "legend.fontsize": 9,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,
    "axes.prop_cycle": cycler(color=COLORS),
}


def axes_or_new(ax: Axes | None) -> Axes:
    return plt.subplots(figsize=(7, 4.6), layout="constrained")[1] if ax is None else ax


def as_text(label: str) -> str:
    """Keep $ from starting mathematics, and a leading _ from hiding a legend entry."""
    return (" " if label.startswith("_") else "") + label.replace("$", r"\$")


def scientific(value: float) -> str:
    """A number for mathtext, to two digits."""
    mantissa, exponent = f"{value:.1e}".split("e")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1.0" else rf"{mantissa}\times {power}"


def check_format(path: PathLike) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise DplikeError(f"the name of a figure must end in {', '.join(FORMATS)}: {quoted(path)}")


def save(figure: Figure, path: PathLike, dpi: int = 160) -> None:
    check_format(path)
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on matplotlib's own fonts
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=dpi, bbox_inches="tight")
