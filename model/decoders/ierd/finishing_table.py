"""IERD's last flips, by syndrome.

Every check is a dual word, so the flips that IERD makes depend on a word's syndrome alone. This
table holds the syndromes that IERD clears within a few flips, each with those flips. A core that
finds a frame's syndrome here skips those turns of its loop, and gives the same result.

It is a cuckoo hash table. A syndrome may stand in either of two ways. Each way writes it in its
own basis of the dual code: some bits are the address, and the line there holds all the rest. So a
match is never false, and a syndrome that finds no place only costs its frames another turn.
"""

import math
import random
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dualflip.model import Checks, Code, Decoded, gf2
from dualflip.model.checks.basis import light_basis
from dualflip.model.support.arrays import Bits

from .model import decode

# A line's count of flips. Its largest value marks an empty line.
COUNT_BITS = 2
EMPTY = (1 << COUNT_BITS) - 1

# Two ways hold nearly every entry until they are about half full.
_FULLEST = 0.55
# A block RAM with two read ports has at least this many, so fewer would save nothing.
_LEAST_ADDRESS_BITS = 10
# One stage of a parity tree takes this many places, so an address bit may cover as many.
_ADDRESS_WEIGHT = 16
_SUMS_TRIED = 20_000
_CANDIDATES = 400
_BATCH = 2048


class TableShape(NamedTuple):
    """The size of a table's memories, which is known without filling them."""

    ways: int
    address_bits: int
    rest_bits: int
    flips: int
    position_bits: int

    @property
    def line_bits(self) -> int:
        return self.rest_bits + COUNT_BITS + self.flips * self.position_bits


class Line(NamedTuple):
    """The syndrome's bits that are not in the address, and the places that IERD flips."""

    rest: int
    positions: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Way:
    """A word's parities over `address_rows` pick one of `lines`, which matches if it holds the
    parities over `rest_rows`. Together the rows are a basis of the dual code."""

    address_rows: Bits
    rest_rows: Bits
    lines: dict[int, Line]

    def keys(self, words: Bits) -> list[tuple[int, int]]:
        """The address and the rest of each word's syndrome."""
        address, rest = (
            gf2.to_integers(gf2.multiply(words, rows.T))
            for rows in (self.address_rows, self.rest_rows)
        )
        return list(zip(address, rest, strict=True))


@dataclass(frozen=True, eq=False)
class FinishingTable:
    """`finishable` counts the syndromes that IERD clears in time, and `len` those held here."""

    shape: TableShape
    ways: tuple[Way, ...]
    finishable: int

    def __len__(self) -> int:
        return sum(len(way.lines) for way in self.ways)

    def look_up(self, words: Bits) -> list[tuple[int, ...] | None]:
        """For each word, the places that IERD would flip, or None if the table does not know."""
        found: list[tuple[int, ...] | None] = [None] * len(words)
        for way in self.ways:
            for index, (address, rest) in enumerate(way.keys(words)):
                line = way.lines.get(address)
                if line is not None and line.rest == rest:
                    found[index] = line.positions
        return found


def table_shape(code: Code, flips: int) -> TableShape:
    """Room for every pattern of up to `flips` errors."""
    syndrome_bits, position_bits = code.n - code.k, (code.n - 1).bit_length()
    patterns = sum(math.comb(code.n, weight) for weight in range(flips + 1))
    address_bits = max(_LEAST_ADDRESS_BITS, math.ceil(math.log2(patterns / _FULLEST / 2)))
    if syndrome_bits <= address_bits + 1:  # The whole syndrome makes an address no longer.
        return TableShape(1, syndrome_bits, 0, flips, position_bits)
    return TableShape(2, address_bits, syndrome_bits - address_bits, flips, position_bits)


@lru_cache(maxsize=4)
def finishing_table(code: Code, checks: Checks, flips: int) -> FinishingTable:
    """The table of the syndromes that IERD clears within `flips` flips, which is 1 or 2."""
    shape, endings = table_shape(code, flips), _endings(code, checks, flips)
    basis, patterns = light_basis(code, checks), _patterns(endings, code.n)
    offered = _address_candidates(basis, checks)
    ways = tuple(
        _empty_way(offered[side :: shape.ways], basis, patterns, shape.address_bits)
        for side in range(shape.ways)
    )
    _fill(ways, endings, patterns)
    table = FinishingTable(shape, ways, len(endings))
    check_table(table, code, checks)
    return table


def check_table(table: FinishingTable, code: Code, checks: Checks) -> None:
    """Raise unless each line says just what the model does with a word of that syndrome."""
    codeword = np.bitwise_xor.reduce(code.generator)
    for way in table.ways:
        if not gf2.same_row_space(np.vstack([way.address_rows, way.rest_rows]), code.parity_check):
            raise RuntimeError("the finishing table does not compare whole syndromes")
        if not way.lines:
            continue
        words = _patterns([line.positions for line in way.lines.values()], code.n) ^ codeword
        decoded = _decode(code, checks, table.shape.flips, words)
        claimed = [(address, line.rest, len(line.positions)) for address, line in way.lines.items()]
        counts = decoded.iterations.tolist()
        actual = [(*key, count) for key, count in zip(way.keys(words), counts, strict=True)]
        if claimed != actual or (decoded.words != codeword).any():
            raise RuntimeError("the finishing table differs from IERD's model")


def _endings(code: Code, checks: Checks, flips: int) -> list[tuple[int, ...]]:
    """The error patterns that IERD undoes flip for flip, lightest first.

    If IERD clears a syndrome in time, its own flips are such a pattern, and the only one.
    """
    tried = [p for weight in range(flips + 1) for p in combinations(range(code.n), weight)]
    decoded = _decode(code, checks, flips, _patterns(tried, code.n))
    return [places for places, word in zip(tried, decoded.words, strict=True) if not word.any()]


def _patterns(places: list[tuple[int, ...]], n: int) -> Bits:
    words = np.zeros((len(places), n), dtype=np.uint8)
    for word, positions in zip(words, places, strict=True):
        word[list(positions)] = 1
    return words


def _decode(code: Code, checks: Checks, flips: int, words: Bits) -> Decoded:
    starts = range(0, len(words), _BATCH)
    batches = [decode(code, checks, flips, words[start : start + _BATCH]) for start in starts]
    return Decoded(*map(np.concatenate, zip(*batches, strict=True)))


def _address_candidates(basis: Bits, checks: Checks) -> Bits:
    """Dual words that are cheap to wire, yet heavy enough to tell patterns apart."""
    n = basis.shape[1]
    limit = max(_ADDRESS_WEIGHT, n // 4, int(basis.sum(axis=1).max()))
    words = gf2.to_integers(np.vstack([basis, checks.a, checks.b]))
    chance = random.Random(1)  # Python keeps `random()` the same in every version.
    for _ in range(_SUMS_TRIED):
        first, second = (words[int(chance.random() * len(words))] for _ in range(2))
        if (first ^ second).bit_count() <= limit:
            words.append(first ^ second)
    cheap = [word for word in dict.fromkeys(words) if word.bit_count() <= limit]
    cheap.sort(key=lambda word: abs(2 * word.bit_count() - n))
    return gf2.from_integers(cheap[:_CANDIDATES], n)


def _empty_way(offered: Bits, basis: Bits, patterns: Bits, address_bits: int) -> Way:
    """Choose address bits one by one, each to leave the fewest patterns sharing an address."""
    offered = np.vstack([offered, basis])
    parities = dict(zip(gf2.to_integers(offered), gf2.multiply(offered, patterns.T), strict=True))
    span, chosen, addresses = gf2.Span(), [], np.zeros(len(patterns), dtype=np.int64)
    for _ in range(address_bits):
        crowding = {
            row: (np.bincount(2 * addresses + bits) ** 2).sum()
            for row, bits in parities.items()
            if row not in span
        }
        chosen.append(min(crowding, key=crowding.__getitem__))
        span.add(chosen[-1])
        addresses = 2 * addresses + parities[chosen[-1]]
    rest = [span.add(row) for row in gf2.to_integers(basis)]
    return Way(gf2.from_integers(chosen, basis.shape[1]), basis[rest], {})


def _fill(ways: tuple[Way, ...], endings: list[tuple[int, ...]], patterns: Bits) -> None:
    """Place each ending if others can move aside for it. None that has a place ever loses it."""
    keys = dict(zip(endings, zip(*(way.keys(patterns) for way in ways), strict=True), strict=True))

    def moves(ending: tuple[int, ...], side: int) -> dict[tuple[int, int], Line]:
        """The lines that change if it takes its place on this side, or none if that goes round."""
        changed: dict[tuple[int, int], Line] = {}
        while True:
            address, rest = keys[ending][side]
            if (side, address) in changed:
                return {}
            changed[side, address] = Line(rest, ending)
            if address not in ways[side].lines:
                return changed
            ending, side = ways[side].lines[address].positions, (side + 1) % len(ways)

    for ending in endings:
        changed = next(filter(None, (moves(ending, side) for side in range(len(ways)))), {})
        for (side, address), line in changed.items():
            ways[side].lines[address] = line
