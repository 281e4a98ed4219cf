"""Ordered-statistics decoding (Fossorier and Lin), which nears maximum likelihood."""

from itertools import combinations
from math import comb

import numpy as np

from dualflip.model import Code, Decoded, gf2
from dualflip.model.decoders.iterate import signs
from dualflip.model.support.arrays import Bits, Floats

# Reliabilities are whole numbers up to this, so that no tie depends on the order of a sum.
RELIABILITY_STEPS = 2**22
_DEFAULT_CANDIDATES = 10**6


def candidates(k: int, order: int) -> int:
    return sum(comb(k, flips) for flips in range(order + 1))


def default_order(k: int) -> int:
    """The highest order with at most a million candidates. Order k is maximum likelihood."""
    return max(order for order in range(k + 1) if candidates(k, order) <= _DEFAULT_CANDIDATES)


def decode(code: Code, order: int, llrs: Floats) -> Decoded:
    """Flip up to `order` of the k most reliable independent bits; keep the likeliest codeword."""
    patterns = np.zeros((candidates(code.k, order), code.k), np.uint8)
    flips = (c for size in range(order + 1) for c in combinations(range(code.k), size))
    for pattern, positions in zip(patterns, flips, strict=True):
        pattern[list(positions)] = 1
    words = np.array([_best(code, patterns, frame) for frame in llrs], np.uint8).reshape(llrs.shape)
    return Decoded(words, np.ones(len(llrs), np.bool_), np.zeros(len(llrs), np.int32))


def _best(code: Code, patterns: Bits, llrs: Floats) -> Bits:
    hard, magnitudes = signs(llrs), np.abs(llrs)
    reliability = (magnitudes * (RELIABILITY_STEPS / (magnitudes.max() or 1))).astype(np.int64)
    strongest_first = np.argsort(reliability, kind="stable")[::-1]
    generator, basis = gf2.row_reduce(code.generator, strongest_first.tolist())
    words = gf2.multiply(hard[list(basis)] ^ patterns[:, ::-1], generator)
    return words[((words ^ hard) @ reliability).argmin()]
