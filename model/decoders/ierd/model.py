"""Iterative error reduction decoding. It only counts, so one model is both ideal and bit-exact."""

import numpy as np

from dualflip.model import Checks, Code, Decoded
from dualflip.model.checks.weights import flip_weights
from dualflip.model.decoders.iterate import iterate
from dualflip.model.support.arrays import Bits


def decode(code: Code, checks: Checks, iterations: int, words: Bits) -> Decoded:
    """Algorithm 1 of the paper (arXiv 2510.06768): flip the bit with the least WT_i, the lowest
    index on a tie, until r is a codeword. We test before each flip, and by the true syndrome."""

    def flip_one(r: Bits) -> Bits:
        best = flip_weights(checks, r).argmin(axis=1)
        return r ^ np.eye(code.n, dtype=np.uint8)[best]

    return iterate(code, iterations, words, flip_one, decide=lambda r: r)
