"""What a user may set for the ordered decoder, and what a design stores."""

import math
from typing import Any, NamedTuple

from dualflip.model.support.setting import Settings, setting

MAX_PATTERNS = 1 << 17
# A search may end only after a whole batch, so the number of lanes cannot change its result.
BATCH = 32
# Odds of 1 are stored as this whole number.
EVEN_ODDS = 1 << 24
_SHARE_BITS = 5
_DISTANCES = (0, 256)


class OrderedSettings(Settings):
    patterns: int | None = setting(
        None,
        "most error patterns to try (enough to come within 0.15 dB of maximum likelihood)",
        between=(1, MAX_PATTERNS),
    )
    accept: float | None = setting(
        None,
        "soft distance under which a codeword ends the search, in mean |LLR|",
        between=(0, 512),
    )
    max_distance: float | None = setting(
        None, "clear the codeword flag above this soft distance, in mean |LLR|", between=_DISTANCES
    )


class OrderedParameters(Settings):
    """Every choice settled. `odds` ranks the patterns, so it fixes the list for good."""

    patterns: int = setting(1, "most patterns", between=(1, MAX_PATTERNS))
    accept: float = setting(0.0, "soft distance that ends the search", between=(0, 512))
    max_distance: float | None = setting(None, "largest trusted distance", between=_DISTANCES)
    odds: tuple[int, ...] = setting(
        (1,), "that each information position is wrong, weakest first", between=(1, EVEN_ODDS)
    )


class Share(NamedTuple):
    """factor / 2**shift of the sum of a frame's sizes: a limit on the soft distance."""

    factor: int
    shift: int

    def of(self, totals: Any) -> Any:
        """Whole sizes give whole limits, rounded down."""
        if totals.dtype.kind == "f":
            return totals * self.factor / (1 << self.shift)
        return (totals * self.factor) >> self.shift


def share(means: float, n: int) -> Share:
    """So many times the mean of n sizes, to five significant bits, which takes few adders."""
    fraction = min(means / n, 1.0)
    if fraction < 2**-24:
        return Share(0, 0)
    shift = _SHARE_BITS - math.frexp(fraction)[1]
    factor = round(math.ldexp(fraction, shift))
    spare = min(shift, (factor & -factor).bit_length() - 1)
    return Share(factor >> spare, shift - spare)
