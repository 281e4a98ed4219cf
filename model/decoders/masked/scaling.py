"""Scale each frame by its own mean |LLR|, so that thresholds follow the signal level."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dualflip.model.support.arrays import Integers

from .parameters import LARGEST_MAGNITUDE, UNIT


@dataclass(frozen=True, kw_only=True)
class Scaling:
    """Factors half an octave apart, 2 or 3 times a power of two, for frames of n port values."""

    n: int
    llr_bits: int

    @property
    def largest_input(self) -> int:
        """The most negative input counts as this large too."""
        return (1 << (self.llr_bits - 1)) - 1

    @property
    def shift(self) -> int:
        """A scaled size is size × factor >> shift."""
        return max(0, self.llr_bits - 4)

    @property
    def factors(self) -> list[int]:
        """Rising. The least suits a frame at full scale."""
        octaves, first = max(4, self.llr_bits - 2), max(0, 4 - self.llr_bits)
        return [base << (first + octave) for octave in range(octaves) for base in (2, 3)]

    @property
    def cutoffs(self) -> list[int]:
        """Falling. A frame moves up one factor for each that the sum of its sizes is under."""
        factors, target = self.factors, (2 * UNIT * self.n) << self.shift
        return [target // (low + high) for low, high in pairwise(factors)]

    def magnitudes(self, inputs: Integers) -> Integers:
        sizes = np.minimum(np.abs(inputs.astype(np.int64)), self.largest_input)
        choice = (sizes.sum(axis=1, keepdims=True) < self.cutoffs).sum(axis=1, keepdims=True)
        return np.minimum((sizes * np.take(self.factors, choice)) >> self.shift, LARGEST_MAGNITUDE)
