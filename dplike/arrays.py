"""The array type, and small array helpers."""

from typing import Any

import numpy as np
import numpy.typing as npt

Array = npt.NDArray[Any]


def smooth_step(value: Array, start: float, end: float) -> Array:
    """Rise from 0 at `start` to 1 at `end`, with no jump in slope."""
    t = np.clip((value - start) / (end - start), 0.0, 1.0)
    return np.asarray(t * t * (3 - 2 * t))


def log_interp(x: Array, xp: Array, yp: Array) -> Array:
    """Interpolate as a power law between points, holding the end values beyond them."""
    return np.asarray(np.exp(np.interp(np.log(x), np.log(xp), np.log(yp))))
