"""What a user may set for the masked decoder, and the integers that a design stores."""

from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from dualflip.model import InputError
from dualflip.model.support.setting import Settings, setting

# A frame is scaled so that the mean size of its LLRs is about UNIT.
UNIT = 16
MAGNITUDE_BITS = 5
BELIEF_BITS = 7
LARGEST_MAGNITUDE = (1 << MAGNITUDE_BITS) - 1
LARGEST_BELIEF = (1 << (BELIEF_BITS - 1)) - 1
LEAK_FRACTION_BITS = 3
LARGEST_GAIN_FACTOR = 7 << 4
LARGEST_GAIN_SHIFT = 15
MAX_LEVELS = 7
MAX_VOTE = 15
MAX_EFFORT = 255
VOTE_TABLES = ("pass_votes", "fail_votes", "weakest_pass_votes", "weakest_fail_votes")


def signed_digits(number: int) -> list[tuple[int, int]]:
    """The fewest (sign, power) pairs whose signed powers of two add up to a number."""
    digits, power = [], 0
    while number:
        if number & 1:
            sign = 2 - (number & 3)
            digits.append((sign, power))
            number -= sign
        number, power = number >> 1, power + 1
    return digits


def _votes(default: Any, whose: str) -> Any:
    return setting(default, f"a weight for each level: {whose}", between=(0, MAX_VOTE))


class MaskedSettings(Settings):
    effort: int | None = setting(
        None, "most retries of T iterations each (0; for LDPC codes 3)", between=(0, MAX_EFFORT)
    )
    levels: int | None = setting(None, "number of thresholds", between=(1, MAX_LEVELS))
    thresholds: tuple[float, ...] | None = setting(
        None, "rising limits under which a bit is weak, in mean |LLR|", between=(0.04, 3.95)
    )
    pass_votes: tuple[int, ...] | None = _votes(None, "a passed check's vote to keep a bit")
    fail_votes: tuple[int, ...] | None = _votes(None, "a failed check's vote to flip a bit")
    weakest_pass_votes: tuple[int, ...] | None = _votes(None, "pass_votes for its weakest bit")
    weakest_fail_votes: tuple[int, ...] | None = _votes(None, "fail_votes for its weakest bit")
    gain: float | None = setting(
        None, "what a vote of weight 1 adds to an LLR, in mean |LLR|", between=(1e-6, 7)
    )
    leak: float | None = setting(
        None, "share of the earlier votes that an LLR keeps, to 1/8", between=(0, 1)
    )
    echo: float | None = setting(
        None, "share of the votes before those that it takes back, to 1/8", between=(0, 1)
    )
    perturbation: float | None = setting(
        None, "size of a retry's change to each LLR, in mean |LLR|", between=(0.04, 1.95)
    )
    accept: float | None = setting(
        None, "soft distance under which a codeword needs no retry, in mean |LLR|", between=(0, 512)
    )
    confirmations: int | None = setting(
        None, "retries end on finding the best codeword again this often", between=(1, MAX_EFFORT)
    )


class MaskedParameters(Settings):
    """Every choice settled, in steps of which the mean |LLR| has UNIT."""

    thresholds: tuple[int, ...] = setting((8,), "of the levels", between=(1, LARGEST_BELIEF))
    pass_votes: tuple[int, ...] = _votes((1,), "passed checks")
    fail_votes: tuple[int, ...] = _votes((1,), "failed checks")
    weakest_pass_votes: tuple[int, ...] = _votes((1,), "passed checks, on the weakest bit")
    weakest_fail_votes: tuple[int, ...] = _votes((1,), "failed checks, on the weakest bit")
    gain_factor: int = setting(1, "the gain's numerator", between=(1, LARGEST_GAIN_FACTOR))
    gain_shift: int = setting(0, "log2 of its denominator", between=(0, LARGEST_GAIN_SHIFT))
    leak_eighths: int = setting(4, "the leak", between=(0, 8))
    echo_eighths: int = setting(0, "the echo", between=(0, 8))
    effort: int = setting(0, "most retries", between=(0, MAX_EFFORT))
    perturbation: int = setting(5, "a retry's change", between=(1, LARGEST_MAGNITUDE))
    accept: int = setting(0, "soft distance that ends retries", between=(0, 512 * UNIT))
    confirmations: int = setting(3, "repeats that end retries", between=(1, MAX_EFFORT))

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 1 <= self.levels <= MAX_LEVELS:
            raise InputError(f"give from 1 to {MAX_LEVELS} thresholds, not {self.levels}")
        if any(low >= high for low, high in pairwise(self.thresholds)):
            raise InputError(f"thresholds must rise, each by at least 1/{UNIT}")
        for name in VOTE_TABLES:
            if len(getattr(self, name)) != self.levels:
                raise InputError(
                    f"{name} needs one weight for each of the {self.levels} thresholds, "
                    f"not {len(getattr(self, name))}"
                )
        if not any(self.fail_votes + self.weakest_fail_votes):
            raise InputError("no bit could ever flip: give fail_votes a weight above 0")

    @property
    def levels(self) -> int:
        return len(self.thresholds)

    @property
    def gain(self) -> float:
        return self.gain_factor / (1 << self.gain_shift)

    @property
    def retention(self) -> tuple[int, int, int]:
        """Eighths of the anchor, the belief and the belief before it, in the next belief."""
        leak, echo = self.leak_eighths, self.echo_eighths
        return (1 << LEAK_FRACTION_BITS) - leak + echo, leak, -echo

    @property
    def votes(self) -> NDArray[np.int16]:
        """votes[failed, weakest, level]: what a check adds to the support for a bit's present
        value, by the least level of its other bits. Level 0 masks the vote."""
        passed = [(0, *self.pass_votes), (0, *self.weakest_pass_votes)]
        failed = [(0, *self.fail_votes), (0, *self.weakest_fail_votes)]
        return np.array([passed, np.negative(failed)], dtype=np.int16)

    @property
    def vote_offset(self) -> int:
        """What hardware adds to every vote, so that its terms are unsigned."""
        return max(self.fail_votes + self.weakest_fail_votes)

    @property
    def largest_term(self) -> int:
        return self.vote_offset + max(self.pass_votes + self.weakest_pass_votes)

    def max_iterations(self, iterations: int) -> int:
        """The most that a frame takes in all, with `iterations` to a try."""
        return iterations * (self.effort + 1)

    def to_json(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in self.values().items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**{name: stored[name] for name in cls.names()})
