"""Rows that are written as numbers, such as 0x74, 0b1110100 and 7'b1110100."""

import re
from typing import NamedTuple

from dualflip.model import InputError
from dualflip.model.codes.formats.lines import Row
from dualflip.model.support.limits import check_matrix_shape

_LITERAL = re.compile(r"(?:(\d*)'s?|0(?=[xbo]))([xbodh])([0-9a-f_']+)[ul]*", re.I)
_BASES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_WORD_SIZES = (4, 8, 16, 32, 64, 128)


class Word(NamedTuple):
    """`width` is what Verilog declares, or 0. `written` is the bits that its digits can hold."""

    line: int
    value: int
    base: int
    width: int
    written: int


def read_word(cell: str, line: int, bare_base: int) -> Word:
    """Digits with no prefix are in `bare_base`."""
    literal = _LITERAL.fullmatch(cell)
    width, base, digits = 0, bare_base, cell
    if literal:
        width, base, digits = int(literal[1] or 0), _BASES[literal[2].lower()], literal[3]
    digits = re.sub("[_']", "", digits)
    try:
        value = int(digits, base)
    except ValueError:
        value = -1
    if value < 0 or (width and value >> width):
        raise InputError(f"line {line}: {cell!r:.40} is not a row of bits; correct or remove it")
    return Word(line, value, base, width, len(digits) * (base - 1).bit_length())


def unpack(rows: list[list[Word]], length: int | None, low_bit_first: bool) -> list[Row]:
    """Each row is one number of `length` bits, or several words that begin with those bits."""
    words = [word for row in rows for word in row]
    if len({sum(word.width for word in row) or len(row) for row in rows}) > 1:
        raise InputError(f"the rows from line {words[0].line} on differ in length")
    sized, binary = all(word.width for word in words), all(word.base == 2 for word in words)
    if length is None and not sized and not (binary and len({w.written for w in words}) == 1):
        least = max(sum(word.value.bit_length() for word in row) for row in rows)
        raise InputError(
            f"line {words[0].line}: the rows are written as numbers, which do not show how many "
            f"bits they have; give that with --row-length N, at least {least}"
        )
    if length is None or (sized and len(rows[0]) > 1):
        bits = ["".join(_bits(w, w.width or w.written, low_bit_first) for w in row) for row in rows]
    else:
        size = _word_size(words, len(rows[0]), length)
        bits = ["".join(_bits(word, size, low_bit_first) for word in row) for row in rows]
    length = length or len(bits[0])
    check_matrix_shape(len(rows), length)
    for row, digits in zip(rows, bits, strict=True):
        if "1" in digits[length:] or len(digits) < length:
            raise InputError(f"line {row[0].line}: the row is not one of {length} bits")
    return [Row(row[0].line, list(digits[:length])) for row, digits in zip(rows, bits, strict=True)]


def _word_size(words: list[Word], in_a_row: int, length: int) -> int:
    used = max(word.value.bit_length() for word in words)
    if in_a_row == 1:
        # A number too large for the length may be padded at its end, to whole digits.
        return length if used <= length else max(used, *(word.written for word in words))
    for size in _WORD_SIZES:
        if used <= size and (in_a_row - 1) * size < length <= in_a_row * size:
            return size
    raise InputError(
        f"line {words[0].line}: {in_a_row} words of 8, 16, 32 or 64 bits do not make a row of "
        f"{length}; check --row-length"
    )


def _bits(word: Word, size: int, low_bit_first: bool) -> str:
    return f"{word.value:0{size}b}"[:: -1 if low_bit_first else 1]
