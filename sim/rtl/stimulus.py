"""Input frames that reach a decoder's corners. All are built on random codewords."""

from collections.abc import Callable
from functools import partial

import numpy as np

from dualflip.model import Design
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.frame_maker import POOL, FrameKinds, FrameMaker
from dualflip.model.decoders.outer import turned
from dualflip.model.support.arrays import Array

from .vectors import Vectors, decoder_vectors

_PLAIN_MODEL_FRAMES = 25_000


def model_for(design: Design, frames: int) -> Decode:
    """The plain model, or for many frames the compiled one, which gives the same bits."""
    if frames <= _PLAIN_MODEL_FRAMES:
        return design.decode
    from dualflip.model.design.compiled import fast_decoder  # Numba is slow to import

    return fast_decoder(design)


class Stimulus(FrameMaker):
    """Each public method that takes a count returns that many input frames of one kind."""

    def __init__(self, design: Design, seed: int, decode: Decode | None = None) -> None:
        self.design = design
        super().__init__(design.code, design.llr, np.random.default_rng(seed))
        self._decode = decode or design.decode
        self._hardest: Array | None = None

    def hardest(self, count: int) -> Array:
        """Those of a pool that take the most iterations, undecodable ones if there are any."""
        if self._hardest is None:
            pool = np.vstack([self.garbage(POOL // 2), self.noisy(POOL // 2, (-3, 1))])
            decoded = self._decode(pool)
            effort = 2 * decoded.iterations + ~decoded.is_codeword
            self._hardest = pool[effort == effort.max()]
        return self.random.choice(self._hardest, count)

    def at_the_limit(self, count: int) -> Array:
        """Words with as many errors as `max_corrections` allows, or one more."""
        errors = (self.design.max_corrections or 0) + self.random.integers(0, 2, (count, 1))
        return self.codewords(count) ^ (self.random.random((count, self.code.n)).argsort() < errors)

    def corners(self, count: int) -> Vectors:
        """`count` frames of every kind, shuffled."""
        rule = self.design.rule
        linear = rule.corner_frames(FrameMaker(rule.code, rule.llr, self.random))
        own: dict[str, Callable[[int], Array]] = {
            name: partial(self._with_offset, make) for name, make in linear.items()
        }
        if self.design.max_corrections is not None:
            own["at the limit"] = self.at_the_limit
        return self.mix({**self._cheap_kinds(), "hardest": self.hardest, **own}, count)

    def traffic(self, count: int) -> Vectors:
        """`count` frames for a long run: mostly noisy ones, and no kind that needs a search."""
        kinds = self._cheap_kinds()
        each = count // 20
        return self.mix(kinds, each, noisy=count - each * (len(kinds) - 1))

    def mix(self, kinds: FrameKinds, count: int, **counts: int) -> Vectors:
        sizes = [counts.get(name, count) for name in kinds]
        inputs = np.vstack([make(size) for make, size in zip(kinds.values(), sizes, strict=True)])
        order = self.random.permutation(len(inputs))
        names = np.repeat(list(kinds), sizes)[order]
        return decoder_vectors(
            self.design, inputs[order], names, faults=self.random, decode=self._decode
        )

    def _with_offset(self, make: Callable[[int], Array], count: int) -> Array:
        return turned(self.code, make(count), self.llr)

    def _cheap_kinds(self) -> FrameKinds:
        soft = {"saturated": self.saturated, "erased": self.erased} if self.design.llr else {}
        return {"clean": self.clean, "noisy": self.noisy, "garbage": self.garbage, **soft}
