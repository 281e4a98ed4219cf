"""The lines of a text of frames, split into cells, as they arrive and in bounded memory."""

import codecs
import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dualflip.model import InputError

from . import cells as cell_text
from .frame_batch import FrameReading
from .text import LINE_END, decode_narrow

_NARROW_LINE_END = re.compile("\r*\n|\r")
_COMMENT_MARK = re.compile("[#%/]")
_LONGEST_UNCUT = 1 << 18  # A comment, or a word that is not bits, may have this many characters.
_CHARACTERS_A_VALUE = 256  # A line with more than this for each value is not just one frame.
_KEPT_BACK = 128  # A cut line keeps this many characters, so that its last piece shows separators.


class FrameLine(NamedTuple):
    """A line with something in it. A very long one comes as several pieces with one number."""

    number: int
    data: str  # It leaves out the comment.
    cells: list[str]
    is_cut: bool  # whether more of it follows

    def without_first(self) -> "FrameLine":
        return self._replace(cells=self.cells[1:])


class FrameLines:
    """Lines that can be looked at before they are taken. Looking waits for no more than it must."""

    def __init__(
        self, chunks: Iterable[bytes], encoding: str | None, reading: FrameReading
    ) -> None:
        self._groups = _line_groups(chunks, encoding, reading)
        self._waiting: deque[FrameLine] = deque()

    def ahead(self, count: int) -> Iterator[FrameLine]:
        """The next `count` lines, or as many as there are."""
        for index in range(count):
            while index >= len(self._waiting):
                if (group := next(self._groups, None)) is None:
                    return
                self._waiting.extend(group)
            yield self._waiting[index]

    def first(self) -> FrameLine | None:
        return next(self.ahead(1), None)

    def skip(self) -> None:
        self._waiting.popleft()

    def groups(self) -> Iterator[list[FrameLine]]:
        """Take the rest, in lists of those that arrived together."""
        yield [self._waiting.popleft() for _ in range(len(self._waiting))]
        yield from self._groups

    def drop_first_column(self) -> None:
        def shortened(line: FrameLine) -> FrameLine:
            if len(line.cells) < 2:
                raise InputError(f"line {line.number} has an index and no values")
            return line.without_first()

        self._waiting = deque(map(shortened, self._waiting))
        self._groups = (list(map(shortened, group)) for group in self._groups)


def _line_groups(
    chunks: Iterable[bytes], encoding: str | None, reading: FrameReading
) -> Iterator[list[FrameLine]]:
    number, skipped, first_skipped = 1, 0, 0
    longest = _CHARACTERS_A_VALUE * max(reading.width, 4)
    for texts, piece in _split_lines(chunks, encoding, longest):
        group = []
        for index, text in enumerate([*texts, piece]):
            is_cut = index == len(texts)
            if not encoding and not text.isascii():
                text = decode_narrow(text.encode("latin-1"))
            text = text.strip("\ufeff\x1a\r")
            if text and (cell_text.is_bit_string(text) or cell_text.is_number(text)):
                group.append(FrameLine(number, text, [text], is_cut))
            elif text.strip():
                data, _ = cell_text.split_comment(text)
                if cells := cell_text.split_cells(cell_text.with_decimal_points(data)):
                    group.append(FrameLine(number, data, cells, is_cut))
                else:
                    skipped, first_skipped = skipped + 1, first_skipped or number
            number += not is_cut
        yield group
    if skipped:
        reading.note(
            f"skipped {counted(skipped, 'line')} of comment or with no values, "
            f"from line {first_skipped}"
        )


def _split_lines(
    chunks: Iterable[bytes], encoding: str | None, longest: int
) -> Iterator[tuple[list[str], str]]:
    """For each chunk, the lines that it ends, and a piece of the next if that is over `longest`."""
    # Latin-1 keeps the bytes as they are until a whole line can be decoded.
    decoder = codecs.getincrementaldecoder(encoding or "latin-1")(errors="replace")
    line_end = LINE_END if encoding else _NARROW_LINE_END
    rest = ""
    for chunk in chunks:
        text = rest + decoder.decode(chunk)
        held = "\r" if text.endswith("\r") else ""  # Its \n may be in the next chunk.
        *lines, rest = line_end.split(text.rstrip("\r"))
        data = _COMMENT_MARK.split(rest, maxsplit=1)[0]
        cut = _place_to_cut(data) if len(data) > longest else 0
        piece, rest = rest[:cut], rest[cut:] + held
        if len(rest) > _LONGEST_UNCUT:
            raise InputError("a line is far too long for a comment or a number")
        yield lines, piece
    yield [rest + decoder.decode(b"", final=True)], ""


def _place_to_cut(text: str) -> int:
    """A place that splits no number, or 0."""
    head = text[:-_KEPT_BACK]
    if cell_text.is_bit_string(text[-2 * _KEPT_BACK :]):
        return len(head)
    # A comma may be a decimal one, so it serves only where nothing else separates the values.
    for separators in (";", " \t", ",", "|&:"):
        if (last := max(map(head.rfind, separators))) > len(head) // 2:
            # The whole run of separators stays with the next piece, where a gap in it shows.
            return len(head[:last].rstrip(" \t,;"))
    return 0


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
