"""Which code to use, how to read a file that can be read in several ways, and how to change it."""

from typing import NamedTuple

from dualflip.model.support.arrays import Bits
from dualflip.model.support.limits import MAX_LENGTH
from dualflip.model.support.setting import Settings, setting

from .code import Code
from .formats.text_files import FORMATS

_POSITION = (0, MAX_LENGTH - 1)
_LONGEST_ORDER = 2**15

FILE_SETTINGS = (
    "code_format", "variable", "transpose", "lifting", "parity_block", "row_length",
    "low_bit_first",
)  # fmt: skip


class CodeSettings(Settings):
    PATH_KEYS = ("polar_file",)

    code: str = setting("bch:63,30", "a name such as bch:63,30, or a file: FILE, g:FILE, h:FILE")
    code_format: str | None = setting(
        None, "the format of a text file, where its content leaves doubt", choices=FORMATS
    )
    variable: str | None = setting(None, "which matrix to take from a file that holds several")
    transpose: bool | None = setting(None, "whether the file has one row for each code position")
    lifting: int | None = setting(
        None, "the file is a quasi-cyclic base matrix of this block size", between=(1, MAX_LENGTH)
    )
    parity_block: str | None = setting(
        None, "the file holds only P, of H = [P | I] or of G = [I | P]", choices=("h", "g")
    )
    row_length: int | None = setting(
        None, "the bits in a row, for rows in hex or in one flat list", between=(1, MAX_LENGTH)
    )
    low_bit_first: bool | None = setting(
        None, "whether a row that is written as a number has position 0 in its lowest bit"
    )
    message_positions: tuple[int, ...] | None = setting(
        None, "where the message bits are sent, counted from 0", between=_POSITION
    )
    systematic: bool | None = setting(
        None, "whether messages are sent as they are, or multiplied by the generator as given"
    )
    code_offset: str | None = setting(
        None, "added to every codeword: n bits, or hex such as 0x1b4 that ends on the last bit"
    )
    extend: bool | None = setting(None, "add a last bit that makes every word's weight even")
    shorten: int | None = setting(
        None, "hold this many leading message bits at 0, and do not send them", between=_POSITION
    )
    shorten_at: tuple[int, ...] | None = setting(
        None, "hold these positions at 0, and do not send them", between=_POSITION
    )
    puncture: int | None = setting(
        None, "do not send this many of the last parity bits", between=_POSITION
    )
    puncture_at: tuple[int, ...] | None = setting(
        None, "do not send these positions", between=_POSITION
    )
    bch_field: str | None = setting(
        None, "the primitive polynomial of a BCH or Hamming code's field, such as x^6+x^5+1"
    )
    polar_info: tuple[int, ...] | None = setting(
        None, "a polar code's information set, counted from 0", between=_POSITION
    )
    polar_frozen: str | None = setting(None, "a polar code's mask of n bits, with 1 for frozen")
    polar_order: tuple[int, ...] | None = setting(
        None,
        "a polar code's positions by reliability, from either end",
        between=(0, _LONGEST_ORDER),
    )
    polar_file: str | None = setting(None, "a file with a polar code's set, mask or order")
    polar_crc: str | None = setting(None, "the CRC after a polar code's message, such as D^6+D^5+1")
    polar_bit_reversal: bool | None = setting(
        None, "whether a polar codeword is sent in bit-reversed order"
    )


class Reading(NamedTuple):
    """A code, and how it was arrived at."""

    code: Code
    how: str
    warnings: tuple[str, ...] = ()
    least_distance: int = 1  # what the construction guarantees
    dependent_rows: int = 0  # Only a generator's are counted, since H keeps its own.
    given_generator: Bits | None = None  # as the file or the construction has it
