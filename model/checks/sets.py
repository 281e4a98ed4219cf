"""The dual words that a decoder tests."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model import Code, InputError, gf2
from dualflip.model.support.arrays import Bits
from dualflip.model.support.limits import MAX_CHECKS


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Checks:
    """Set A holds light dual words and set B heavy ones, as they are and not complemented.

    Either may be empty: `Checks(rows)` has no set B.
    """

    a: Bits
    b: Bits

    def __init__(self, a: ArrayLike, b: ArrayLike = ()) -> None:
        given = {"a": gf2.as_bits(a, "set A"), "b": gf2.as_bits(b, "set B")}
        filled = [rows for rows in given.values() if rows.size]
        if not filled:
            raise InputError("there must be at least one check")
        if any(rows.ndim != 2 or rows.shape[1:] != filled[0].shape[1:] for rows in filled):
            raise InputError("sets A and B must be matrices with rows of one length")
        if sum(map(len, filled)) > MAX_CHECKS:
            raise InputError(f"{sum(map(len, filled))} checks are past the limit of {MAX_CHECKS}")
        for name, rows in given.items():
            vars(self)[name] = gf2.frozen_matrix(rows if rows.size else filled[0][:0], "checks")

    @property
    def n(self) -> int:
        return self.a.shape[1]

    @property
    def words(self) -> Bits:
        """Set A, then set B."""
        return np.vstack([self.a, self.b])

    @property
    def sparse(self) -> Bits:
        """Set A, then the complements of set B: what hardware wires."""
        return np.vstack([self.a, self.b ^ 1])

    def require_dual_of(self, code: Code) -> None:
        if self.n != code.n:
            raise InputError(f"the checks have {self.n} positions, the code {code.n}")
        for name, words in (("A", self.a), ("B", self.b)):
            strays = np.flatnonzero(gf2.multiply(words, code.generator.T).any(axis=1))
            if len(strays):
                raise InputError(
                    f"check {strays[0] + 1} of set {name} is not a word of the dual code"
                )

    def __len__(self) -> int:
        return len(self.a) + len(self.b)

    def _identity(self) -> tuple[int, bytes, bytes]:
        return self.n, self.a.tobytes(), self.b.tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Checks) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.a, self.b)

    def __repr__(self) -> str:
        return f"<Checks: n={self.n}, {len(self.a)} in A, {len(self.b)} in B>"
