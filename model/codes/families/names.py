"""Codes by name, such as bch:63,30."""

import math
import re
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dualflip.model import Code, InputError
from dualflip.model.codes.modify import with_parity
from dualflip.model.codes.settings import CodeSettings, Reading
from dualflip.model.support.limits import MAX_LENGTH, check_length

from . import bch, standards
from .draws import Draws
from .ldpc import COLUMN_WEIGHT, ldpc_matrix
from .polar import polar_code
from .polynomials import (
    degree,
    parse_polynomial,
    polynomial_code,
    polynomial_text,
    remainder,
    shifts,
)

_GOLAY = 0o5343
_NAME = re.compile(r"([a-z-]+)(?::(.*)|\((.*)\))", re.S)
_ALIASES = {"reed-muller": "rm", "sbch": "bch"}
# The families that heed the settings whose names begin so.
_OWNERS = {"bch": ("bch", "ebch", "hamming"), "polar": ("polar",)}


class _Request(NamedTuple):
    name: str
    arguments: list[str]
    usage: str
    settings: CodeSettings

    def numbers(self, *counts: int) -> list[int]:
        words = [word.removeprefix("seed=") for word in self.arguments]
        if len(words) not in counts or not all(re.fullmatch("[0-9]{1,18}", w) for w in words):
            raise InputError(f"cannot read the name {self.name!r:.80}; write {self.usage}")
        return list(map(int, words))

    def size(self, *counts: int) -> list[int]:
        """The numbers, of which the first two are n and k."""
        numbers = self.numbers(*counts)
        check_length(numbers[0])
        if not 0 < numbers[1] < numbers[0]:
            raise InputError(f"{self.name}: k must be from 1 to n - 1; write {self.usage}")
        return numbers

    def impossible(self, n: int, k: int, existing: list[tuple[int, int]]) -> InputError:
        """Offer the nearest codes: of the same length first, and on both sides of k."""
        family = self.name.partition(":")[0]
        ranked = sorted(set(existing), key=lambda size: (abs(size[0] - n), abs(size[1] - k)))
        sides = [[s for s in ranked if s[1] < k][:1], [s for s in ranked if s[1] >= k][:1]]
        nearest = sorted({*sides[0], *sides[1], *ranked[:3]})
        listed = ", ".join(f"{family}:{a},{b}" for a, b in nearest)
        return InputError(f"there is no code {self.name}; the nearest that exist are {listed}")


def is_name(text: str) -> bool:
    return _parse(text) is not None


def named_code(text: str, settings: CodeSettings) -> Reading:
    parsed = _parse(text)
    assert parsed is not None
    family, arguments = parsed
    refuse_settings_of_others(family, settings)
    entry = FAMILIES[family]
    usage = f"{family}:{entry.arguments}, such as {entry.example}"
    return entry.build(_Request(f"{family}:{','.join(arguments)}", arguments, usage, settings))


def refuse_settings_of_others(family: str | None, settings: CodeSettings) -> None:
    """A setting that only some families heed is never ignored in silence."""
    for name, value in settings.values().items():
        owners = _OWNERS.get(name.partition("_")[0], ())
        if owners and family not in owners and value not in (None, False):
            raise InputError(f"{name} is for a code named {' or '.join(owners)}:N,K; drop it")


def _parse(text: str) -> tuple[str, list[str]] | None:
    match = _NAME.fullmatch("".join(text.lower().split()))
    if match is None or (family := _ALIASES.get(match[1], match[1])) not in FAMILIES:
        return None
    return family, (match[2] or match[3] or "").strip("()").split(",")


def _bch_field(request: _Request) -> int | None:
    """The primitive polynomial that the user chose, if any."""
    if request.settings.bch_field is None:
        return None
    polynomial = parse_polynomial(request.settings.bch_field, None, bare_hex=True)
    if degree(polynomial) not in bch.PRIMITIVE:
        raise InputError(
            f"bch_field has degree {degree(polynomial)}, and the limit is 2 to "
            f"{max(bch.PRIMITIVE)}; for a larger field, give the generator as crc:N,POLYNOMIAL"
        )
    return polynomial


def _field_degree(length: int, field: int | None) -> int:
    """The m of GF(2^m): the chosen field's, or else the least that has room for `length`."""
    return degree(field) if field else max(2, length.bit_length())


def _bch_sizes(n: int, extended: bool, field: int | None) -> dict[int, int]:
    """For each k at this length, the t of the BCH code that it can be cut from."""
    length = n - extended
    m = _field_degree(length, field)
    cut = (1 << m) - 1 - length
    return {k - cut: t for k, t in bch.dimensions(m).items() if k > cut >= 0}


def _polynomial_reading(polynomial: int, n: int, name: str, how: str, distance: int = 1) -> Reading:
    code = polynomial_code(polynomial, n, name)
    return Reading(code, how, least_distance=distance, given_generator=shifts(polynomial, n))


def _bch_reading(name: str, n: int, t: int, extended: bool, field: int | None) -> Reading:
    length = n - extended
    m = _field_degree(length, field)
    polynomial = bch.generator_polynomial(m, t, field)
    whole = (1 << m) - 1
    how = f"BCH({whole},{whole - degree(polynomial)}) with t = {t}, octal generator {polynomial:o}"
    if field:
        how += f", in the field of {polynomial_text(field)}"
    if length < whole:
        how += f", shortened by {whole - length}"
    reading = _polynomial_reading(polynomial, length, name, how, 2 * t + 1)
    return _extended(reading) if extended else reading


def _extended(reading: Reading) -> Reading:
    assert reading.given_generator is not None
    return Reading(
        Code.from_generator(with_parity(reading.code.generator), reading.code.name),
        f"{reading.how}, extended by a last bit of overall parity",
        least_distance=reading.least_distance + 1,
        given_generator=with_parity(reading.given_generator),
    )


def _bch(request: _Request) -> Reading:
    n, k = request.size(2)
    field = _bch_field(request)
    # A length of 2^m is one too many for GF(2^m), but not for a larger field that was chosen.
    extended = request.name.startswith("ebch") or n == 1 << _field_degree(n - 1, field)
    sizes = _bch_sizes(n, extended, field)
    if k not in sizes:
        whole = (1 << _field_degree(n - extended, field)) - 1 + extended
        existing = [(size, k) for size in (n, whole) for k in _bch_sizes(size, extended, field)]
        raise request.impossible(n, k, existing)
    return _bch_reading(request.name, n, sizes[k], extended, field)


def _hamming(request: _Request) -> Reading:
    if len(request.arguments) == 1 and 2 <= (m := request.numbers(1)[0]) <= 8:
        n, k = (1 << m) - 1, (1 << m) - 1 - m
    else:
        n, k = request.size(2)
    field = _bch_field(request)
    existing = []
    for extended in (True, False):  # (16,11) is extended, not (31,26) shortened
        if n - extended < MAX_LENGTH:
            existing += [(n, k) for k, t in _bch_sizes(n, extended, field).items() if t == 1]
            if (n, k) in existing:
                return _bch_reading(request.name, n, 1, extended, field)
    m = _field_degree(3, field)
    raise request.impossible(n, k, existing or [((1 << m) - 1, (1 << m) - 1 - m)])


def _golay(request: _Request) -> Reading:
    n, k, *_ = *request.numbers(1, 2), 12
    if (n, k) not in (existing := [(23, 12), (24, 12)]):
        raise request.impossible(n, k, existing)
    how = f"the Golay code, octal generator {_GOLAY:o}"
    reading = _polynomial_reading(_GOLAY, 23, request.name, how, 7)
    return _extended(reading) if n == 24 else reading


def _reed_muller(request: _Request) -> Reading:
    order, m = request.numbers(2)
    orders = {
        (1 << m, sum(math.comb(m, i) for i in range(order + 1))): (order, m)
        for m in range(1, MAX_LENGTH.bit_length())
        for order in range(m)
    }
    if order > m:  # The numbers must then be n and k.
        if (order, m) not in orders:
            raise request.impossible(order, m, list(orders))
        order, m = orders[order, m]
    if (order, m) not in orders.values():
        raise InputError(
            f"{request.name}: the order R must be below M, and the limit on the length 2^M is "
            f"{MAX_LENGTH}; write {request.usage}"
        )
    variables = np.arange(1 << m) >> np.arange(m)[:, None] & 1
    monomials = (list(some) for size in range(order + 1) for some in combinations(range(m), size))
    rows = np.array([variables[some].all(axis=0) for some in monomials], np.uint8)
    code = Code.from_generator(rows, request.name)
    how = f"Reed-Muller of order {order} in {m} variables; position i is the point with i's bits"
    return Reading(code, how, least_distance=1 << (m - order), given_generator=rows)


def _from_polynomial(request: _Request) -> Reading:
    *sizes, written = request.arguments
    sized = request._replace(arguments=sizes)
    n, *given_k = sized.size(2) if len(sizes) == 2 else sized.numbers(1)
    check_length(n)
    is_cyclic = request.name.startswith("cyclic")
    parity_bits = n - given_k[0] if given_k else None
    polynomial = parse_polynomial(written, parity_bits, bare_hex=is_cyclic or bool(given_k))
    if not 0 < degree(polynomial) < n or parity_bits not in (None, degree(polynomial)):
        wanted = f"n - k = {parity_bits}" if parity_bits else f"from 1 to {n - 1}"
        raise InputError(
            f"{request.name:.80}: the polynomial has degree {degree(polynomial)}, and it must be "
            f"{wanted}; check its notation (hex, koopman or normal)"
        )
    text = polynomial_text(polynomial)
    if polynomial % 2 == 0:
        raise InputError(f"{text} has no +1; if that term was left out, write koopman=HEX")
    if is_cyclic and remainder(1 << n | 1, polynomial):
        lengths = [n for n in range(2, MAX_LENGTH + 1) if not remainder(1 << n | 1, polynomial)]
        hint = f"it gives one of length {lengths[0]}; " if lengths else ""
        raise InputError(
            f"{text} does not divide x^{n} + 1, so it gives no cyclic code of length {n}; "
            f"{hint}write crc: in place of cyclic: for any other length"
        )
    how = f"the multiples of {text} (hex {polynomial:#x}), highest power first"
    return _polynomial_reading(polynomial, n, request.name, how)


def _random(request: _Request) -> Reading:
    n, k, seed, *_ = *request.size(2, 3), 1
    draws = Draws(seed)
    parity = np.array([[draws.below(2) for _ in range(n - k)] for _ in range(k)])
    code = Code.from_generator(np.hstack([np.eye(k), parity]), request.name)
    return Reading(code, f"a random systematic code, seed {seed}")


def _ldpc(request: _Request) -> Reading:
    n, k, seed, *_ = *request.size(2, 3), 1
    code = Code.from_parity_check(ldpc_matrix(n, n - k, seed), request.name)
    how = f"an LDPC code of column weight {COLUMN_WEIGHT} by progressive edge growth, seed {seed}"
    return Reading(code, how)


def _polar(request: _Request) -> Reading:
    n, k = request.size(2)
    return polar_code(request.name, n, k, request.settings)


def _standard(request: _Request) -> Reading:
    name, *sizes = request.arguments
    return standards.standard_code(name, request._replace(arguments=sizes).numbers(0, 1))


class Family(NamedTuple):
    build: Callable[[_Request], Reading]
    arguments: str
    example: str
    title: str


FAMILIES = {
    "bch": Family(_bch, "N,K", "bch:63,30", "BCH, whole or shortened"),
    "ebch": Family(_bch, "N,K", "ebch:32,16", "BCH, extended"),
    "hamming": Family(_hamming, "N,K", "hamming:7,4", "Hamming, also shortened or extended"),
    "golay": Family(_golay, "N,K", "golay:24,12", "Golay"),
    "rm": Family(_reed_muller, "R,M", "rm:2,5", "Reed-Muller"),
    "cyclic": Family(_from_polynomial, "N[,K],POLYNOMIAL", "cyclic:15,octal=721", "Cyclic"),
    "crc": Family(_from_polynomial, "N[,K],POLYNOMIAL", "crc:64,koopman=0x8f3", "Message and CRC"),
    "polar": Family(_polar, "N,K", "polar:8,4", "Polar, with --polar-info or the like"),
    "random": Family(_random, "N,K[,SEED]", "random:64,22", "Random and systematic"),
    "ldpc": Family(_ldpc, "N,K[,SEED]", "ldpc:256,128", "LDPC of column weight 3"),
    "std": Family(_standard, "NAME", "std:ccsds-ldpc-128", "A standard's code"),
}


def listed_names() -> list[dict[str, str]]:
    """Each family with an example, and each standard with its size."""
    listed = [
        {"name": f"{name}:{family.arguments}", "code": family.title, "example": family.example}
        for name, family in FAMILIES.items()
        if name != "std"
    ]
    for name, (title, build, dimensions) in standards.STANDARDS.items():
        if dimensions:
            size = f"({build(dimensions[0]).n},K), K from {dimensions[0]} to {dimensions[-1]}"
            names = f"std:{name},K", f"std:{name},{dimensions[-1]}"
        else:
            code = build()
            size, names = f"({code.n},{code.k})", (f"std:{name}",) * 2
        listed.append({"name": names[0], "code": f"{title} {size}", "example": names[1]})
    return listed
