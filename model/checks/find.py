"""From a code and the check settings to sets A and B."""

import math
from functools import lru_cache
from pathlib import Path

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.support.arrays import Bits
from dualflip.model.support.limits import MAX_CHECKS, MAX_LENGTH
from dualflip.model.support.setting import Settings, setting

from .check_file import read_check_file
from .draw import drawn_words
from .lightest import lightest_words
from .selection import choose_orbits, choose_words
from .sets import Checks

# min(b, |B| - b) cannot tell most checks failing from most passing, which misleads in a small set.
SMALLEST_B = 24
_PAPER_ERRORS = 4  # The paper's bound at this τ gives the default d_A.


class CheckSettings(Settings):
    PATH_KEYS = ("check_file",)

    checks: int = setting(1000, "how many dual words to test", between=(1, MAX_CHECKS))
    check_seed: int = setting(1, "seed of the check search", between=(0, 2**63 - 1))
    check_sets: str = setting("both", "use sets A and B, or A alone", choices=("both", "a"))
    check_draw: str = setting(
        "lightest",
        "take the lightest words, or draw at random within d_a and d_b as the paper does",
        choices=("lightest", "random"),
    )
    d_a: float | None = setting(
        None, "words of set A weigh less than this", between=(0, MAX_LENGTH + 1)
    )
    d_b: float | None = setting(
        None, "words of set B weigh more than this; n - d_a by default", between=(0, MAX_LENGTH)
    )
    check_file: str | None = setting(None, "your own checks, one a row, in place of a search")


def find_checks(
    code: Code,
    *,
    checks: int = CheckSettings.checks,
    check_seed: int = CheckSettings.check_seed,
    check_sets: str = CheckSettings.check_sets,
    check_draw: str = CheckSettings.check_draw,
    d_a: float | None = None,
    d_b: float | None = None,
    check_file: str | None = None,
) -> Checks:
    """Sets A and B for a code. The keywords are the settings of the same names.

    It takes `checks` dual words: the `"lightest"`, or with `check_draw="random"` any that weigh
    under `d_a` or over `d_b`, or those of `check_file`. `check_sets="a"` leaves out set B.
    There are fewer checks than were asked for if the dual has no more of any use.
    """
    asked = CheckSettings.pick(locals())
    if asked.check_file is None:
        return _find(code, asked)
    words = read_check_file(Path(asked.check_file).expanduser(), code)
    heavy = words.sum(axis=1) > (code.n / 2 if asked.d_b is None else asked.d_b)
    too_few = asked.d_b is None and heavy.sum() < SMALLEST_B
    heavy &= asked.check_sets == "both" and not too_few
    return Checks(words[~heavy], words[heavy])


@lru_cache(maxsize=16)
def _find(code: Code, settings: CheckSettings) -> Checks:
    if settings.check_draw == "random":
        return _drawn(code, settings)
    with_b = settings.check_sets == "both" and (code.generator.sum(axis=1) % 2).any()
    checks = _lightest(code, settings, with_b)
    if 0 < len(checks.b) < SMALLEST_B:
        checks = _lightest(code, settings, with_b=False)
    if settings.d_a is None and settings.d_b is None:
        return checks
    return _within(checks.words, *_thresholds(code.n, settings))


def _thresholds(n: int, settings: CheckSettings) -> tuple[float, float]:
    d_a, d_b = settings.d_a, settings.d_b
    if d_a is None and d_b is not None:
        d_a = n - d_b
    elif d_a is None:
        from dualflip.model.theory import weight_thresholds

        d_a = min(weight_thresholds(n, _PAPER_ERRORS)[0], n / 2)
    d_b = n if settings.check_sets == "a" else n - d_a if d_b is None else d_b
    if math.ceil(d_a) - 1 > d_b:
        raise InputError(f"d_a = {d_a:g} and d_b = {d_b:g} overlap; make d_a the smaller")
    return d_a, d_b


def _drawn(code: Code, settings: CheckSettings) -> Checks:
    d_a, d_b = _thresholds(code.n, settings)
    words = drawn_words(code, settings.checks, d_a, d_b, settings.check_seed)
    return _within(gf2.from_integers(words, code.n), d_a, d_b)


def _within(words: Bits, d_a: float, d_b: float) -> Checks:
    weights = words.sum(axis=1)
    if not ((weights < d_a) | (weights > d_b)).any():
        raise InputError(
            f"found no dual word that weighs less than d_a = {d_a:g} or more than d_b = {d_b:g}; "
            "raise d_a (`dualflip code` shows the lightest weights)"
        )
    return Checks(words[weights < d_a], words[weights > d_b])


def _lightest(code: Code, settings: CheckSettings, with_b: bool) -> Checks:
    n, ones = code.n, (1 << code.n) - 1
    # A word of the dual extended by all-ones is a complement if it fails on an odd codeword.
    odd = next((row for row in gf2.to_integers(code.generator) if row.bit_count() % 2), 0)

    def true_word(word: int) -> int:
        return word ^ ones if (word & odd).bit_count() % 2 else word

    rows = np.vstack([code.parity_check, np.ones((int(with_b), n), np.uint8)])
    candidates = lightest_words(rows, settings.checks, seed=settings.check_seed)
    if with_b:  # Each dual word is there twice: keep its lighter form.
        candidates = [w for w in candidates if 2 * w.bit_count() + (true_word(w) != w) <= n]
    else:  # A word of over half the positions votes the wrong way in set A.
        light = [word for word in candidates if 2 * word.bit_count() <= n]
        if len(light) < len(candidates) and gf2.Span(light).rank == n - code.k:
            candidates = light
    spares = sorted(gf2.to_integers(code.parity_check), key=int.bit_count)
    choose = choose_orbits if code.is_cyclic else choose_words
    chosen = choose(candidates, spares, settings.checks, n, true_word)
    return Checks(
        gf2.from_integers([word for word in chosen if true_word(word) == word], n),
        gf2.from_integers([word ^ ones for word in chosen if true_word(word) != word], n),
    )
