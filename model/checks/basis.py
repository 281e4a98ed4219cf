"""The cheapest way to test for a codeword."""

from functools import lru_cache

import numpy as np

from dualflip.model import Code, gf2
from dualflip.model.support.arrays import Bits

from .sets import Checks


@lru_cache(maxsize=4)
def light_basis(code: Code, checks: Checks) -> Bits:
    """A basis of the dual code, of the lightest words at hand. The checks alone may not span it."""
    words = np.vstack([checks.a, checks.b[1:] ^ checks.b[:-1], code.parity_check])
    return gf2.independent_rows(words[np.argsort(words.sum(axis=1), kind="stable")])
