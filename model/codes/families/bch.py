"""Primitive narrow-sense BCH codes: their fields, their generators, and how to recognise one."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dualflip.model import Code, InputError

from .polynomials import polynomial_text

# The textbook primitive polynomials, which MATLAB and galois also take by default.
PRIMITIVE = {2: 0o7, 3: 0o13, 4: 0o23, 5: 0o45, 6: 0o103, 7: 0o211, 8: 0o435}


@dataclass(frozen=True, eq=False)
class Field:
    """GF(2^m). `exp[i]` is α^i for i below 2·order, and `log[exp[i]]` is i; `log[0]` is -1."""

    m: int
    polynomial: int
    exp: NDArray[np.int32]
    log: NDArray[np.int32]

    @property
    def order(self) -> int:
        return (1 << self.m) - 1


@cache
def field(m: int, polynomial: int | None = None) -> Field:
    """α is a root of `polynomial`, which must be primitive and of degree m."""
    order, polynomial = (1 << m) - 1, polynomial or PRIMITIVE[m]
    powers = [1]
    for _ in range(order - 1):
        doubled = powers[-1] << 1
        powers.append(doubled ^ polynomial if doubled >> m else doubled)
    if polynomial % 2 == 0 or len(set(powers)) < order:
        raise InputError(
            f"{polynomial_text(polynomial)} is not primitive, so it gives no BCH field; "
            f"one that is primitive is {polynomial_text(PRIMITIVE[m])}"
        )
    log = np.full(order + 1, -1, np.int32)
    log[powers] = np.arange(order)
    return Field(m, polynomial, np.array(powers * 2, np.int32), log)


def _roots(m: int, t: int) -> set[int]:
    """The exponents of α, α², ..., α^2t and of their conjugates."""
    return {(root << i) % ((1 << m) - 1) for root in range(1, 2 * t + 1) for i in range(m)}


@cache
def dimensions(m: int) -> dict[int, int]:
    """For each k that exists at length 2^m - 1, the errors t that the code is designed for."""
    order = (1 << m) - 1
    return {order - len(_roots(m, t)): t for t in range(1, order // 2 + 1)}


def generator_polynomial(m: int, t: int, field_polynomial: int | None = None) -> int:
    gf = field(m, field_polynomial)
    product = np.ones(1, np.int32)  # lowest power first
    for root in _roots(m, t):
        scaled = np.where(product, gf.exp[gf.log[product] + root], 0)
        product = np.append(scaled, 0) ^ np.append(0, product)
    return sum(int(bit) << power for power, bit in enumerate(product))


@dataclass(frozen=True, eq=False)
class BchStructure:
    """Every codeword c has Σ c[i]·α^(j·locators[i]) = 0 for j from 1 to 2t.

    `locators` has one entry for each position, except that an extended code's last position is
    an overall parity bit and has none. A shortened code leaves some exponents unused.
    """

    field: Field
    t: int
    locators: NDArray[np.int32]
    extended: bool

    @property
    def designed_distance(self) -> int:
        return 2 * self.t + 1 + self.extended


def recognise_bch(code: Code) -> BchStructure | None:
    """Find `code` among the BCH codes: whole, shortened or extended, in either bit order.

    Any primitive polynomial is recognised, as a stride through the powers of our α.
    """
    is_even = not (code.generator.sum(axis=1) % 2).any()
    for extended in (False, True) if is_even else (False,):
        length = code.n - extended
        for m in range(max(2, length.bit_length()), max(PRIMITIVE) + 1):
            gf = field(m)
            t = dimensions(m).get(gf.order - (length - code.k))
            if t is None:
                continue
            for stride in range(1, gf.order):
                if np.gcd(stride, gf.order) == 1:
                    locators = (np.arange(length)[::-1] * stride % gf.order).astype(np.int32)
                    if _has_roots(code, gf, locators, t):
                        return BchStructure(gf, t, locators, extended)
    return None


def _has_roots(code: Code, gf: Field, locators: NDArray[np.int32], t: int) -> bool:
    rows = code.generator[:, : len(locators)]
    return not any(
        np.bitwise_xor.reduce(rows * gf.exp[locators * root % gf.order], axis=1).any()
        for root in range(1, 2 * t, 2)
    )
