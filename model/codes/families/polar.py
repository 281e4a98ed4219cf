"""Polar codes: the rows of Arıkan's transform at an information set, after an optional CRC."""

import re
from collections.abc import Sequence
from functools import reduce
from pathlib import Path

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.codes.formats.polar_files import polar_numbers
from dualflip.model.codes.settings import CodeSettings, Reading
from dualflip.model.io.text import read_text
from dualflip.model.support.errors import naming

from .polynomials import degree, parse_polynomial, polynomial_code, polynomial_text

_CONSTRUCTIONS = ("polar_info", "polar_frozen", "polar_order", "polar_file")


def polar_code(name: str, n: int, k: int, settings: CodeSettings) -> Reading:
    """The k message bits, and then their CRC, fill the information set in rising order."""
    if n.bit_count() != 1:
        raise InputError(
            f"{name}: a polar code's length is a power of two; "
            "for another, shorten or puncture the next larger"
        )
    crc = parse_polynomial(settings.polar_crc, None, bare_hex=False) if settings.polar_crc else 1
    if settings.polar_crc and (crc % 2 == 0 or crc == 1):
        raise InputError(f"polar_crc must have a +1 and a higher term, unlike {settings.polar_crc}")
    size = k + degree(crc)
    if size > n:
        raise InputError(f"{name}: {k} message bits and {degree(crc)} of CRC do not fit in {n}")
    info, source = _information_set(n, size, settings)

    kernel = np.array([[1, 0], [1, 1]], np.uint8)
    stages = n.bit_length() - 1
    rows = reduce(np.kron, [kernel] * stages)[info]
    if settings.systematic:
        rows = gf2.row_reduce(rows, info)[0]
    how = f"a polar code from {source}, in natural order"
    if settings.polar_bit_reversal:
        reversal = [int(f"{position:0{stages}b}"[::-1], 2) for position in range(n)]
        rows, info = rows[:, reversal], [reversal[position] for position in info]
        how = how.replace("natural", "bit-reversed")
    if crc > 1:
        rows = gf2.multiply(polynomial_code(crc, size, name).generator, rows)
        how += f", with the CRC {polynomial_text(crc)} after the message"
    code = Code.from_generator(rows, name)
    code = code.with_message_positions(info[:k]) if settings.systematic else code
    return Reading(code.with_encoding(rows), how)


def _information_set(n: int, size: int, settings: CodeSettings) -> tuple[list[int], str]:
    """The unfrozen inputs in rising order, and where they came from."""
    if sum(getattr(settings, name) is not None for name in _CONSTRUCTIONS) != 1:
        raise InputError(
            "a polar code needs exactly one of --polar-info, --polar-frozen, --polar-order "
            "and --polar-file"
        )
    if settings.polar_info is not None:
        return _checked(settings.polar_info, n, size), "an information set"
    if settings.polar_order is not None:
        return _from_order(settings.polar_order, n, size)
    if settings.polar_frozen is not None:
        mask = re.sub(r"[\s,_]", "", settings.polar_frozen)
        if len(mask) != n or mask.strip("01"):
            raise InputError(f"polar_frozen must be {n} zeros and ones, with 1 for a frozen bit")
        return _checked([at for at in range(n) if mask[at] == "0"], n, size), "a frozen mask"
    path = Path(settings.polar_file or "").expanduser()
    text = read_text(path)
    with naming(path):
        return _from_numbers(polar_numbers(text), n, size)


def _from_numbers(numbers: list[int], n: int, size: int) -> tuple[list[int], str]:
    """Input 0 is the least reliable and input n - 1 the most, which tells the kinds apart."""
    if len(numbers) == n and set(numbers) <= {0, 1}:
        if numbers[0] == numbers[-1]:
            raise InputError("its first and last bits are equal; give the mask by --polar-frozen")
        info = [at for at in range(n) if numbers[at] == numbers[-1]]
        return _checked(info, n, size), f"a mask with {numbers[0]} for frozen"
    if len(numbers) >= n:
        return _from_order(numbers, n, size)
    if min(numbers) <= 1 and max(numbers) < n - 1 + min(numbers) and len(numbers) == n - size:
        base = min(numbers)
        info = [at for at in range(n) if at + base not in numbers]
        return _checked(info, n, size), f"a frozen set counted from {base}"
    if max(numbers) in (n - 1, n) and len(numbers) == size:
        base = max(numbers) - (n - 1)
        info = [number - base for number in numbers]
        return _checked(info, n, size), f"an information set counted from {base}"
    raise InputError(
        f"its {len(numbers)} numbers are not a mask or order of {n} positions, an information set "
        f"of {size} that holds the last position, or a frozen set of {n - size} that holds the "
        "first; K counts the message without its CRC"
    )


def _from_order(order: Sequence[int], n: int, size: int) -> tuple[list[int], str]:
    """An order for a longer code serves too, as 5G's does: the positions past n are left out."""
    base = min(order, default=0)
    if base > 1 or len(order) < n or sorted(order) != list(range(base, base + len(order))):
        raise InputError(f"a reliability order must give each of at least {n} positions once")
    ranked = [position - base for position in order if position - base < n]
    best_first = ranked.index(n - 1) < ranked.index(0)
    info = ranked[:size] if best_first else ranked[-size:]
    return sorted(info), f"a reliability order, {'most' if best_first else 'least'} reliable first"


def _checked(info: Sequence[int], n: int, size: int) -> list[int]:
    if len(set(info)) != len(info) or not all(0 <= position < n for position in info):
        raise InputError(f"an information set has different positions from 0 to {n - 1}")
    if len(info) != size:
        raise InputError(
            f"{len(info)} bits are not frozen, but the message and any CRC have {size}; "
            "K counts the message without its CRC"
        )
    return sorted(info)
