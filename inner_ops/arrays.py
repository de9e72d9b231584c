"""Names for the arrays that the packages pass around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
PerStep = float | Floats  # the same in every step, or one value a step
