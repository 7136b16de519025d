"""Names for the array types that pass between stages."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Image = NDArray[np.uint8]
"""Rows x columns x 3 in OpenCV's order: blue, green, red."""
Complexes = NDArray[np.complex128]
