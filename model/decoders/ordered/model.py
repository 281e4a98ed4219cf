"""Ordered-statistics decoding (Fossorier and Lin, 1995) on H, written plainly.

Integer LLRs give what the core gives, bit for bit. Floating-point ones give the ideal decoder.
"""

import numpy as np

from dualflip.model import Code, Decoded, gf2
from dualflip.model.support.arrays import Array, Bits

from .parameters import BATCH, OrderedParameters, share
from .patterns import PatternList, pattern_list


def check_basis(code: Code) -> Bits:
    """n − k independent checks. Results are the same for any basis, and this one is sparse."""
    return gf2.row_reduce(code.parity_check)[0]


def decode(code: Code, parameters: OrderedParameters, signs: Bits, sizes: Array) -> Decoded:
    """`signs` are the hard decisions and `sizes` the |LLR|. `iterations` counts batches."""
    patterns, checks = pattern_list(parameters.odds, parameters.patterns), check_basis(code)
    totals = sizes.sum(axis=1)
    accepted = share(parameters.accept, code.n).of(totals)
    words, batches = signs.copy(), np.zeros(len(signs), np.int32)
    for frame in np.flatnonzero(~code.is_codeword(signs)):
        flips, batches[frame] = _search(
            checks, patterns, signs[frame], sizes[frame], accepted[frame]
        )
        words[frame] ^= flips
    trusted = np.ones(len(signs), np.bool_)
    if parameters.max_distance is not None:
        distances = (sizes * (words ^ signs)).sum(axis=1)
        trusted = distances <= share(parameters.max_distance, code.n).of(totals)
    return Decoded(words, trusted, batches)


def _search(
    checks: Bits, patterns: PatternList, signs: Bits, sizes: Array, accepted: float
) -> tuple[Bits, int]:
    """The flips of least soft distance, the earliest on a tie, and the batches that were tried."""
    # Each reduced check covers exactly one pivot, and the pivots are as weak as they can be.
    weakest_first = np.argsort(sizes, kind="stable")
    reduced, pivots = gf2.row_reduce(checks, weakest_first)
    information = weakest_first[~np.isin(weakest_first, pivots)]

    # Row j of `changes` flips the position of rank j, and the pivots that keep the checks right.
    changes = np.zeros((len(information) + patterns.width + 1, len(signs)), np.uint8)
    ranks = np.arange(1, len(information) + 1)
    changes[ranks, information] = 1
    changes[np.ix_(ranks, np.array(pivots))] = reduced[:, information].T
    mended = np.zeros_like(signs)
    mended[pivots] = gf2.multiply(reduced, signs)

    best, least = mended, np.inf
    for batch in range(patterns.batches):
        tried = patterns.ranks[batch * BATCH : (batch + 1) * BATCH]
        flips = mended ^ np.bitwise_xor.reduce(changes[tried], axis=1)
        distances = flips @ sizes
        if distances.min() < least:
            best, least = flips[distances.argmin()], distances.min()
        if least < accepted:
            break
    return best, batch + 1
