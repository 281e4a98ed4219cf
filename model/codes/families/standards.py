"""The short codes of radio and space standards, with their bits in the order sent.

Each rule comes from an open implementation, and not from the standard's text. docs/codes.md names
the implementation.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.codes.modify import with_parity
from dualflip.model.codes.settings import Reading
from dualflip.model.support.arrays import Bits

from .polynomials import polynomial_code

# H in 4 by 8 blocks. A block is the sum of the identities rotated right by its shifts.
_CCSDS_SHIFTS = {
    128: """0+7  2     14    6     -   0  13  0
            6    0+15  0     1     0   -  0   7
            4    1     0+15  14    11  0  -   3
            0    1     9     0+13  14  1  0   -""",
    256: """0+31 15    25    0     -   20 12  0
            28   0+30  29    24    0   -  1   20
            8    0     0+28  1     29  0  -   21
            18   30    0     0+30  25  26 0   -""",
}
_UCI_ROWS = (
    0xFFFFFFFF, 0xCC95A5D2, 0x5A7089BE, 0x39CC64B6, 0x07C3E38E, 0x003FF07E,
    0x2671B8CE, 0x0DAF22D6, 0x371843BE, 0x62ED85B2, 0xFFFF0F42,
)  # fmt: skip
_PLS_ROWS = (0x55555555, 0x33333333, 0x0F0F0F0F, 0x00FF00FF, 0x0000FFFF, 0xFFFFFFFF)
_PLS_SCRAMBLER = 0x719D83C953422DFA


def _words(numbers: tuple[int, ...], n: int) -> Bits:
    """Standards write a word as a number whose highest bit is sent first."""
    return gf2.from_integers(numbers, n)[:, ::-1]


def _polynomial(n: int, polynomial: int, offset: int = 0) -> Code:
    return polynomial_code(polynomial, n, "").with_offset(_words((offset,), n)[0])


def _extended(n: int, polynomial: int) -> Code:
    return Code.from_generator(with_parity(_polynomial(n - 1, polynomial).generator))


def _p25_nid() -> Code:
    """The last bit is the sum of the last two message bits, which is not the word's parity."""
    rows = _polynomial(63, 0xCD930BDD3B2B).generator
    return Code.from_generator(np.column_stack([rows, rows[:, 14] ^ rows[:, 15]]))


def _ccsds_ldpc(n: int) -> Code:
    identity = np.eye(n // 8, dtype=np.uint8)

    def block(cell: str) -> Bits:
        shifts = [] if cell == "-" else map(int, cell.split("+"))
        return sum((np.roll(identity, shift, axis=1) for shift in shifts), 0 * identity)

    h = np.block([list(map(block, line.split())) for line in _CCSDS_SHIFTS[n].splitlines()])
    return Code.from_parity_check(h).with_message_positions(range(n // 2))


def _uplink_control(k: int) -> Code:
    rows = _words(_UCI_ROWS[:k], 32)
    return Code.from_generator(rows).with_encoding(rows)


def _dvbs2_pls() -> Code:
    """Each bit of a (32,6) codeword is sent twice, the second time plus the seventh message bit."""
    rows = np.vstack([_words(_PLS_ROWS, 32).repeat(2, axis=1), np.arange(64) % 2])
    code = Code.from_generator(rows).with_encoding(rows)
    return code.with_offset(_words((_PLS_SCRAMBLER,), 64)[0])


class Standard(NamedTuple):
    """`build` takes k if there is a choice of `dimensions`, and otherwise nothing."""

    title: str
    build: Callable[..., Code]
    dimensions: range | None = None


STANDARDS = {
    "bluetooth-fec23": Standard("Bluetooth rate 2/3 FEC", partial(_polynomial, 15, 0x35)),
    "ccsds-bch": Standard(
        "CCSDS telecommand BCH, without the filler bit", partial(_polynomial, 63, 0xC5, 0x7F)
    ),
    "ccsds-ldpc-128": Standard("CCSDS telecommand LDPC", partial(_ccsds_ldpc, 128)),
    "ccsds-ldpc-256": Standard("CCSDS telecommand LDPC", partial(_ccsds_ldpc, 256)),
    "dmr-golay": Standard("DMR slot type", partial(_extended, 20, 0xC75)),
    "dmr-qr": Standard("DMR embedded signalling", partial(_extended, 16, 0x139)),
    "dvbs2-pls": Standard("DVB-S2 physical layer signalling", _dvbs2_pls),
    "m17-golay": Standard("M17 link information channel", partial(_extended, 24, 0xC75)),
    "mode-s": Standard("Mode S DF17 (ADS-B)", partial(_polynomial, 112, 0x1FFF409)),
    "nr-uci": Standard("LTE and 5G NR uplink control", _uplink_control, range(1, 12)),
    "p25-nid": Standard("P25 network identifier", _p25_nid),
    "pocsag": Standard("POCSAG paging", partial(_extended, 32, 0x769)),
    "rds-a": Standard("RDS block A", partial(_polynomial, 26, 0x5B9, 0x0FC)),
    "rds-b": Standard("RDS block B", partial(_polynomial, 26, 0x5B9, 0x198)),
    "rds-c": Standard("RDS block C", partial(_polynomial, 26, 0x5B9, 0x168)),
    "rds-d": Standard("RDS block D", partial(_polynomial, 26, 0x5B9, 0x1B4)),
}


def standard_code(name: str, sizes: list[int]) -> Reading:
    """`sizes` are the numbers that follow the name."""
    if name not in STANDARDS:
        raise InputError(f"there is no code std:{name:.60}; std: takes {', '.join(STANDARDS)}")
    title, build, dimensions = STANDARDS[name]
    if dimensions is None and sizes:
        raise InputError(f"std:{name} has one size; write no number after it")
    if dimensions is not None and not (sizes and sizes[0] in dimensions):
        raise InputError(f"write std:{name},K with K from {dimensions[0]} to {dimensions[-1]}")
    full_name = ",".join([f"std:{name}", *map(str, sizes)])
    return Reading(replace(build(*sizes), name=full_name), f"{title}, in the order sent")
