"""The paper's checks: dual words drawn at random from below d_A and above d_B."""

import math

import numpy as np

from dualflip.model import Code, gf2
from dualflip.model.support.limits import MAX_CHECKS

from .lightest import LISTED_RANK, all_words, lightest_words

_BATCH = 1 << 16
_BATCHES = 256


def drawn_words(code: Code, count: int, d_a: float, d_b: float, seed: int) -> list[int]:
    """Up to `count` distinct dual words of weight below `d_a` or above `d_b`.

    The draw is uniform where such words are common enough to be met by chance. Where they are
    rare, it is made from those that the search for the lightest turns up.
    """
    rng = np.random.default_rng(seed)
    n = code.n
    basis, _ = gf2.row_reduce(code.parity_check)
    wanted = np.array([0 < weight < d_a or weight > max(0, d_b) for weight in range(n + 1)])

    def kept(limbs: np.ndarray) -> list[int]:
        hits = limbs[wanted[np.bitwise_count(limbs).sum(axis=1)]]
        return gf2.to_integers(gf2.unpack(hits[:count], n))

    if len(basis) <= LISTED_RANK:
        return kept(rng.permutation(all_words(basis)))
    words: dict[int, None] = {}
    share = sum(math.comb(n, weight) for weight in np.flatnonzero(wanted).tolist()) / 2**n
    if share * min(_BATCH * _BATCHES, 2 ** len(basis)) > 2 * count:
        tables = [all_words(basis[start : start + 12]) for start in range(0, len(basis), 12)]
        for _ in range(_BATCHES):
            parts = [table[rng.integers(len(table), size=_BATCH)] for table in tables]
            words.update(dict.fromkeys(kept(np.bitwise_xor.reduce(parts))))
            if len(words) >= count:
                return list(words)[:count]
    dual = gf2.Span(gf2.to_integers(basis))
    expected = int(min(share * 2 ** len(basis), MAX_CHECKS))
    rows = np.vstack([basis, np.ones((1, n), np.uint8)])
    light = lightest_words(rows, max(2 * count, expected), seed=seed)
    forms = (form for word in light for form in (word, word ^ ((1 << n) - 1)))
    pool = [form for form in forms if wanted[form.bit_count()] and form in dual]
    words.update(dict.fromkeys(pool[index] for index in rng.permutation(len(pool))))
    return list(words)[:count]
