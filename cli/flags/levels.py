"""Noise levels, frame counts and lists of names on the command line."""

import argparse
from collections.abc import Collection
from decimal import Decimal, InvalidOperation
from typing import Any

MAX_LEVELS = 1000


def _number(text: str) -> Decimal:
    try:
        value = Decimal(text.strip().replace("−", "-"))
    except InvalidOperation:
        value = Decimal("nan")
    if not value.is_finite() or abs(value.adjusted()) > 30:
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a usable number")
    return value


def noise_levels(text: str) -> list[float]:
    """One value, START:STOP:STEP with STOP included, or a comma list of those."""
    levels: list[float] = []
    for item in text.split(","):
        numbers = [_number(part) for part in item.split(":")]
        if len(numbers) > 3:
            raise argparse.ArgumentTypeError(f"write {item!r:.40} as START:STOP:STEP")
        start, stop, step = (
            (*numbers, Decimal(1))[:3] if numbers[1:] else (*numbers * 2, Decimal(1))
        )
        if step == 0 or (stop - start) / step < 0:
            raise argparse.ArgumentTypeError(
                f"steps of {step} do not lead from {start} to {stop}; write START:STOP:STEP"
            )
        if len(numbers) == 3 and start != stop and abs(step) > abs(stop - start):
            raise argparse.ArgumentTypeError(
                f"the step in {item!r:.40} is longer than the range; write START:STOP:STEP"
            )
        count = int((stop - start) / step) + 1
        if len(levels) + count > MAX_LEVELS:
            raise argparse.ArgumentTypeError(f"that is over {MAX_LEVELS} points; widen the step")
        levels += [float(start + step * index) for index in range(count)]
    return levels


def whole_number(text: str) -> int:
    """Also as 1e9."""
    value = _number(text)
    if value != int(value):
        raise argparse.ArgumentTypeError(f"{text!r:.40} is not a whole number")
    return int(value)


def add_count_flag(parser: argparse._ActionsContainer, flag: str, default: Any, help: str) -> None:
    parser.add_argument(flag, type=whole_number, default=default, metavar="N", help=help)


def add_names_flag(
    parser: argparse._ActionsContainer, flag: str, allowed: Collection[str], help: str, **more: Any
) -> None:
    """A flag that takes a comma list of names from `allowed`."""

    def parse(text: str) -> list[str]:
        names = [name.strip().lower() for name in text.split(",")]
        for name in names:
            if name not in allowed:
                raise argparse.ArgumentTypeError(f"{name!r:.40} is not one of {', '.join(allowed)}")
        return list(dict.fromkeys(names))

    parser.add_argument(flag, type=parse, metavar="NAME,...", help=help, **more)
