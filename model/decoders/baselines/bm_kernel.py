"""Berlekamp–Massey, compiled. Syndromes and the Chien search are sums of table rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, Decoded
from dualflip.model.codes.families.bch import BchStructure
from dualflip.model.kernels import simd
from dualflip.model.kernels.jit import kernel, step
from dualflip.model.kernels.packing import empty_results, xor_table
from dualflip.model.kernels.simd import LANES
from dualflip.model.kernels.words import hard_decisions, satisfies, store_word, syndrome_table


class _Tables(NamedTuple):
    products: NDArray[np.uint8]  # [a, b]
    inverses: NDArray[np.uint8]
    power_sums: NDArray[np.uint8]  # [byte of r, its value, j − 1]
    terms: NDArray[np.uint8]  # [power, its coefficient, position]
    syndromes: NDArray[np.uint64]
    t: int
    length: int  # It leaves out an extended code's parity bit.


class BerlekampMassey:
    def __init__(self, code: Code, bch: BchStructure) -> None:
        gf, t, length = bch.field, bch.t, len(bch.locators)
        products = np.pad(gf.exp[gf.log[1:, None] + gf.log[1:]], (1, 0)).astype(np.uint8)
        spare = code.n + -code.n % LANES - length
        powers = gf.exp[np.outer(bch.locators, range(1, 2 * t + 1)) % gf.order].astype(np.uint8)
        inverse_powers = gf.exp[-np.outer(range(t + 1), bch.locators) % gf.order]
        self._tables = _Tables(
            products,
            (products == 1).argmax(axis=1).astype(np.uint8),
            xor_table(np.pad(powers, ((0, spare), (0, -2 * t % LANES))), 8),
            np.pad(
                products[inverse_powers].transpose(0, 2, 1), ((0, 0), (0, 0), (0, spare))
            ).copy(),
            syndrome_table(code),
            t,
            length,
        )

    def __call__(self, llrs: NDArray[np.float32]) -> Decoded:
        decoded = empty_results(llrs)
        r, errors = np.zeros((2, self._tables.terms.shape[2] // LANES), np.uint32)
        sums, locator, earlier = np.zeros((3, self._tables.power_sums.shape[2] + LANES), np.uint8)
        _decode(self._tables, llrs, (r, errors, sums, locator, earlier), *decoded)
        return decoded


@step
def _power_sums(table: Any, r: Any, sums: Any) -> None:
    width = table.shape[2]
    for first in range(0, width, LANES):
        total = simd.spread(0, np.uint8)
        for byte in range(4 * len(r)):
            row = 256 * byte + (r[byte >> 2] >> 8 * (byte & 3) & 255)
            total ^= simd.load(table, row * width + first)
        simd.store(sums, first, total)


@step
def _find_locator(tables: Any, sums: Any, locator: Any, earlier: Any) -> int:
    """Return its length, as soon as that is over t. In a binary code every other step is idle."""
    times = tables.products
    for j in range(tables.t + 1):
        locator[j] = earlier[j] = j == 0
    length, shift, earlier_miss = 0, 1, np.uint8(1)
    for r in range(0, 2 * tables.t, 2):
        miss = np.uint8(0)
        for j in range(length + 1):
            miss = np.uint8(miss ^ times[locator[j], sums[r - j]])
        if miss:
            factor, grows = times[miss, tables.inverses[earlier_miss]], 2 * length <= r
            length = r + 1 - length if grows else length
            if length > tables.t:
                break
            for j in range(length, -1, -1):
                before = locator[j]
                if j >= shift:
                    locator[j] ^= times[factor, earlier[j - shift]]
                if grows:
                    earlier[j] = before
            if grows:
                shift, earlier_miss = 0, miss
        shift += 2
    return length


@step
def _find_roots(tables: Any, locator: Any, degree: int, errors: Any) -> int:
    _, values, width = tables.terms.shape
    found = 0
    for block in range(len(errors)):
        total = simd.spread(0, np.uint8)
        for j in range(degree + 1):
            total ^= simd.load(tables.terms, (j * values + locator[j]) * width + block * LANES)
        inside = simd.lane_numbers(np.int32) < tables.length - block * LANES
        errors[block] = simd.to_bits(total == 0) & simd.to_bits(inside)
        found += simd.count_ones(errors[block])
    return found


@kernel
def _decode(tables: Any, llrs: Any, room: Any, words: Any, flags: Any, used: Any) -> None:
    r, errors, sums, locator, earlier = room
    for frame in range(len(llrs)):
        hard_decisions(llrs, frame, r)
        _power_sums(tables.power_sums, r, sums)
        degree = _find_locator(tables, sums, locator, earlier)
        if degree <= tables.t and _find_roots(tables, locator, degree, errors) == degree:
            weight = 0
            for block in range(len(r)):
                r[block] ^= errors[block]
                weight += simd.count_ones(r[block])
            if tables.length < llrs.shape[1]:
                r[tables.length >> 5] ^= (weight & 1) << (tables.length & 31)
        store_word(r, words, frame)
        flags[frame], used[frame] = satisfies(tables.syndromes, r), 0
