"""Choose the masked decoder's checks and parameters for a code: a rule, then a short search."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from dualflip.model import Checks, Code, InputError, find_checks
from dualflip.model.checks.basis import light_basis
from dualflip.model.checks.find import CheckSettings
from dualflip.model.checks.sparse import distinct_rows, is_ldpc_matrix, is_sparse
from dualflip.model.llr import LlrFormat

from .parameters import (
    LARGEST_GAIN_FACTOR,
    LARGEST_GAIN_SHIFT,
    LARGEST_MAGNITUDE,
    MAX_LEVELS,
    UNIT,
    VOTE_TABLES,
    MaskedParameters,
    MaskedSettings,
)
from .trial import Trial

# With few checks on a bit, much of its belief is the echo of one check's own vote. So passed
# checks count for little, and the update takes back part of the votes before last.
_FOR_LDPC = MaskedParameters(
    thresholds=(5, 8, 14, 21, 26, 30, 46),
    pass_votes=(0, 0, 1, 1, 1, 2, 2),
    fail_votes=(2, 4, 5, 7, 9, 12, 15),
    weakest_pass_votes=(1, 1, 2, 3, 5, 7, 9),
    weakest_fail_votes=(1, 2, 4, 5, 7, 10, 13),
    gain_factor=3,
    gain_shift=0,
    leak_eighths=7,
    echo_eighths=4,
    effort=3,
    perturbation=2,
)
# Past this share of the positions in a check, one error fails too many checks of every other bit
# for failed checks to count double.
_DENSE = 0.2
_SEARCH_ITERATIONS = 15
_SEARCH_ROUNDS = 4
_CLOSER_CODEWORDS = 0.002
# A design stores some settings as they are given, and others in a field that counts whole steps.
_AS_GIVEN = (*VOTE_TABLES[::-1], "effort", "confirmations")
_IN_STEPS = {name: (f"{name}_eighths", 8) for name in ("leak", "echo")}
_IN_STEPS |= {name: (name, UNIT) for name in ("perturbation", "accept")}


def choose_checks(code: Code, settings: CheckSettings) -> Checks:
    """The lightest words, in set A. For an LDPC code H, unless the user directs the search."""
    asked = {**settings.values(), "check_sets": "a"}
    directed = any(asked[name] is not None for name in ("check_file", "d_a", "d_b"))
    if directed or settings.check_draw != "lightest" or settings.checks < code.n - code.k:
        return find_checks(code, **asked)
    given = Checks(distinct_rows(code.parity_check)[: 2 * (code.n - code.k) + 1])
    if len(given) <= settings.checks and is_ldpc_matrix(code, given):
        return given
    checks = find_checks(code, **asked)
    basis = light_basis(code, checks)
    return Checks(basis) if is_sparse(code, basis) else checks


@lru_cache(maxsize=16)
def tune(
    code: Code, checks: Checks, llr: LlrFormat, iterations: int, settings: MaskedSettings
) -> MaskedParameters:
    """Settle whatever `settings` leaves open. The result is the same on every machine."""
    levels = _levels(settings)
    fixed = {"accept": _accept(code), **_overrides(settings)}
    if is_ldpc_matrix(code, checks):
        fixed = {"effort": _FOR_LDPC.effort, "perturbation": _FOR_LDPC.perturbation} | fixed
    effort = fixed.pop("effort", 0)
    starts = [_rule(code, checks, levels or 2, settings)]
    if is_ldpc_matrix(code, checks) and levels in (None, _FOR_LDPC.levels):
        starts.insert(0, _FOR_LDPC)
    best, *others = (replace(start, **fixed) for start in starts)
    if settings.gain is None or settings.thresholds is None:
        trial = Trial(code, checks, llr, min(iterations, _SEARCH_ITERATIONS), best)
        best = _search(trial, best, others, settings)
    return replace(best, effort=effort)


def least_settings(
    code: Code, checks: Checks, llr: LlrFormat, iterations: int, tuned: MaskedParameters
) -> dict[str, Any]:
    """Settings from which `tune` gives `tuned`, without any that it would choose by itself."""
    settings = {name: getattr(tuned, name) for name in _AS_GIVEN}
    settings |= {name: getattr(tuned, field) / steps for name, (field, steps) in _IN_STEPS.items()}
    # While the gain and the thresholds are held, tuning needs no trial. So they go last.
    order = [*([name] for name in settings), ["gain", "thresholds"], ["gain"], ["thresholds"]]
    thresholds = tuple(limit / UNIT for limit in tuned.thresholds)
    settings |= {"gain": tuned.gain / UNIT, "thresholds": thresholds}
    settings["levels"] = tuned.levels

    def result(given: dict[str, Any]) -> MaskedParameters:
        return tune(code, checks, llr, iterations, MaskedSettings(**given))

    for names in (*order, ["levels"]):
        fewer = {name: value for name, value in settings.items() if name not in names}
        with suppress(InputError):
            settings = fewer if result(fewer) == tuned else settings
    return settings


def gain_fields(gain: float) -> dict[str, Any]:
    """The nearest gain of three significant bits, which costs at most one adder."""
    shift = min(LARGEST_GAIN_SHIFT, 3 - math.frexp(gain)[1])
    factor = max(1, round(math.ldexp(gain, shift))) << max(0, -shift)
    return {"gain_factor": min(factor, LARGEST_GAIN_FACTOR), "gain_shift": max(0, shift)}


def _levels(settings: MaskedSettings) -> int | None:
    lists = {name: getattr(settings, name) for name in ("thresholds", *VOTE_TABLES)}
    counts = {name: len(given) for name, given in lists.items() if given is not None}
    counts |= {"levels": settings.levels} if settings.levels else {}
    if len(set(counts.values())) > 1 or not all(1 <= c <= MAX_LEVELS for c in counts.values()):
        found = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(
            f"the masked decoder's lists need one entry a level, from 1 to {MAX_LEVELS}; {found}"
        )
    return next(iter(counts.values()), None)


def _rule(code: Code, checks: Checks, levels: int, settings: MaskedSettings) -> MaskedParameters:
    """Fitted to searches over BCH, Golay, Reed-Muller and random codes of 7 to 255 bits."""
    ones = max(1, int(checks.words.sum()))
    row_weight, column_weight = ones / len(checks), ones / code.n
    ranks = range(1, levels + 1)
    passed = failed = tuple(2 * rank - 1 for rank in ranks)
    if row_weight <= _DENSE * code.n:
        passed = tuple((rank + 1) // 2 for rank in ranks)
        failed = tuple(ranks) if levels > 1 else (2,)
    passed, failed = settings.pass_votes or passed, settings.fail_votes or failed
    pull = min(18 * column_weight, 9 * row_weight**0.7 * column_weight**0.4)
    return MaskedParameters(
        thresholds=_spaced(round(7 * math.sqrt(levels)), levels),
        pass_votes=passed,
        fail_votes=failed,
        weakest_pass_votes=settings.weakest_pass_votes or passed,
        weakest_fail_votes=settings.weakest_fail_votes or failed,
        **gain_fields(pull / column_weight / max(1, max(passed) + max(failed))),
    )


def _spaced(highest: int, levels: int) -> tuple[int, ...]:
    return tuple(highest * rank // levels for rank in range(1, levels + 1))


def _accept(code: Code) -> int:
    """The soft distance within which a frame has a wrong codeword only by rare chance.

    It counts the error patterns of each distance, for the magnitudes of a frame at the noise level
    where the channel's cutoff rate is the code's. One in 2**(n - k) of them gives a codeword.
    """
    sigma = (-2 * math.log(2 ** (1 - code.k / code.n) - 1)) ** -0.5
    channel = NormalDist(1, sigma)
    sizes = np.abs([channel.inv_cdf((index + 0.5) / code.n) for index in range(code.n)])
    magnitudes = np.clip(np.rint(UNIT * sizes / sizes.mean()), 1, LARGEST_MAGNITUDE).astype(int)
    patterns = np.zeros(magnitudes.sum() + 1)
    patterns[0] = 1
    for magnitude in magnitudes:
        patterns[magnitude:] = patterns[magnitude:] + patterns[:-magnitude]
    return int((patterns.cumsum() < math.ldexp(_CLOSER_CODEWORDS, code.n - code.k)).sum())


def _overrides(settings: MaskedSettings) -> dict[str, Any]:
    given = {name: value for name, value in settings.values().items() if value is not None}
    fields = {name: given[name] for name in _AS_GIVEN if name in given}
    for name in _IN_STEPS.keys() & given:
        field, steps = _IN_STEPS[name]
        fields[field] = round(steps * given[name])
    if settings.thresholds:
        fields["thresholds"] = tuple(round(UNIT * limit) for limit in settings.thresholds)
    return fields | (gain_fields(UNIT * settings.gain) if settings.gain else {})


def _neighbours(middle: MaskedParameters, settings: MaskedSettings) -> Iterator[MaskedParameters]:
    """A trial is too noisy to show the floor that more gain would bring to an LDPC code."""
    is_ldpc = middle.thresholds == _FOR_LDPC.thresholds
    if settings.gain is None:
        for factor in (0.8, 0.6) if is_ldpc else (1 / 1.5, 1.5, 1 / 3):
            yield replace(middle, **gain_fields(factor * middle.gain))
    if settings.thresholds is None and not is_ldpc:
        for highest in (middle.thresholds[-1] - 2, middle.thresholds[-1] + 2):
            if highest >= middle.levels:
                yield replace(middle, thresholds=_spaced(highest, middle.levels))


def _search(
    trial: Trial, best: MaskedParameters, others: list[MaskedParameters], settings: MaskedSettings
) -> MaskedParameters:
    """Move only to a rival that is better beyond chance, on the same frames."""
    failures = {start: trial.failures(start) for start in (best, *others)}
    for _ in range(_SEARCH_ROUNDS):
        failures |= {p: trial.failures(p) for p in _neighbours(best, settings) if p not in failures}
        rival = min(failures, key=lambda other: int(failures[other].sum()))
        saved = int(failures[best].sum()) - int(failures[rival].sum())
        if saved == 0 or saved**2 < 8 * (failures[best] ^ failures[rival]).sum():
            break
        best = rival
    return best
