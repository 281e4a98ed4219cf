"""Warn when another decoder is clearly better for a design's code, by a short seeded trial."""

import math
from collections.abc import Iterator

import numpy as np

from dualflip.model import Baseline, InputError
from dualflip.model.checks.sparse import is_sparse
from dualflip.model.codes.families.bch import recognise_bch
from dualflip.model.decoders.decoded import Decode
from dualflip.model.decoders.rule import CoreRule
from dualflip.model.decoders.table import RULES
from dualflip.model.ebn0 import crossover_at, sigma_at
from dualflip.model.support.arrays import Bits, Flags

from .design import Design

_MOST_FRAMES = 2**16
_MOST_LLRS = 2**23
_PILOT_SHARE = 8
_PILOT_LOSSES = 8  # This puts the trial near a frame error rate of 1e-3.
_QUIETEST_DB, _LOUDEST_DB = 12.0, -2.0
_CLEARLY = 1.4  # A rule clearly loses if it has this many times its rival's losses.
_DEVIATIONS = 3  # It must also exceed them by this many standard deviations.


def decoding_warnings(design: Design) -> list[str]:
    """The rule's own warnings, and one that names the decoders which clearly beat it."""
    rule = design.rule
    trial = _Trial(rule)
    better = (
        [] if trial.is_near_ml else [*_better_rule(rule, trial), *_better_baseline(rule, trial)]
    )
    if not better:
        return rule.warnings()
    cause = f", because {rule.weakness}" if rule.weakness else ""
    return [
        *rule.warnings(),
        f"another decoder does clearly better on this code{cause}. Of {len(trial.sent):,} test "
        f"frames at {trial.ebn0_db:.1f} dB, {rule.title} lost {trial.lost:,}; " + "; ".join(better),
    ]


class _Trial:
    """Random codewords, at the highest Eb/N0 at which `rule` loses enough of them to count."""

    def __init__(self, rule: CoreRule) -> None:
        code, random = rule.code, np.random.default_rng(1)
        count = min(_MOST_FRAMES, _MOST_LLRS // code.n)
        self.sent = code.encode(random.integers(0, 2, (count, code.k), np.uint8))
        symbols = 1 - 2 * self.sent.astype(np.float32)
        noise = random.standard_normal(symbols.shape, np.float32)

        def llrs(frames: int) -> np.ndarray:
            self.sigma = float(sigma_at(self.ebn0_db, code.k / code.n))
            return (symbols[:frames] + self.sigma * noise[:frames]) * (2 / self.sigma**2)

        decode, self.ebn0_db = _receiver(rule), _QUIETEST_DB
        while self.ebn0_db > _LOUDEST_DB:
            lost = self._wrong(decode(llrs(count // _PILOT_SHARE)).words).sum()
            if lost >= _PILOT_LOSSES:
                break
            self.ebn0_db -= 0.2 if lost else 1
        self.llrs = llrs(count)
        words = decode(self.llrs).words
        wrong = self._wrong(words)
        self.lost = int(wrong.sum())

        # Where a wrong codeword is likelier than the one sent, every decoder is expected to fail.
        heard = self.llrs[wrong] if rule.llr or rule.weakness else np.sign(self.llrs[wrong])
        likelier = (heard * (self.sent[wrong] - words[wrong].astype(np.float32))).sum(axis=1) > 0
        self.is_near_ml = not self.is_beaten_by((likelier & code.is_codeword(words[wrong])).sum())

    def losses(self, decode: Decode) -> int:
        return int(self._wrong(decode(self.llrs).words).sum())

    def is_beaten_by(self, losses: float) -> bool:
        return self.lost > max(_CLEARLY * losses, losses + _DEVIATIONS * math.sqrt(losses + 4))

    def _wrong(self, words: Bits) -> Flags:
        return (words != self.sent[: len(words)]).any(axis=1)


def _receiver(rule: CoreRule) -> Decode:
    from .compiled import quantizing  # Numba is slow to import.

    return quantizing(rule.kernel(), rule.llr)


def _better_rule(rule: CoreRule, trial: _Trial) -> Iterator[str]:
    """The first of ours that wins, strongest first. A design with hard input meets only its like,
    unless it is ill-suited to the code."""
    soft = bool(rule.llr or rule.weakness)
    for kind in reversed(RULES.values()):
        settings = kind.rival_settings(rule.code, soft=soft)
        if settings is None:
            continue
        try:
            rival = kind.settle(rule.code, settings)
        except InputError:  # It cannot serve this code.
            continue
        if rival != rule and trial.is_beaten_by(lost := trial.losses(_receiver(rival))):
            how = "with its default settings" if kind is type(rule) else f"--decoder {kind.name}"
            how += ", with soft input" * (soft and not rule.llr)
            yield f"{rival.title} ({how}) lost {lost:,}"
            return


def _better_baseline(rule: CoreRule, trial: _Trial) -> Iterator[str]:
    """The usual decoder of a BCH or an LDPC code, if it wins."""
    if bch := recognise_bch(rule.code):  # It fails exactly when there are more than t errors.
        n, p = len(bch.locators), crossover_at(trial.sigma)
        beyond = (math.comb(n, e) * p**e * (1 - p) ** (n - e) for e in range(bch.t + 1, n + 1))
        if trial.is_beaten_by(lost := len(trial.sent) * sum(beyond)):
            yield f"Berlekamp–Massey (the baseline bm) would lose about {lost:,.0f}"
    elif rule.llr and is_sparse(rule.code, rule.code.parity_check):
        lost = trial.losses(Baseline(rule.code, "bp").rule.kernel())
        if trial.is_beaten_by(lost):
            yield f"sum-product (the baseline bp) lost {lost:,}"
