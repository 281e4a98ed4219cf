"""The list of error patterns, likeliest first, in rows that hardware can try side by side.

The k information positions have ranks 1 to k, weakest first. Rank 0 stands for no position, and so
do ranks past k. A row is a *prefix* of ranks and a *block* of `width` neighbouring ranks: it holds
the patterns that add one rank of the block to the prefix. So lanes share the prefix's work, and
each needs only its own slice of the columns.

A rank of the block may be in the prefix too. That pattern cancels the rank but pays for it twice,
and an earlier row has the same word at its true distance, so it never wins.

Stored designs rest on this file: any change to the order of the list changes their results.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from dualflip.model.support.arrays import Flags

from .parameters import BATCH, EVEN_ODDS

Pattern = tuple[int, ...]
Ranks = NDArray[np.int32]

# The memories of the prefixes' columns are much of a small core. So a short list leaves out the few
# patterns that would need a prefix past this rank.
_SHORT_LIST = 512
_HIGHEST_SHORT_PREFIX = 15


@dataclass(frozen=True, eq=False)
class PatternList:
    """Row j has the ranks `prefixes[j]`, largest first, and the block from `firsts[j]` on.

    `fresh[j]` tells which of its patterns are in no earlier row.
    """

    width: int
    prefixes: Ranks
    firsts: Ranks
    fresh: Flags

    def __len__(self) -> int:
        return len(self.firsts) * self.width

    @property
    def batches(self) -> int:
        return math.ceil(len(self) / BATCH)

    @cached_property
    def ranks(self) -> Ranks:
        """Each pattern's ranks, in the order of the search. The block's rank comes last."""
        lasts = self.firsts[:, None] + np.arange(self.width, dtype=np.int32)
        return np.column_stack([self.prefixes.repeat(self.width, axis=0), lasts.ravel()])


def row_width(patterns: int) -> int:
    """Wide rows make lanes cheap, but fill a short list with unlikely patterns."""
    return 1 if patterns <= BATCH else 4 if patterns <= 256 else 8


@lru_cache(maxsize=32)
def pattern_list(odds: tuple[int, ...], patterns: int) -> PatternList:
    """At most `patterns` different patterns. With 2**k or more, every pattern is in the list."""
    width = row_width(patterns)
    most_rows = None if patterns >= 1 << len(odds) else patterns // width
    rows = _rows(odds, width, _HIGHEST_SHORT_PREFIX if patterns <= _SHORT_LIST else len(odds))
    shared, firsts, fresh = zip(*itertools.islice(rows, most_rows), strict=True)
    prefixes = np.zeros((len(shared), max(map(len, shared))), np.int32)
    for padded, prefix in zip(prefixes, shared, strict=True):
        padded[: len(prefix)] = prefix[::-1]
    return PatternList(width, prefixes, np.array(firsts, np.int32), np.array(fresh))


def _rows(
    odds: Sequence[int], width: int, highest_prefix: int
) -> Iterator[tuple[Pattern, int, list[bool]]]:
    """For the likeliest pattern not yet covered, the row that holds it and adds the most."""
    worth = [1.0, *sorted((value / EVEN_ODDS for value in odds), reverse=True)]
    covered: set[Pattern] = set()

    def uncovered(prefix: Pattern, first: int) -> dict[int, Pattern]:
        ranks = [r for r in range(first, min(first + width, len(worth))) if r not in prefix]
        members = {r: tuple(sorted((*prefix, r))) if r else prefix for r in ranks}
        return {rank: member for rank, member in members.items() if member not in covered}

    def gain(row: tuple[Pattern, int]) -> float:
        added = math.fsum(worth[rank] for rank in uncovered(*row))
        return math.prod(worth[rank] for rank in row[0]) * added

    for pattern in _likeliest_first(worth):
        if pattern not in covered and max(pattern[:-1], default=0) <= highest_prefix:
            rows = [
                (pattern[:place] + pattern[place + 1 :], rank - rank % width)
                for place, rank in reversed(list(enumerate(pattern)))
            ]
            rows[1:] = [row for row in rows[1:] if row[0][-1] <= highest_prefix]
            prefix, first = max(rows, key=gain, default=((), 0))
            added = uncovered(prefix, first)
            covered.update(added.values())
            yield prefix, first, [rank in added for rank in range(first, first + width)]


def _likeliest_first(worth: Sequence[float]) -> Iterator[Pattern]:
    """Every set of ranks, each after all of its subsets."""
    waiting: list[tuple[float, int, Pattern]] = [(-1.0, 0, ())]
    while waiting:
        *_, pattern = heapq.heappop(waiting)
        yield pattern
        following = pattern[-1] + 1 if pattern else 1
        if following < len(worth):
            for child in {(*pattern, following), (*pattern[:-1], following)}:
                heapq.heappush(waiting, (-math.prod(worth[r] for r in child), sum(child), child))
