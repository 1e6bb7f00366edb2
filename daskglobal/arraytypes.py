"""Array types for annotations. A declaration states its axes beside it, as in `(feature, sample)`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # Stored values have single precision, and statistics have double.
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]
Strings = NDArray[np.object_]  # Python strings.
Records = NDArray[np.void]  # A structured array, whose fields are declared with its dtype.
AnyArray = NDArray[Any]  # Only for code that handles every element type alike, such as reading a chunk.
