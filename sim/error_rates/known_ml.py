"""What is known of maximum likelihood without simulating it: published curves, and a bound."""

import math

from scipy.special import betaincinv, nctdtrinc

from dualflip.model import Code, gf2, load_code
from dualflip.model.ebn0 import ebn0_at

from .channel import EBN0_RANGE_DB
from .results import Curve, Point, curve_of

SOURCE = "Helmling et al., Database of Channel Codes and ML Simulation Results (Kaiserslautern)"
# SciPy loses precision below this, and the bound for a higher FER still holds.
_LEAST_SOLVED = 1e-6

# For each name, n and k: Eb/N0 in dB, FER and the frame errors counted, with BPSK on AWGN.
# fmt: off
_PUBLISHED = {
    ("bch:127,106", 127, 106): (
        (2.0, 4.348e-1, 50), (3.0, 1.101e-1, 50), (4.0, 6.775e-3, 50), (5.0, 9.517e-5, 50),
        (5.5, 6.212e-6, 50),
    ),
    ("bch:127,92", 127, 92): (
        (3.0, 1.021e-2, 52), (3.5, 1.329e-3, 50), (4.0, 1.139e-4, 50), (4.5, 6.047e-6, 50),
    ),
    ("bch:255,223", 255, 223): (
        (4.0, 7.043e-3, 52), (4.5, 6.649e-4, 50), (5.0, 2.131e-5, 50), (5.25, 3.104e-6, 50),
    ),
    ("bch:255,239", 255, 239): (
        (3.0, 7.246e-1, 50), (3.5, 4.673e-1, 50), (4.0, 2.604e-1, 50), (4.5, 6.793e-2, 50),
        (5.0, 1.256e-2, 50), (5.5, 2.054e-3, 50), (6.0, 1.708e-4, 50), (6.5, 1.093e-5, 50),
    ),
    ("bch:63,30", 63, 30): (
        (2.0, 2.315e-2, 100), (2.5, 7.628e-3, 100), (3.0, 2.2e-3, 100), (3.5, 4.896e-4, 100),
        (4.0, 7.973e-5, 100), (4.5, 8.396e-6, 100),
    ),
    ("bch:63,45", 63, 45): (
        (2.0, 1.447e-1, 100), (2.5, 7.353e-2, 100), (3.0, 2.595e-2, 100), (3.5, 7.918e-3, 100),
        (4.0, 2.134e-3, 100), (4.5, 4.751e-4, 100), (5.0, 5.337e-5, 100), (5.5, 6.3e-6, 63),
    ),
    ("golay:24,12", 24, 12): (
        (3.0, 1.114e-2, 200), (3.5, 4.369e-3, 200), (4.0, 1.869e-3, 200), (4.5, 5.622e-4, 200),
        (5.0, 1.477e-4, 200), (5.5, 3.287e-5, 200),
    ),
    ("rm:3,7", 128, 64): (
        (2.0, 1.538e-2, 100), (2.5, 4.031e-3, 100), (3.0, 6.489e-4, 100), (3.5, 9.7e-5, 97),
    ),
    ("std:ccsds-ldpc-128", 128, 64): (
        (2.0, 8.773e-3, 50), (2.5, 1.168e-3, 50), (3.0, 1.321e-4, 50), (3.5, 1.022e-5, 50),
    ),
}
# fmt: on
PUBLISHED_CODES = tuple(name for name, _, _ in _PUBLISHED)


def published_curve(code: Code) -> Curve | None:
    """The published curve of a code with the same codewords, read forwards or backwards.

    The code's name, offset and message map play no part, since none of them changes the FER.
    """
    for (name, n, k), rows in _PUBLISHED.items():
        if (n, k) != (code.n, code.k):
            continue
        known = load_code(name).generator
        if any(gf2.same_row_space(known[:, ::step], code.generator) for step in (1, -1)):
            points = tuple(
                Point(ebn0_db=level, n=n, k=k, frames=round(errors / fer), frame_errors=errors)
                for level, fer, errors in rows
            )
            heading = {"label": "ML, published", "decoder": "ml", "channel": "awgn", "seed": 0}
            return curve_of(code, **heading, settings={"source": SOURCE}, points=points)
    return None


def sphere_packing_db(n: int, k: int, fer: float) -> float:
    """The Eb/N0 below which no (n, k) code has this FER on AWGN, by Shannon's bound of 1959.

    At best each codeword owns a cone with 2^−k of all directions. The chance that noise carries
    it out of that cone follows a noncentral t distribution.
    """
    sine_squared = betaincinv((n - 1) / 2, 0.5, 2.0 ** (1 - k))
    edge = math.sqrt((n - 1) * (1 - sine_squared) / sine_squared)
    amplitude = float(nctdtrinc(n - 1, max(fer, _LEAST_SOLVED), edge))  # This is √n / σ.
    lowest = EBN0_RANGE_DB[0]
    return max(lowest, ebn0_at(math.sqrt(n) / amplitude, k / n)) if amplitude > 0 else lowest
