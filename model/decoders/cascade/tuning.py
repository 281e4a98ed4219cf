"""The first stages among which a cascade chooses, and the frames on which it tries them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code
from dualflip.model.decoders.masked.parameters import VOTE_TABLES
from dualflip.model.decoders.masked.rule import MaskedRule
from dualflip.model.decoders.ordered.trial import ml_trial
from dualflip.model.llr import LlrFormat

_WORKING_FER = 1e-5
_FRAMES = 4000
# Whole multiples of n are whole orbits of a cyclic code's checks.
_CHECKS_PER_POSITION = (1, 2, 3, 4)
_ITERATIONS = (4, 6, 8)


def first_stages(code: Code, llr: LlrFormat, settings: Mapping[str, Any]) -> Iterator[MaskedRule]:
    """One threshold and no retries, unless the user says otherwise. `accept` is the second's."""
    shaped = any(name in settings for name in ("thresholds", *VOTE_TABLES))
    asked = {"effort": 0, "iterations": _ITERATIONS[1], **({} if shaped else {"levels": 1})}
    asked |= {name: value for name, value in settings.items() if name != "accept"} | llr.values()
    is_open = "checks" not in settings and "check_file" not in settings
    counts = [{"checks": each * code.n} for each in _CHECKS_PER_POSITION] if is_open else [{}]
    for rule in dict.fromkeys(MaskedRule.settle(code, asked | count) for count in counts):
        for iterations in [rule.iterations] if "iterations" in settings else _ITERATIONS:
            yield replace(rule, iterations=iterations)


@lru_cache(maxsize=4)
def working_frames(code: Code, llr: LlrFormat, ebn0_db: float | None) -> NDArray[np.int16]:
    trial = ml_trial(code)
    ebn0_db = trial.ml_ebn0(_WORKING_FER) if ebn0_db is None else ebn0_db
    _, values = trial.received(ebn0_db, _FRAMES)
    return llr.quantize(2 * values / trial.sigma(ebn0_db) ** 2)
