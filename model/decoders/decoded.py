"""What every decoder returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model.support.arrays import Array, Bits, Flags


class Decoded(NamedTuple):
    """A batch of results, one row or entry a frame."""

    words: Bits
    is_codeword: Flags
    iterations: NDArray[np.int32]


Decode = Callable[[Array], Decoded]
