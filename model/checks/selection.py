"""Choose a decoder's checks from candidates. Words are numbers, lightest first."""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby

import numpy as np

from dualflip.model import gf2
from dualflip.model.support.arrays import Floats

from .lightest import orbit

_BLOCK = 2048  # Comparing only so many candidates at once keeps the choice linear in their number.

TrueWord = Callable[[int], int]


def choose_words(
    candidates: Sequence[int], spares: Iterable[int], count: int, n: int, true_word: TrueWord
) -> list[int]:
    """The lightest basis of the dual, then the lightest of the rest, ties evening out columns.

    `spares` span the dual, in case the candidates do not. `true_word` undoes a complement.
    """
    span = gf2.Span()
    chosen = [word for word in (*candidates, *spares) if span.add(true_word(word))][:count]
    basis = set(chosen)
    for _, level in groupby((word for word in candidates if word not in basis), int.bit_count):
        chosen += even_choice(list(level), count - len(chosen), chosen, n)
    return sorted(chosen, key=int.bit_count)


def even_choice(ties: list[int], count: int, taken: list[int], n: int) -> list[int]:
    """Take `count` equally heavy words, each time the one least like those already taken.

    Likeness is the sum of squared overlaps. That evens out the column weights and also how often
    two columns meet, which loses about a tenth fewer frames than evening the columns alone.
    """
    if count == 0 or count >= len(ties):
        return ties[:count]
    chosen: list[int] = []
    meetings = _meetings(taken, n)
    for start in range(0, len(ties), _BLOCK):
        block = ties[start : start + _BLOCK]
        bits = gf2.from_integers(block, n)
        limbs = gf2.pack(bits).T.copy()
        likeness = ((bits @ meetings) * bits).sum(axis=1).astype(np.int64)
        picks = []
        for _ in range(count * (start + len(block)) // len(ties) - len(chosen)):
            best = int(likeness.argmin())
            picks.append(block[best])
            likeness += np.bitwise_count(limbs & limbs[:, best, None]).sum(0, dtype=np.int64) ** 2
            likeness[best] = 1 << 60
        chosen += picks
        meetings += _meetings(picks, n)
    return chosen


def _meetings(words: list[int], n: int) -> Floats:
    """How many words cover each pair of columns. Doubles hold these counts exactly."""
    bits = gf2.from_integers(words, n).astype(np.float64)
    return bits.T @ bits


def choose_orbits(
    candidates: Sequence[int], spares: Iterable[int], count: int, n: int, true_word: TrueWord
) -> list[int]:
    """Whole orbits and at most one part of one. Those needed to span the dual come first."""
    span = gf2.Span()
    spanning: list[int] = []
    for word in (*candidates, *spares):
        if true_word(word) not in span:
            spanning += orbit(word, n)
            for rotation in orbit(true_word(word), n):
                span.add(rotation)
    chosen = dict.fromkeys(spanning)
    for word in candidates:
        if len(chosen) < count and word not in chosen:
            chosen.update(dict.fromkeys(orbit(word, n)))
    return list(chosen)[:count]
