"""Polynomials over GF(2), as numbers whose bit i is the coefficient of x^i, and their codes."""

import re
import unicodedata

from dualflip.model import Code, InputError, gf2
from dualflip.model.support.arrays import Bits

_BASES = {"binary": 2, "octal": 8, "hex": 16, "koopman": 16, "normal": 16}


def degree(polynomial: int) -> int:
    return polynomial.bit_length() - 1


def remainder(dividend: int, divisor: int) -> int:
    while (shift := degree(dividend) - degree(divisor)) >= 0:
        dividend ^= divisor << shift
    return dividend


def polynomial_code(polynomial: int, n: int, name: str) -> Code:
    """The multiples of `polynomial` below degree n, highest power first, as a CRC is sent."""
    powers = [1 << power for power in reversed(range(degree(polynomial), n))]
    rows = [power ^ remainder(power, polynomial) for power in powers]
    return Code.from_generator(gf2.from_integers(rows, n)[:, ::-1], name)


def shifts(polynomial: int, n: int) -> Bits:
    """The generator that sends m(x) as m(x)·g(x), with both highest power first."""
    rows = [polynomial << shift for shift in reversed(range(n - degree(polynomial)))]
    return gf2.from_integers(rows, n)[:, ::-1]


def polynomial_text(polynomial: int) -> str:
    powers = [power for power in range(degree(polynomial), -1, -1) if polynomial >> power & 1]
    return " + ".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)


def parse_polynomial(text: str, parity_bits: int | None, bare_hex: bool) -> int:
    """Read NOTATION=DIGITS, 0o, 0b, or a sum of powers. `bare_hex` lets 0x stand for hex=."""
    text = "".join(text.lower().split())
    if powers := _powers(text):
        if len(set(powers)) < len(powers):
            raise InputError(f"the polynomial {text} has a term twice")
        return sum(1 << power for power in powers)
    notation, _, digits = text.replace(":", "=").rpartition("=")
    prefixes = {"0o": "octal", "0b": "binary", "0x": "hex" if bare_hex else ""}
    notation = notation or prefixes.get(digits[:2], "")
    if notation not in _BASES:
        raise InputError(
            f"say how the polynomial {text:.70} is written: octal=DIGITS, hex=DIGITS or "
            "binary=DIGITS with every term, koopman=HEX without the +1, normal=HEX without the "
            "highest term, or as x^3+x+1 or D^3+D+1"
        )
    try:
        value = int(digits, _BASES[notation])
    except ValueError:
        value = 0
    if value <= 0:
        raise InputError(f"{digits!r:.70} is not a polynomial in {notation} notation")
    if notation == "normal":
        if parity_bits is None or value >> parity_bits:
            raise InputError("normal= leaves out the degree; give N,K with N - K the CRC's width")
        return value | 1 << parity_bits
    return value << 1 | 1 if notation == "koopman" else value


def _powers(text: str) -> list[int]:
    """The exponents of a sum in x, D, z or p, typed or pasted as in `g(D) = [D³ + D^{1} + 1]`."""
    text = unicodedata.normalize("NFKC", text).replace("⊕", "+")
    text = re.sub(r"^\w+\(\w\)=|\*\*|[\^{}\[\]()]", "", text)
    for letter in "xdzp":
        term = rf"({letter}\d{{0,3}}|1)"
        if re.fullmatch(rf"({term}\+)+{term}", text):
            return [0 if term == "1" else int(term[1:] or 1) for term in text.split("+")]
    return []
