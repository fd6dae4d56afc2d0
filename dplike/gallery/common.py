"""What the gallery's figures share."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

FREQUENCY = 100.0  # GHz
MASSES = (4e-15, 1e-13, 1e-12)  # the paper's benchmarks, in eV
PDFS = ("lognormal", "analytic", "lognormal_bias", "voids", "gaussian")


def panels(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    size = (max(4.4 * columns, 6.8), max(3.1 * rows, 4.2))
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    return figure, np.ravel(axes)
