"""Random frames, to test a core or tune a rule. All but garbage are built on random codewords."""

from collections.abc import Callable, Mapping
from statistics import NormalDist

import numpy as np

from dualflip.model import Code
from dualflip.model.ebn0 import sigma_at
from dualflip.model.llr import LlrFormat, quantize
from dualflip.model.support.arrays import Array, Bits, Floats

FrameKinds = Mapping[str, Callable[[int], Array]]
"""For each kind's name, a function that makes so many frames."""

POOL = 256  # This many frames are drawn when the wanted ones must be searched for.
_QUANTILE_BITS = 12
_NOISY_DB = (0.0, 8.0)


class FrameMaker:
    """Each method that takes a count returns that many frames, or words, of one kind."""

    def __init__(self, code: Code, llr: LlrFormat | None, random: np.random.Generator) -> None:
        self.code, self.llr, self.random = code, llr, random

    def clean(self, count: int) -> Array:
        return self.with_any_size(self.codewords(count))

    def noisy(self, count: int, ebn0_db: tuple[float, float] = _NOISY_DB) -> Array:
        sigma = sigma_at(self.random.uniform(*ebn0_db, (count, 1)), self.code.k / self.code.n)
        noise = sigma * self.random.standard_normal((count, self.code.n))
        return quantize(2 * (1 - 2.0 * self.codewords(count) + noise) / sigma**2, self.llr)

    def garbage(self, count: int) -> Array:
        return self.with_any_size(self.words(count))

    def saturated(self, count: int) -> Array:
        """LLRs at both ends of their range, the most negative value included."""
        assert self.llr
        words = self.damaged_words(count)
        words[:1] = 1
        lowest = self.llr.lowest + self.random.integers(0, 2, words.shape)
        return np.where(words, lowest, self.llr.highest)

    def erased(self, count: int) -> Array:
        """LLRs of zero and next to it, in a few places or in all."""
        frames = self.noisy(count)
        tiny = self.random.integers(-1, 2, frames.shape) * self.random.integers(0, 2, (count, 1))
        frames = np.where(self._flips(count, 1.0) == 1, tiny, frames)
        frames[1:2] = 0
        return frames

    def words(self, count: int) -> Bits:
        return self.random.integers(0, 2, (count, self.code.n), dtype=np.uint8)

    def codewords(self, count: int) -> Bits:
        return self.code.encode(self.words(count)[:, : self.code.k])

    def damaged_words(self, count: int) -> Bits:
        code = self.code
        return self.codewords(count) ^ self._flips(count, (code.n - code.k + 4) / (4 * code.n))

    def with_any_size(self, words: Bits, shape: tuple[int, int] | None = None) -> Array:
        """Frames with these hard decisions. A `shape` of one column gives a frame one size."""
        if not self.llr:
            return words
        sizes = self.random.integers(1, self.llr.highest + 1, shape or words.shape)
        return np.where(words, -sizes, sizes)

    def _flips(self, count: int, most: float) -> Bits:
        chances = self.random.uniform(0, most, (count, 1))
        return (self.random.random((count, self.code.n)) < chances).astype(np.uint8)


def fixed_frames(code: Code, count: int) -> tuple[Bits, Floats]:
    """Codewords and unit noise for tuning, from the one stream that every NumPy gives alike."""
    raw = np.random.PCG64(1).random_raw((count * code.n + 3) // 4).astype("<u8").view("<u2")
    raw = raw[: count * code.n].reshape(count, code.n)
    size = 1 << _QUANTILE_BITS
    normal = NormalDist()
    quantiles = np.round([normal.inv_cdf((index + 0.5) / size) for index in range(size)], 4)
    messages = (raw[:, : code.k] & 1).astype(np.uint8)
    return code.encode(messages), quantiles[raw >> (16 - _QUANTILE_BITS)]
