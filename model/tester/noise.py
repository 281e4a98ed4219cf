"""The on-chip tester's random frames, bit for bit.

A quantised channel has few outputs, so the tester draws them straight from their distribution by
Walker's alias method. One table serves for Gaussian noise, the BSC, and any level of either.
"""

import hashlib
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Bits, Integers

SEED_BITS = 64
SEED_STEPS = 2 * SEED_BITS  # The seed goes in a bit a step, and is then stirred for as long.
# A draw's lowest bits only break ties of chance 2^-32, so the lanes share them.
OWN_BITS = 32
SHARED_BITS = 7
DRAW_BITS = OWN_BITS + SHARED_BITS
_BLOCK_RAM_ROW_BITS = 9


def initial_state(generator: int) -> tuple[int, int]:
    """Unrelated starting points, so that generators given one seed do not follow each other."""
    digest = hashlib.sha256(f"dualflip generator {generator}".encode()).digest()
    return int.from_bytes(digest[:8], "little"), int.from_bytes(digest[8:16], "little")


def xoroshiro_step(first: Any, second: Any) -> tuple[Any, Any]:
    """Blackman and Vigna's xoroshiro128+ on uint64 arrays. Its output is `first + second`."""
    mixed = first ^ second
    return (first << 24 | first >> 40) ^ mixed ^ mixed << 16, mixed << 37 | mixed >> 27


def seeded_state(generators: int, seed: int) -> tuple[NDArray[np.uint64], NDArray[np.uint64]]:
    first, second = np.array([initial_state(g) for g in range(generators)], np.uint64).T
    for step in range(SEED_STEPS):
        first, second = xoroshiro_step(first, second)
        first ^= np.uint64(seed >> step & 1)
    return first, second


def random_words(generators: int, seed: int, steps: int) -> NDArray[np.uint64]:
    """The outputs of generators that run side by side, one row a step."""
    first, second = seeded_state(generators, seed)
    words = np.empty((steps, generators), "<u8")
    for row in words:
        row[:] = first + second
        first, second = xoroshiro_step(first, second)
    return words


@dataclass(frozen=True)
class NoiseTable:
    """The shape of the table that turns a draw into what is received when 0 is sent.

    For soft input a draw's top bits pick a row. The value is the row's number, as a two's
    complement LLR, if the other bits are below the row's threshold, and else the row's alias.
    For hard input there is one threshold, below which a bit is flipped.
    """

    llr: LlrFormat | None

    @property
    def value_bits(self) -> int:
        return self.llr.llr_bits if self.llr else 1

    @property
    def row_bits(self) -> int:
        return max(_BLOCK_RAM_ROW_BITS, self.value_bits) if self.llr else 0

    @property
    def threshold_bits(self) -> int:
        return DRAW_BITS - self.row_bits

    @property
    def entry_bits(self) -> int:
        """An entry is the threshold, with the alias above it."""
        return self.threshold_bits + (self.value_bits if self.llr else 0)

    def gaussian(self, sigma: float) -> list[int]:
        """The entries for BPSK with Gaussian noise."""
        if not self.llr:
            return self.binary_symmetric(_between(-math.inf, -1 / sigma))
        values = range(-self.llr.highest, self.llr.highest + 1)
        step = sigma / 2 / self.llr.llr_scale  # It is one input step, in standard deviations.
        edges = [-math.inf, *((value + 0.5) * step - 1 / sigma for value in values[:-1]), math.inf]
        chances = [_between(low, high) for low, high in pairwise(edges)]
        return self._alias_entries(dict(zip(values, chances, strict=True)))

    def binary_symmetric(self, crossover: float) -> list[int]:
        """The entries for a BSC. Soft input gets its true LLRs, ±ln((1 − p)/p)."""
        if not self.llr:
            return [round(crossover * 2**DRAW_BITS)]
        size = int(self.llr.quantize(math.log((1 - crossover) / max(crossover, 1e-300))))
        return self._alias_entries({size: 1 - crossover, -size: crossover} if size else {0: 1.0})

    def _alias_entries(self, chances: dict[int, float]) -> list[int]:
        rows, full, values = 1 << self.row_bits, 1 << self.threshold_bits, 1 << self.value_bits
        shares = [0] * rows
        for value, chance in chances.items():
            shares[value % values] = round(chance * 2**DRAW_BITS)
        shares[shares.index(max(shares))] += 2**DRAW_BITS - sum(shares)
        entries = [row % values * full for row in range(rows)]  # A full row is its own alias.
        short = [row for row in range(rows) if shares[row] < full]
        over = [row for row in range(rows) if shares[row] > full]
        while short:
            row, donor = short.pop(), over.pop()
            entries[row] = donor % values * full + shares[row]
            shares[donor] -= full - shares[row]
            if shares[donor] != full:
                (short if shares[donor] < full else over).append(donor)
        return entries

    def sample(self, entries: list[int], draws: Integers) -> Integers:
        if not self.llr:
            return (draws < entries[0]).astype(np.int64)
        rows, rest = np.divmod(draws, 1 << self.threshold_bits)
        aliases, thresholds = np.divmod(np.array(entries)[rows], 1 << self.threshold_bits)
        half = 1 << self.value_bits - 1
        return (np.where(rest < thresholds, rows, aliases) + half) % (2 * half) - half


def _between(low: float, high: float) -> float:
    """The chance that a standard normal lies between the two, accurate far into either tail."""
    if low + high < 0:
        low, high = -high, -low
    return (math.erfc(low / math.sqrt(2)) - math.erfc(high / math.sqrt(2))) / 2


class NoisyFrames(NamedTuple):
    sent: Bits
    inputs: Integers


@dataclass(frozen=True)
class FrameRecipe:
    """How frames are made from random bits, `lanes` positions in a step.

    From bit 0 up, a step's bits are each lane's own, the shared ones, and a message. A frame
    takes the message of its first step.
    """

    code: Code
    table: NoiseTable
    lanes: int

    @property
    def steps(self) -> int:
        """Steps to a frame."""
        return math.ceil(self.code.n / self.lanes)

    @property
    def shared_at(self) -> int:
        return OWN_BITS * self.lanes

    @property
    def message_at(self) -> int:
        return self.shared_at + SHARED_BITS

    @property
    def generators(self) -> int:
        return math.ceil((self.message_at + self.code.k) / 64)

    def frames(self, entries: list[int], seed: int, count: int) -> NoisyFrames:
        """The first `count` frames after seeding, as the core's input takes them."""
        words = random_words(self.generators, seed, count * self.steps)
        halves = words.view("<u4").astype(np.int64)
        shared = halves[:, self.lanes, None] % (1 << SHARED_BITS)
        draws = halves[:, : self.lanes] << SHARED_BITS | shared
        noise = self.table.sample(entries, draws).reshape(count, -1)[:, : self.code.n]
        firsts = np.ascontiguousarray(words[:: self.steps]).view(np.uint8)
        bits = np.unpackbits(firsts, axis=1, bitorder="little")
        sent = self.code.encode(bits[:, self.message_at :][:, : self.code.k])
        return NoisyFrames(sent, np.where(sent, -noise, noise) if self.table.llr else noise ^ sent)
