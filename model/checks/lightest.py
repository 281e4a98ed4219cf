"""The lightest words of a row space. Work is bounded by counts, never by the clock."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from dualflip.model import gf2
from dualflip.model.support.arrays import Bits

LISTED_RANK = 18  # Spaces up to this rank are listed in full.
_SIGHTINGS = 12  # Stop once a wanted word has been missed with probability e^-12.
_WORK = 100_000_000  # At most this many sums are tried for each 1000 words wanted.
_MOST_WORK = 1_000_000_000


def lightest_words(rows: Bits, count: int, *, seed: int = 1) -> list[int]:
    """Nonzero words of the span of `rows`, lightest first, in seeded order within a weight.

    Returns the `count` lightest found and then more that tie with the last, so that the caller can
    choose among them; or every word, if there are fewer. A cyclic space gives whole orbits.
    """
    rng = np.random.default_rng(seed)
    basis, _ = gf2.row_reduce(rows)
    pool = _Pool(rows.shape[1], count, gf2.same_row_space(basis, np.roll(basis, 1, axis=1)))
    if len(basis) <= LISTED_RANK:
        pool.add_limbs(rng.permutation(all_words(basis)[1:]))
    else:
        pool.add(sorted(gf2.to_integers(rows), key=int.bit_count))
        work = min(_WORK * max(1, count / 1000), _MOST_WORK)
        _search_information_sets(basis, pool, rng, work)
    words = []
    for _, level in sorted(pool.levels.items()):
        ordered = sorted(level)
        words += [ordered[index] for index in rng.permutation(len(ordered))]
    return words


def all_words(basis: Bits) -> NDArray[np.uint64]:
    """The whole span, packed, with zero first."""
    packed = gf2.pack(basis)
    words = np.zeros((1, packed.shape[1]), np.uint64)
    for row in packed:
        words = np.vstack([words, words ^ row])
    return words


def orbit(word: int, n: int) -> list[int]:
    """The distinct rotations of a word, each one position on from the last."""
    words = [word]
    while (rotated := ((words[-1] << 1) | (words[-1] >> (n - 1))) % (1 << n)) != word:
        words.append(rotated)
    return words


class _Pool:
    """The lightest words so far, with a bounded surplus at the last weight."""

    def __init__(self, n: int, count: int, is_cyclic: bool) -> None:
        self.n, self.count, self.is_cyclic = n, count, is_cyclic
        self.capacity = 4 * count + 2000
        self.levels: defaultdict[int, set[int]] = defaultdict(set)
        self.size = 0
        self.wanted_weight = n

    def add(self, words: Iterable[int]) -> None:
        for word in words:
            weight = word.bit_count()
            if 0 < weight <= self.wanted_weight and word not in self.levels[weight]:
                new = orbit(word, self.n) if self.is_cyclic else [word]
                self.levels[weight].update(new)
                self.size += len(new)
                if self.size >= self.count:
                    self._trim()

    def add_limbs(self, limbs: NDArray[np.uint64]) -> None:
        weights = np.bitwise_count(limbs).sum(axis=1)
        for weight in np.unique(weights):
            if weight <= self.wanted_weight:
                chosen = limbs[weights == weight]
                self.add(int.from_bytes(row.tobytes(), "little") for row in chosen)

    def _trim(self) -> None:
        while self.size - len(self.levels[heaviest := max(self.levels)]) >= self.count:
            self.size -= len(self.levels.pop(heaviest))
        self.wanted_weight = heaviest - (self.size >= self.capacity)


def _search_information_sets(
    basis: Bits, pool: _Pool, rng: np.random.Generator, work: float
) -> None:
    from .kernel import light_sums  # Numba is slow to import, and small codes do without it

    rank, n = basis.shape
    rows = gf2.pack(basis).copy()
    found = np.empty((pool.capacity * 8, rows.shape[1]), np.uint64)
    history = {2: 0, 3: 0}  # It counts the information sets tried with sums of 2 and of 3 rows.
    spent, batch = 0, 1

    def cost(terms: int) -> int:
        return 2 * rank * rank + 20 * n + math.comb(rank, terms)

    def chance(terms: int) -> float:
        """That a word of the wanted weight has from 1 to `terms` ones on an information set."""
        weight = max(1, min(pool.wanted_weight, n // 2))
        ways = sum(
            math.comb(rank, ones) * math.comb(n - rank, weight - ones)
            for ones in range(1, min(terms, weight) + 1)
        )
        return ways / math.comb(n, weight)

    while spent < work or pool.size < pool.count:
        sightings = sum(tried * chance(terms) for terms, tried in history.items())
        # The chance is only an average over information sets, hence a least number of them.
        enough = sightings * (n / 8 if pool.is_cyclic else 1) >= _SIGHTINGS
        if enough and sum(history.values()) >= 100 and pool.size >= pool.count:
            return
        terms = max((3, 2), key=lambda terms: chance(terms) / cost(terms))
        if pool.size < pool.count:
            terms = 3
        orders = rng.permuted(np.tile(np.arange(n, dtype=np.int64), (batch, 1)), axis=1)
        written, finished = light_sums(rows, orders, terms == 3, pool.wanted_weight, found)
        pool.add_limbs(found[:written])
        history[terms] += finished
        spent += max(finished, 1) * cost(terms) + 50 * written
        batch = max(1, min(2 * finished, 1000, 5_000_000 // cost(terms)))
