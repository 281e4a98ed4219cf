"""Bit matrices as the kernels want them."""

import math

import numpy as np
from numpy.typing import DTypeLike

from dualflip.model import Decoded
from dualflip.model.support.arrays import Array, Bits

_CACHE_LINE = 64


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def pack_rows(bits: Bits, dtype: DTypeLike = np.uint32, multiple: int = 1) -> Array:
    """Each row as words, position 0 in bit 0, padded with zeros to a `multiple` of words."""
    group_bits = 8 * np.dtype(dtype).itemsize * multiple
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % group_bits)))
    packed = np.packbits(padded, axis=1, bitorder="little")
    words = aligned_zeros((len(bits), 8 * packed.shape[1] // group_bits * multiple), dtype)
    words.view(np.uint8)[:] = packed
    return words


def xor_table(rows: Array, group: int) -> Array:
    """table[g, v] is the XOR of those of rows g·group, g·group + 1, ... that v's bits pick."""
    groups = math.ceil(len(rows) / group)
    padded = np.pad(rows, ((0, groups * group - len(rows)), (0, 0)))
    table = aligned_zeros((groups, 1 << group, rows.shape[1]), rows.dtype)
    for bit in range(group):
        table[:, 1 << bit : 2 << bit] = table[:, : 1 << bit] ^ padded[bit::group, None]
    return table


def empty_results(inputs: Array) -> Decoded:
    """Room for the results of a batch."""
    frames = len(inputs)
    return Decoded(
        np.empty(inputs.shape, np.uint8), np.empty(frames, np.bool_), np.empty(frames, np.int32)
    )
