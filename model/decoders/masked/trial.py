"""Short seeded runs of the decoder, which give the same counts on every machine."""

import numpy as np

from dualflip.model import Checks, Code
from dualflip.model.decoders.frame_maker import fixed_frames
from dualflip.model.llr import LlrFormat
from dualflip.model.support.arrays import Bits, Flags, Floats

from .parameters import MaskedParameters

_EDGES_A_RUN = 2e7  # A run's time follows its frames × the ones in the checks.
_PILOT_FER = 0.08
_DRAWN_PER_KEPT = 8


class Trial:
    """Hard frames, at a noise level where the decoder that it starts from loses a few of them."""

    def __init__(
        self, code: Code, checks: Checks, llr: LlrFormat, iterations: int, start: MaskedParameters
    ) -> None:
        self._code, self._checks, self._llr, self._iterations = code, checks, llr, iterations
        count = int(np.clip(_EDGES_A_RUN / (checks.words.sum() + 100 * code.n), 192, 2000))
        sent, noise = fixed_frames(code, _DRAWN_PER_KEPT * count)
        self._sent, pilot = sent[: count // 3], noise[: count // 3]
        quiet, loud = 0.2, 3.2
        for _ in range(7):
            sigma = (quiet * loud) ** 0.5
            self._inputs = llr.quantize(_llrs(self._sent, pilot, sigma))
            too_loud = self.failures(start).mean() > _PILOT_FER
            quiet, loud = (quiet, sigma) if too_loud else (sigma, loud)

        # Nearly all failures are among the frames farthest from what was sent.
        self.sigma = 0.93 * quiet
        inputs = llr.quantize(_llrs(sent, noise, self.sigma))
        sizes = np.abs(inputs)
        distances = (sizes * (sent ^ (inputs < 0))).sum(axis=1) / (1 + sizes.sum(axis=1))
        hardest = np.argsort(-distances, kind="stable")[:count]
        self._sent, self._inputs = sent[hardest], inputs[hardest]

    def failures(self, parameters: MaskedParameters) -> Flags:
        from .kernel import Masked  # Numba is slow to import

        decode = Masked(self._code, self._checks, parameters, self._llr, self._iterations)
        return (decode(self._inputs).words != self._sent).any(axis=1)


def _llrs(sent: Bits, noise: Floats, sigma: float) -> Floats:
    return (1 - 2.0 * sent + sigma * noise) * (2 / sigma**2)
