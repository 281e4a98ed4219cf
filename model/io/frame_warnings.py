"""Notice input that decodes without complaint, and yet was probably misread."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from dualflip.model.decoders.decoded import Decode
from dualflip.model.support.arrays import Bits, Flags, Floats

from .frame_batch import Batch
from .frame_values import FrameInterpreter

_TRIAL_FRAMES = 32  # This many are decoded with other signs, each time that the input doubles.
_EARLY_FRAMES = 10_000  # Warnings come by then, because a pipe may never end.
_GOOD_MEAN_LLR = 4.0  # the size that a suggested scale gives, if the format has room for it
_CHANCE_SIGMAS = 2.5
# With fewer parity bits, noise itself is often near a codeword.
_TELLING_PARITY_BITS = 6


class InputWarnings:
    """Gathers counts over a stream of batches, and tells `warn` of each problem once.

    `decode` is the design's model, plain or compiled. It is given only a few of the frames.
    """

    def __init__(
        self, interpreter: FrameInterpreter, decode: Decode, warn: Callable[[str], None]
    ) -> None:
        self._interpreter, self._decode, self._warn = interpreter, decode, warn
        self._design = interpreter.design
        self._counts: Counter[str] = Counter()
        self._given: set[str] = set()
        self._lowest, self._highest = math.inf, -math.inf
        self._sizes: list[float] = []  # the median LLR size at each trial
        self._next_trial = 0
        self._random = np.random.default_rng(0)

    def see(self, batch: Batch) -> None:
        llrs, counts = self._interpreter.llrs(batch), self._counts
        self._lowest = min(self._lowest, batch.values.min())
        self._highest = max(self._highest, batch.values.max())
        counts.update(frames=len(llrs), values=llrs.size)
        counts.update(negative=int((llrs < 0).sum()), positive=int((llrs > 0).sum()))
        if llr := self._design.llr:
            steps = np.abs(llrs) * llr.llr_scale
            counts.update(zero=int((steps <= 0.5).sum()), full=int((steps > llr.highest).sum()))
        if counts["tried"] < _TRIAL_FRAMES or counts["frames"] >= self._next_trial:
            self._try_other_signs(llrs)
            self._next_trial = 2 * counts["frames"]
        if counts["frames"] - len(llrs) < _EARLY_FRAMES <= counts["frames"]:
            self.report()

    def report(self) -> None:
        """Give the warnings that the frames so far call for. Call it at the end of the input."""
        for name, message in self._warnings():
            if name not in self._given:
                self._given.add(name)
                self._warn(message)

    def _try_other_signs(self, llrs: Floats) -> None:
        """Compare a sample with itself inverted, and with itself made noise by random signs."""
        rows = np.flatnonzero(llrs.any(axis=1))
        rows = rows[:: max(1, math.ceil(len(rows) / _TRIAL_FRAMES))]
        if not len(rows):
            return
        sample = llrs[rows]
        self._sizes.append(float(np.median(np.abs(sample[sample != 0]))))
        rivals = np.vstack([sample, -sample, sample * self._random.choice([-1, 1], sample.shape)])
        words, is_codeword, _ = self._decode(self._design.quantize(rivals))
        given, inverted, noise = np.split(_misfit(rivals, words, is_codeword), 3)
        self._counts.update(
            tried=len(rows),
            failed=int(np.isinf(given).sum()),
            inverted_better=int((2 * inverted < given).sum()),
            inverted_exact=int(((inverted == 0) & (given > 0)).sum()),
            inverted_worse=int((inverted > given).sum()),
            noise_better=int((noise < given).sum()),
            noise_worse=int((noise > given).sum()),
        )

    def _warnings(self) -> Iterator[tuple[str, str]]:
        counts, kind, llr = self._counts, self._interpreter.kind, self._design.llr
        one_sign = not (counts["negative"] and counts["positive"])
        soft = kind in ("llrs", "probabilities") or (kind == "quantized" and llr is not None)
        if soft and one_sign and counts["negative"] + counts["positive"]:
            yield "sign", self._one_sign()
        elif self._is_inverted():
            action = "leave out" if self._interpreter.form.invert_input else "give"
            better = f"{counts['inverted_better']} of {counts['tried']} frames tried"
            yield "turned", f"{better} decode far better with signs turned; {action} --invert-input"
        elif self._is_noise(soft):
            yield "noise", (
                "the frames fit the code no better than noise does; unless the channel is that "
                "bad, check the code, --input-format, --bit-order, --invert-input, and that the "
                "input begins with a frame's first bit"
            )  # fmt: skip
        zeros = (counts["zero"] if llr else self._erased()) / max(counts["values"], 1)
        if soft and zeros > 0.5:
            yield "zero", f"{zeros:.0%} of the LLRs round to 0 and say nothing; {self._rescale()}"
        if soft and kind != "quantized" and llr and 2 * counts["full"] > counts["values"]:
            yield "full", (
                f"{counts['full'] / counts['values']:.0%} of the LLRs saturate at "
                f"±{llr.highest / llr.llr_scale:.3g}; unless they are true LLRs of a clean "
                f"channel, {self._rescale()}"
            )  # fmt: skip

    def _erased(self) -> int:
        return self._counts["values"] - self._counts["negative"] - self._counts["positive"]

    def _is_inverted(self) -> bool:
        counts, code = self._counts, self._design.code
        better, worse = counts["inverted_better"], counts["inverted_worse"]
        telling = counts["inverted_exact"] and code.n - code.k >= _TELLING_PARITY_BITS
        # A few frames cannot rule out chance, so they must nearly all agree.
        agreed = 3 * better > counts["tried"] and better >= 4 * worse and (better > 1 or telling)
        return bool(agreed) or _beats_chance(better, worse)

    def _is_noise(self, soft: bool) -> bool:
        """Bits that reach codewords are let be, as a perfect code takes any."""
        counts, code = self._counts, self._design.code
        if counts["tried"] < _TRIAL_FRAMES // 2 or code.n - code.k < _TELLING_PARITY_BITS:
            return False
        if not soft and 2 * counts["failed"] < counts["tried"]:
            return False
        return not _beats_chance(counts["noise_worse"], counts["noise_better"])

    def _one_sign(self) -> str:
        low, high, form = self._lowest, self._highest, self._interpreter.form
        span = f"the values run from {low:g} to {high:g}"
        if form.input_offset is not None or self._interpreter.kind == "probabilities":
            return f"{span}, so all favour one bit; check --input-offset and --input-kind"
        advice = f"if they are offset binary, give --input-offset {_middle(low, high):g}"
        if low >= 0 and high <= 1:
            advice = f"give --input-kind probabilities if they are that; {advice}"
        missing = "negative" if low >= 0 else "positive"
        return f"no value is {missing}: {span}, so all favour one bit; {advice}"

    def _rescale(self) -> str:
        llr, given = self._design.llr, self._interpreter.form.input_scale or 1.0
        erased = 2 * self._erased() > self._counts["values"]
        if llr is None or erased or self._interpreter.kind == "quantized":
            return "check --input-format and --input-kind, or --input-scale if they are too small"
        wanted = min(_GOOD_MEAN_LLR, 0.4 * llr.highest / llr.llr_scale)
        scale = given * wanted / float(np.median(self._sizes))
        return f"scale them, as with --input-scale {float(f'{scale:.2g}'):g}"


def _beats_chance(wins: int, losses: int) -> bool:
    """The sign test: whether a fair coin would seldom lead by so much."""
    return wins - losses > _CHANCE_SIGMAS * math.sqrt(wins + losses)


def _misfit(llrs: Floats, words: Bits, is_codeword: Flags) -> Floats:
    """Each frame's soft distance from its word, or infinity if that is no codeword."""
    distance = (np.abs(llrs) * ((llrs < 0) != words)).sum(axis=1)
    return np.where(is_codeword, distance, np.inf)


def _middle(low: float, high: float) -> float:
    """The likely offset: the middle of the smallest range of whole bits that holds the values."""
    if low < 0 or high > 2**16:
        return round((low + high) / 2, 2)
    top = 2 ** math.ceil(math.log2(high + 1)) - 1 if high > 1 else 1
    return 128 if top == 255 else top / 2
