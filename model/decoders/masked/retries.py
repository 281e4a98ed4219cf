"""How a retry perturbs a frame, and when retries stop."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from dualflip.model.support.arrays import Array, Bits, Flags

from .parameters import MAX_EFFORT, MaskedParameters

ATTEMPT_BITS = MAX_EFFORT.bit_length()


def perturbation_masks(n: int) -> list[int]:
    """For each position, the bits of the attempt's number whose parity says if it is weakened.

    Bit 0 is always among them, so that attempts come in opposite pairs. Bit ATTEMPT_BITS inverts.
    """
    words = np.frombuffer(hashlib.shake_128(b"dualflip").digest(2 * n), dtype="<u2")
    return ((words & ((2 << ATTEMPT_BITS) - 1)) | 1).tolist()


def weakened(n: int, attempt: int) -> Flags:
    """The positions whose magnitude this retry lowers. It raises the others."""
    number = attempt | (1 << ATTEMPT_BITS)
    return np.array([(mask & number).bit_count() % 2 for mask in perturbation_masks(n)], dtype=bool)


class BestCodewords:
    """For each frame, the codeword of least soft distance so far, or else the latest word."""

    def __init__(self, parameters: MaskedParameters, words: Bits, found: Flags) -> None:
        self._parameters = parameters
        self.words, self.found = words.copy(), found.copy()
        self._distances = np.full(len(words), np.inf)
        self._repeats = np.zeros(len(words), dtype=np.int64)

    def offer(self, frames: NDArray[np.intp], words: Bits, found: Flags, distances: Array) -> Flags:
        """Take the results of one try of these frames, and say which of them are finished."""
        better = found & (distances < self._distances[frames])
        again = found & (distances == self._distances[frames])
        take = better | ~self.found[frames]
        self.words[frames[take]] = words[take]
        self.found[frames[better]] = True
        self._distances[frames[better]] = distances[better]
        self._repeats[frames[better]] = 0
        self._repeats[frames[again]] += 1
        confirmed = self._repeats[frames] == self._parameters.confirmations
        return confirmed | (found & (distances < self._parameters.accept))
