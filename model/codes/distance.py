"""The minimum distance of a code: exact where that is cheap, and otherwise between two bounds."""

import math
from typing import NamedTuple

import numpy as np

from dualflip.model import gf2
from dualflip.model.checks.lightest import all_words, lightest_words
from dualflip.model.support.arrays import Bits

from .code import Code
from .families.bch import recognise_bch

_COUNTED_RANK = 24  # A code or dual up to this rank has all its words weighed.
_WORK = 400_000_000  # At most this many sums are tried in raising the lower bound.


class Distance(NamedTuple):
    """No nonzero codeword is lighter than `lower`, and one of weight `upper` exists."""

    lower: int
    upper: int

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper


def minimum_distance(code: Code, at_least: int = 1) -> Distance:
    """`at_least` is what the code's construction already guarantees."""
    if min(code.k, code.n - code.k) <= _COUNTED_RANK:
        distance = _by_counting(code)
        return Distance(distance, distance)
    if bch := recognise_bch(code):
        at_least = max(at_least, bch.designed_distance)
    found = lightest_words(code.generator, 1)[0].bit_count()
    return brouwer_zimmermann(code.generator, Distance(at_least, found))


def weight_distribution(basis: Bits) -> list[int]:
    """How many words of the span have each weight from 0 to n."""
    inner, outer = all_words(basis[:16]).T.copy(), all_words(basis[16:])
    counts = np.zeros(basis.shape[1] + 1, np.int64)
    for offset in outer:
        weights = np.bitwise_count(inner ^ offset[:, None]).sum(axis=0, dtype=np.uint16)
        counts += np.bincount(weights, minlength=len(counts))
    return counts.tolist()


def _by_counting(code: Code) -> int:
    n = code.n
    if 2 * code.k <= n:
        counts = weight_distribution(code.generator)
        return next(weight for weight in range(1, n + 1) if counts[weight])
    dual = weight_distribution(gf2.row_reduce(code.parity_check)[0])

    def scaled_count(weight: int) -> int:
        """MacWilliams' identity."""
        return sum(
            count * (-1) ** j * math.comb(other, j) * math.comb(n - other, weight - j)
            for other, count in enumerate(dual)
            for j in range(weight + 1)
        )

    return next(weight for weight in range(1, n + 1) if scaled_count(weight))


def brouwer_zimmermann(generator: Bits, known: Distance) -> Distance:
    """Tighten `known`. A word that is no sum of up to w rows of a systematic generator has more
    than w ones on its information set, and those of disjoint sets add up.
    """
    from dualflip.model.checks.kernel import lightest_sum

    k, n = generator.shape
    forms, used = [], set[int]()
    while True:
        rows, pivots = gf2.row_reduce(generator, sorted(range(n), key=used.__contains__))
        if used >= set(pivots):
            break
        forms.append((gf2.pack(rows).copy(), len(used & set(pivots))))
        used.update(pivots)
    step = 1 if (generator.sum(axis=1) % 2).any() else 2
    lower, upper = known
    for terms in range(1, k + 1):
        if lower >= upper or len(forms) * math.comb(k, terms) > _WORK:
            break
        upper = min(upper, *(lightest_sum(limbs, terms) for limbs, _ in forms))
        unseen = n if terms == k else sum(max(0, terms + 1 - shared) for _, shared in forms)
        lower = max(lower, unseen + unseen % step)
    return Distance(min(lower, upper), upper)
