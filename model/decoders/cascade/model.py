"""Two stages in a row. The plain, the floating-point and the compiled cascade all run this."""

import numpy as np

from dualflip.model.decoders.decoded import Decode, Decoded
from dualflip.model.decoders.ordered.parameters import Share
from dualflip.model.support.arrays import Array, Flags


def is_doubtful(first: Decoded, llrs: Array, largest: float, limit: Share) -> Flags:
    """The rule for passing a frame on: no codeword, or one at a soft distance over the limit."""
    sizes = np.minimum(np.abs(llrs), largest)
    wide = np.promote_types(sizes.dtype, np.int32)
    distances = np.einsum("ij,ij->i", sizes, first.words ^ (llrs < 0), dtype=wide)
    return ~first.is_codeword | (distances > limit.of(np.einsum("ij->i", sizes, dtype=wide)))


def decode(
    llrs: Array, *, first: Decode, second: Decode, largest: float, limit: Share, mark: int
) -> Decoded:
    """The second stage starts from the channel's LLRs, and its frames get `mark` iterations."""
    words, flags, iterations = results = first(llrs)
    passed = is_doubtful(results, llrs, largest, limit)
    if passed.any():
        words[passed], flags[passed], _ = second(llrs[passed])
        iterations[passed] = mark
    return results
