"""Text that says which inputs of a polar code are frozen."""

import re

from dualflip.model import InputError

from .lines import split_sections

# AFF3CT writes the length, the channel's name and its noise above the order.
_AFF3CT = re.compile(r"\s*\d+\s*\n\s*[a-z]\w*\s*\n\s*[-+.\de]+\s*\n(?P<order>[\d\s]+)", re.I)


def polar_numbers(text: str) -> list[int]:
    """The file's one list: a mask, a set or an order."""
    if headed := _AFF3CT.fullmatch(text):
        text = headed["order"]
    sections = split_sections(text)
    if len(sections) != 1:
        raise InputError(f"it holds {len(sections)} lists of numbers, and must hold one")
    if sections[0].fault:
        raise InputError(sections[0].fault)
    cells = [cell for row in sections[0].rows for cell in row.cells]
    if len(cells) == 1 and not cells[0].strip("01"):
        return list(map(int, cells[0]))
    return [number for row in sections[0].rows for number in row.numbers]


def refuse_reliability_order(text: str) -> None:
    """An order is no code until k is known."""
    try:
        numbers = polar_numbers(text) if len(text) < 2**15 else []
    except InputError:
        return
    n, base = len(numbers), min(numbers, default=0)
    if n >= 8 and n.bit_count() == 1 and sorted(numbers) == list(range(base, base + n)):
        raise InputError(
            f"it is a polar code's reliability order of {n} positions; name the code polar:N,K "
            "and give this file with --polar-file"
        )
