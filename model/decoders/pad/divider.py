"""PAD's divider in integers: clip(ln(numerator / denominator), ±clip), in steps of 1 / scale.

0/0 gives 0, 0/d gives −clip and n/0 gives +clip. The hardware is built from the same tables.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from dualflip.model.support.arrays import Integers


@dataclass(frozen=True, kw_only=True)
class _Divider:
    fraction_bits: int
    scale: float
    clip: float

    @property
    def limit(self) -> int:
        """The largest magnitude of a result."""
        return round(self.scale * self.clip)

    def _steps(self, logarithm: float) -> int:
        return min(self.limit, round(self.scale * logarithm))


class ExactDivider(_Divider):
    """Divide the smaller operand by the larger, then look up the quotient's logarithm."""

    @property
    def latency(self) -> int:
        """Cycles in hardware: to order the operands, for each bit, and for the table."""
        return self.fraction_bits + 2

    @cached_property
    def magnitudes(self) -> tuple[int, ...]:
        """The result's magnitude for each quotient. The last entry also serves equal operands."""
        one = 1 << self.fraction_bits
        inner = (self._steps(math.log(one / (q + 0.5))) for q in range(1, one - 1))
        return (self.limit, *inner, 0)

    def __call__(self, numerator: ArrayLike, denominator: ArrayLike) -> Integers:
        top, bottom = np.asarray(numerator, np.int64), np.asarray(denominator, np.int64)
        small, large = np.minimum(top, bottom), np.maximum(top, bottom)
        quotient = (small << self.fraction_bits) // np.maximum(large, 1)
        return np.sign(top - bottom) * np.take(self.magnitudes, quotient, mode="clip")


class LogDivider(_Divider):
    """Subtract the operands' base-2 logarithms, then look up the difference."""

    latency = 3
    """Cycles in hardware: for the logarithms, their difference and the table."""

    @cached_property
    def magnitudes(self) -> tuple[int, ...]:
        """The result's magnitude for each difference, up to the first that reaches the limit."""
        table = [0]
        while table[-1] < self.limit:
            table.append(self._steps(len(table) * math.log(2) / (1 << self.fraction_bits)))
        return tuple(table)

    @cached_property
    def mantissa_logs(self) -> tuple[int, ...]:
        """log2(1.m) for the bits m that follow an operand's leading one."""
        one = 1 << self.fraction_bits
        return tuple(round(one * math.log2(1 + m / one)) for m in range(one))

    @property
    def exponent_bias(self) -> int:
        """The whole part of the logarithm of 1: far enough from zero's, which is 0, to clip."""
        return math.ceil((len(self.magnitudes) - 1) / 2**self.fraction_bits)

    def logarithm(self, operand: ArrayLike) -> Integers:
        value = np.asarray(operand, np.int64)
        exponent = np.maximum(np.frexp(value)[1].astype(np.int64) - 1, 0)
        mantissa = ((value << self.fraction_bits) >> exponent) % (1 << self.fraction_bits)
        whole = (exponent + self.exponent_bias) << self.fraction_bits
        return np.where(value == 0, 0, whole + np.take(self.mantissa_logs, mantissa))

    def __call__(self, numerator: ArrayLike, denominator: ArrayLike) -> Integers:
        difference = self.logarithm(numerator) - self.logarithm(denominator)
        return np.sign(difference) * np.take(self.magnitudes, np.abs(difference), mode="clip")


Divider = ExactDivider | LogDivider
