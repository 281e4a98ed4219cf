"""Seeded random codewords through BPSK with Gaussian noise, or a binary symmetric channel."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, InputError
from dualflip.model.ebn0 import crossover_at, ebn0_at, sigma_at
from dualflip.model.kernels.packing import pack_rows, xor_table
from dualflip.model.support.arrays import Bits

from .random_kernels import fill_frames

CHANNELS = ("awgn", "bsc")
EBN0_RANGE_DB = (-30.0, 40.0)
_LEAST_CROSSOVER = 1e-18  # One draw has 64 bits.


class Frames(NamedTuple):
    """A batch, one row a frame: the codewords sent, and ln P(0)/P(1) as received."""

    sent: Bits
    llrs: NDArray[np.float32]


@dataclass(frozen=True)
class Channel:
    """One noise level. The BSC at an Eb/N0 is the Gaussian channel after a hard decision."""

    kind: str
    ebn0_db: float
    sigma: float
    crossover: float

    @classmethod
    def at_ebn0(cls, ebn0_db: float, rate: float, kind: str = "awgn") -> Self:
        if kind not in CHANNELS:
            raise InputError(f"channel must be one of {', '.join(CHANNELS)}, not {kind!r:.60}")
        low, high = EBN0_RANGE_DB
        if not low <= ebn0_db <= high:
            raise InputError(f"Eb/N0 must be from {low:g} to {high:g} dB, not {ebn0_db}")
        sigma = float(sigma_at(ebn0_db, rate))
        level = float(ebn0_db) + 0.0  # Adding 0.0 turns −0.0 into 0.0.
        return cls(kind, level, sigma, crossover_at(sigma))

    @classmethod
    def at_crossover(cls, crossover: float, rate: float) -> Self:
        if not _LEAST_CROSSOVER <= crossover < 0.5:
            raise InputError(
                f"a crossover probability must be from {_LEAST_CROSSOVER} to below 0.5, "
                f"not {crossover}"
            )
        sigma = -1 / NormalDist().inv_cdf(crossover)
        return cls("bsc", ebn0_at(sigma, rate), sigma, float(crossover))


class Source:
    """An endless numbered sequence of frames, fixed by the code, the channel and the seed.

    `llr_gain` multiplies the LLRs, as a receiver with a wrong noise estimate would.
    """

    def __init__(self, code: Code, channel: Channel, seed: int, llr_gain: float = 1.0) -> None:
        self._n = code.n
        self._encoder = xor_table(pack_rows(code.generator, np.uint64), 8)
        # Every word takes one entry of the first group, so the offset is added exactly once.
        self._encoder[0] ^= pack_rows(code.offset[None], np.uint64)
        name = f"{seed} {channel.kind} {channel.ebn0_db:.6f}".encode()
        self._key = np.uint64(int.from_bytes(hashlib.sha256(name).digest()[:8], "little"))
        self._flip_below = np.uint64(int(channel.crossover * 2**64))
        if channel.kind == "awgn":
            self._mean = llr_gain * 2 / channel.sigma**2
            self._deviation = llr_gain * 2 / channel.sigma
        else:
            p = max(channel.crossover, _LEAST_CROSSOVER)
            self._mean, self._deviation = llr_gain * math.log((1 - p) / p), 0.0

    def frames(self, first: int, count: int) -> Frames:
        batch = Frames(np.empty((count, self._n), np.uint8), np.empty((count, self._n), np.float32))
        return self._fill(batch, first)

    def batches(self, first: int, count: int, size: int) -> Iterator[Frames]:
        """Each batch overwrites the one before: fresh memory would cost a tenth of a run."""
        batch = self.frames(first, min(size, count))
        yield batch
        for done in range(size, count, size):
            rest = count - done
            yield self._fill(Frames(batch.sent[:rest], batch.llrs[:rest]), first + done)

    def _fill(self, batch: Frames, first: int) -> Frames:
        fill_frames(
            self._encoder, self._key, first, self._mean, self._deviation, self._flip_below, *batch
        )
        return batch


def random_frames(
    code: Code, ebn0_db: float, count: int, *, seed: int = 1, channel: str = "awgn"
) -> Frames:
    """The first `count` frames that `dualflip ber` decodes with this seed."""
    return Source(code, Channel.at_ebn0(ebn0_db, code.k / code.n, channel), seed).frames(0, count)
