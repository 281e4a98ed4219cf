"""Frames as hex words: a frame is a number of `width` bits, so any spare zeros come first."""

import math
import re
from collections.abc import Iterable, Iterator

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Bits

from .frame_batch import Batch, FrameReading
from .frame_lines import FrameLine

# Splitting into cells parts Verilog's 7'h58 at its quote, and leaves 7 and h58.
_SIZED_HEX, _SIZED_BINARY = re.compile(r"\b\d+ [hH]"), re.compile(r"\b\d+ [bB]")
_DIGITS = r"[\da-f][\da-f_]*"
# U and L may end the literals of C, and a star opens the lines of ADS-B receivers.
_MARKED = re.compile(rf"0x({_DIGITS})[ul]*|\*({_DIGITS})", re.I | re.A)
_HEX = re.compile(rf"{_MARKED.pattern}|({_DIGITS})", re.I | re.A)
_BINARY = re.compile(r"(?:0b|%)([01][01_]*)", re.I)


def digits_of(width: int) -> tuple[int, int]:
    """The hex digits of a frame: as few as hold it, and as many as fill its bytes."""
    return math.ceil(width / 4), 2 * math.ceil(width / 8)


def is_marked(line: FrameLine) -> bool:
    """Whether the line says that it is hex, as 0x58, 7'h58 or *58; do."""
    return bool(line.cells) and all(map(_MARKED.fullmatch, _literals(line)))


def is_hex(line: FrameLine) -> bool:
    return all(_HEX.fullmatch(cell) for cell in _literals(line))


def is_bare_word(cells: list[str], width: int) -> bool:
    """Whether the cells are just the hex digits of one frame, perhaps in groups."""
    all_digits = all(re.fullmatch(r"[\da-f]{2,}", cell, re.I | re.A) for cell in cells)
    return all_digits and sum(map(len, cells)) in digits_of(width)


def binary_literal(line: FrameLine, width: int) -> str | None:
    """The bits of a line such as 0b1011000 or 7'b1011000, if they are a whole frame."""
    match = _BINARY.fullmatch(" ".join(_literals(line)))
    bits = match[1].replace("_", "") if match else ""
    return bits if len(bits) == width else None


def _literals(line: FrameLine) -> list[str]:
    """The cells, with Verilog's 7'h58 as 0x58 and its 7'b1 as %1, which is not hex."""
    if not re.search(r"\d'[hHbB]", line.data):
        return line.cells
    text = " ".join(line.cells)
    return _SIZED_BINARY.sub("%", _SIZED_HEX.sub("0x", text)).split()


def hex_batches(groups: Iterable[list[FrameLine]], reading: FrameReading) -> Iterator[Batch]:
    """A line holds one word, whole or in groups of digits, or several words."""
    width, longest = reading.width, 0
    fewest, size = digits_of(width)[0], math.ceil(width / 8)
    for group in groups:
        data, places = bytearray(), []
        for line in group:
            for word in _words(line, width):
                if (value := int(word, 16)) >> width or len(word) > max(16, 4 * size):
                    raise InputError(
                        f"line {line.number}: {word:.70} has more than a frame's {width} bits; "
                        "spare zeros go first in a hex word. For a stream of bytes, use "
                        "`xxd -r -p` and --input-format packed or packed-frames"
                    )
                data += value.to_bytes(size, "big")
                places.append(line.number)
                longest = max(longest, len(word) if value else 0)
        if places:
            bits = np.unpackbits(np.frombuffer(data, np.uint8).reshape(-1, size), axis=1)
            frames = _in_order(bits[:, -width:], reading.form.bit_order)
            yield Batch(frames.astype(np.float64), places, "line")
    if 0 < longest < fewest - 1:
        reading.warn(
            f"no hex word has over {longest} digits, and a frame has {fewest}; each was taken "
            "for a whole frame that starts with zeros"
        )


def _words(line: FrameLine, width: int) -> list[str]:
    words = []
    for cell in _literals(line):
        match = _HEX.fullmatch(cell)
        if not match:
            raise InputError(f"line {line.number}: {cell!r:.30} is not a hex word")
        words.append("".join(match.groups("")).replace("_", ""))
    lengths, sizes = set(map(len, words)), digits_of(width)
    if len(words) == 1 or min(lengths) >= sizes[0]:
        return words
    if len(joined := "".join(words)) in sizes:
        return [joined]
    raise InputError(
        f"line {line.number} has {len(joined)} hex digits in {len(words)} groups, and a frame has "
        f"{sizes[0]}; write one word a line, or each word with all of its digits"
    )


def hex_lines(frames: Bits, bit_order: str) -> bytes:
    """One word a line. Its 0x keeps a word of decimal digits from being read back as a number."""
    count, width = frames.shape
    padded = np.pad(_in_order(frames, bit_order), ((0, 0), (-width % 4, 0)))
    nibbles = padded.reshape(count, digits_of(width)[0], 4) @ np.array([8, 4, 2, 1], np.uint8)
    lines = np.tile(np.frombuffer(b"0x" + bytes(nibbles.shape[1]) + b"\n", np.uint8), (count, 1))
    lines[:, 2:-1] = np.frombuffer(b"0123456789ABCDEF", np.uint8)[nibbles]
    return lines.tobytes()


def _in_order(frames: Bits, bit_order: str) -> Bits:
    return frames if bit_order == "msb" else frames[:, ::-1]
