"""The one array type that the package's annotations use, and the one layout that its kernels take."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def kernel_array(array: Array) -> Array:
    """Writable floats in C order, so that a kernel is compiled only once."""
    return array if array.flags.carray and array.dtype == float else np.array(array, float, order="C")
