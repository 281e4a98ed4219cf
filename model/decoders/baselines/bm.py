"""Berlekamp–Massey decoding of BCH codes, up to the designed distance."""

from functools import reduce
from operator import xor

import numpy as np

from dualflip.model import Code, Decoded
from dualflip.model.codes.families.bch import BchStructure, Field
from dualflip.model.support.arrays import Bits


def decode(code: Code, bch: BchStructure, words: Bits) -> Decoded:
    """A word with no codeword within t of it comes back as it was."""
    corrected = np.array([_correct(bch, word) for word in words], np.uint8).reshape(words.shape)
    return Decoded(corrected, code.is_codeword(corrected), np.zeros(len(words), np.int32))


def _correct(bch: BchStructure, word: Bits) -> Bits:
    gf, locators = bch.field, bch.locators
    ones = locators[word[: len(locators)] == 1]
    syndromes = [reduce(xor, gf.exp[j * ones % gf.order], 0) for j in range(1, 2 * bch.t + 1)]
    locator, length = _shortest_recurrence(gf, syndromes)
    errors = [i for i, at in enumerate(locators) if _evaluate(gf, locator, gf.order - at) == 0]
    if length > bch.t or len(errors) != length:
        return word
    corrected = word.copy()
    corrected[errors] ^= 1
    if bch.extended:
        corrected[-1] = corrected[:-1].sum() % 2
    return corrected


def _times(gf: Field, a: int, b: int) -> int:
    return int(gf.exp[gf.log[a] + gf.log[b]]) if a and b else 0


def _evaluate(gf: Field, polynomial: list[int], exponent: int) -> int:
    """At α^exponent. The lowest power comes first."""
    return reduce(lambda value, c: _times(gf, value, gf.exp[exponent]) ^ c, polynomial[::-1], 0)


def _shortest_recurrence(gf: Field, syndromes: list[int]) -> tuple[list[int], int]:
    locator = [1] + [0] * len(syndromes)
    earlier, length = locator, 0  # `earlier` is kept divided by its own discrepancy
    for r in range(len(syndromes)):
        earlier = [0, *earlier[:-1]]
        miss = reduce(xor, (_times(gf, locator[j], syndromes[r - j]) for j in range(r + 1)))
        mended = [c ^ _times(gf, miss, e) for c, e in zip(locator, earlier, strict=True)]
        if miss and 2 * length <= r:
            earlier = [_times(gf, c, gf.exp[gf.order - gf.log[miss]]) for c in locator]
            length = r + 1 - length
        locator = mended
    return locator[: length + 1], length
