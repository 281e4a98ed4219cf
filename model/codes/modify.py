"""Codes made from a code: shortened, extended, punctured, or with an offset."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dualflip.model import InputError, gf2
from dualflip.model.support.arrays import Bits

from .code import Code
from .settings import CodeSettings, Reading


def modified(reading: Reading, settings: CodeSettings) -> Reading:
    """Apply the settings. Positions to shorten or puncture are numbered as in `reading.code`."""
    reading = reading._replace(code=_with_messages(reading, settings))
    original = reading.code
    cut = _chosen("shorten", settings.shorten, settings.shorten_at, original.message_positions)
    if settings.shorten and original.encoding[len(cut) :, cut].any():
        raise InputError(
            "this code is not systematic, so its leading message bits have no positions of their "
            "own; name the positions to drop with shorten_at"
        )
    if cut:
        code = shortened(original, cut)
        reading = _noted(reading, code, f"shortened by {len(cut)}", reading.least_distance)
    # The original number of each position that is left.
    left = [position for position in range(original.n) if position not in cut]
    if settings.extend:
        even = reading.least_distance + reading.least_distance % 2
        reading = _noted(reading, extended(reading.code), "extended", even)
        left.append(original.n)
    parity = [at for at in reversed(left) if at not in original.message_positions]
    if unsent := _chosen("puncture", settings.puncture, settings.puncture_at, parity):
        if missing := set(unsent) - set(left):
            raise InputError(f"position {min(missing)} cannot be punctured: it is not in the code")
        code = punctured(reading.code, [left.index(position) for position in unsent])
        least = max(1, reading.least_distance - len(unsent))
        reading = _noted(reading, code, f"punctured by {len(unsent)}", least)
    code = reading.code
    if settings.message_positions is not None:
        code = code.with_message_positions(settings.message_positions)
    elif settings.systematic:
        code = replace(code, message_map=None)
    if settings.code_offset is not None:
        code = code.with_offset(code.offset ^ _offset_bits(settings.code_offset, code.n))
    return reading._replace(code=code)


def shortened(code: Code, positions: Sequence[int]) -> Code:
    """The codewords that are 0 at these positions before any offset, without those positions."""
    if max(positions) >= code.n:
        raise InputError(f"position {max(positions)} cannot be shortened: n is {code.n}")
    rows = code.encoding
    for position in sorted(positions, key=lambda at: at not in code.message_positions):
        # The last message bit that reaches the position is given up, to hold it at 0.
        rows = _cleared(rows, position, np.flatnonzero(rows[:, position])[::-1])
    if not len(rows):
        raise InputError(f"shortening by {len(positions)} leaves no message bits; k is {code.k}")
    return _without(code, positions, rows, code.parity_check)


def extended(code: Code) -> Code:
    """With a last bit that makes the weight of every word sent even."""
    checks = np.pad(code.parity_check, ((0, 1), (0, 1)))
    checks[-1] = 1
    return replace(
        code,
        generator=with_parity(code.generator),
        parity_check=checks,
        offset=with_parity(code.offset[None])[0],
    )


def punctured(code: Code, positions: Sequence[int]) -> Code:
    """Without these positions. Every message keeps the rest of its codeword."""
    checks = code.parity_check
    for position in positions:
        covering = np.flatnonzero(checks[:, position])
        lightest_first = covering[checks[covering].sum(axis=1).argsort(kind="stable")]
        checks = _cleared(checks, position, lightest_first)
    if gf2.rank(np.delete(code.generator, positions, axis=1)) < code.k:
        raise InputError(
            "with these positions punctured, two messages would be sent alike; "
            "puncture fewer or others, or shorten"
        )
    return _without(code, positions, code.encoding, checks)


def with_parity(rows: Bits) -> Bits:
    return np.column_stack([rows, rows.sum(axis=1) % 2]).astype(np.uint8)


def _cleared(matrix: Bits, column: int, ones: np.ndarray) -> Bits:
    """Clear a column by adding the first of the rows `ones` to the others, and dropping it."""
    if not len(ones):
        return matrix
    return np.delete(matrix ^ np.outer(matrix[:, column], matrix[ones[0]]), ones[0], axis=0)


def _without(code: Code, positions: Sequence[int], encoding: Bits, checks: Bits) -> Code:
    left = [position for position in range(code.n) if position not in positions]
    if len(left) == len(encoding):
        raise InputError(f"without these {len(positions)} positions the code has no parity bits")
    encoding, checks = encoding[:, left], checks[:, left]
    # A message bit that is still sent as it is stays where it was.
    as_before = [left.index(at) for at in code.message_positions if at in left]
    as_before.sort(key=lambda at: encoding[:, at].sum() != 1)
    generator, pivots = gf2.row_reduce(encoding, [*as_before, *range(len(left))])
    return Code(
        generator=generator,
        parity_check=checks[checks.any(axis=1)],
        name=code.name,
        message_positions=pivots,
        offset=code.offset[left],
    ).with_encoding(encoding)


def _with_messages(reading: Reading, settings: CodeSettings) -> Code:
    if settings.systematic is not False:
        return reading.code
    if settings.message_positions is not None:
        raise InputError("message_positions is for systematic encoding; drop it or --no-systematic")
    if reading.given_generator is not None:
        return reading.code.with_encoding(reading.given_generator)
    if reading.code.message_map is None:
        raise InputError(
            f"--no-systematic needs a generator to multiply messages by, and {reading.code.name} "
            "gives none; name your own with g:FILE"
        )
    return reading.code


def _chosen(
    what: str, count: int | None, positions: Sequence[int] | None, candidates: Sequence[int]
) -> list[int]:
    """The positions given, or the first `count` of the candidates."""
    if positions is None:
        if count and count >= len(candidates):
            raise InputError(f"{what} must be below {len(candidates)} for this code, not {count}")
        return list(candidates[: count or 0])
    if count is not None or len(set(positions)) < len(positions):
        raise InputError(f"give a count as {what}, or different positions as {what}_at")
    return list(positions)


def _noted(reading: Reading, code: Code, change: str, least_distance: int) -> Reading:
    return reading._replace(
        code=replace(code, name=f"{code.name} {change}"),
        how=f"{reading.how}; {change}",
        least_distance=least_distance,
    )


def _offset_bits(text: str, n: int) -> Bits:
    """All n bits, or a number whose lowest bit goes on the last position."""
    digits = re.sub(r"[\s_]", "", text.lower())
    if re.fullmatch("0x[0-9a-f]+|0b[01]+|0o[0-7]+", digits):
        value = int(digits, 0)
    elif len(digits) == n and not digits.strip("01"):
        value = int(digits, 2)
    else:
        raise InputError(f"code_offset must be {n} bits, or hex such as 0x1b4, not {text!r:.80}")
    if value >> n:
        raise InputError(f"code_offset has {value.bit_length()} bits, and a codeword {n}")
    return gf2.from_integers([value], n)[0, ::-1]
