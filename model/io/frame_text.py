"""Frames in text. The first lines show the layout, and every later line must keep to it."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, Literal

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Floats

from . import cells as cell_text
from . import frame_hex
from .frame_batch import Batch, FrameReading, cut_into_frames
from .frame_lines import FrameLine, FrameLines, counted

_LOOKAHEAD = 8  # This many lines are looked at where the first is not plainly a frame.
_ACCOUNTING = re.compile(r"\(\d+([.,]\d+)?\)")  # how spreadsheets may show a negative number
_ONE_DECIMAL = re.compile(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?", re.I)
_UNKNOWN_BITS = re.compile(r"[01xzu?]*[xzu?][01xzu?]*", re.I)  # as HDL simulators print them
_INDEX_HEADING = re.compile(
    r"""["' ]*(|index|idx|id|no|nr|row|frame|time|unnamed: 0)["'. ]*[,;\t]""", re.I
)


def text_batches(
    chunks: Iterable[bytes], encoding: str | None, reading: FrameReading
) -> Iterator[Batch]:
    """One frame a line, hex words, one value a line or one long line, with or without an index."""
    lines = FrameLines(chunks, encoding, reading)
    width, given = reading.width, reading.form.input_format
    heading = _skip_heading(lines, reading)
    if lines.first() and _has_index(lines, heading, reading):
        reading.note("took the first column for an index, and left it out")
        lines.drop_first_column()
    if (first := lines.first()) is None:
        return
    if given == "stream":
        yield from _stream_batches(lines, reading, "any")
    elif given == "hex" or (given == "auto" and _is_hex(lines, width)):
        if given == "auto":
            reading.note(f"read hex words, first bit in the {reading.form.bit_order}")
        yield from frame_hex.hex_batches(lines.groups(), reading)
    elif given == "rows" or _is_row(first, width):
        yield from _row_batches(lines.groups(), reading)
    elif _is_column(lines, width):
        reading.note(f"read one value a line, {width} to a frame")
        yield from _stream_batches(lines, reading, "column")
    elif _is_one_long_line(first, reading):
        reading.note(f"read line {first.number} as a stream, {width} values to a frame")
        yield from _stream_batches(lines, reading, "line")
    else:
        yield from _row_batches(lines.groups(), reading)


def _skip_heading(lines: FrameLines, reading: FrameReading) -> FrameLine | None:
    """Pass over the titles and column names, say so, and return the last of them."""
    first = last = None
    count = 0
    while (line := lines.first()) and _is_heading(line, lines, reading):
        first, last, count = first or line, line, count + 1
        lines.skip()
    if first:
        shown = f"{first.data.strip()!r:.40}"
        reading.note(
            f"skipped {counted(count, 'line')} as a heading, from line {first.number}: {shown}"
        )
    return last


def _is_heading(line: FrameLine, lines: FrameLines, reading: FrameReading) -> bool:
    width, given, cells = reading.width, reading.form.input_format, line.cells
    if not line.data.replace("\t", " ").isprintable():
        raise InputError(f"line {line.number} holds binary data; name its type with --input-format")
    if "," in line.data or ";" in line.data:
        cell_text.require_no_gap(line.data, line.number)
    joined = "".join(cells)
    sizes = (width, *frame_hex.digits_of(width))
    if len(joined) > 1 and len(joined) in sizes and _is_unknown(joined, width):
        raise InputError(
            f"line {line.number}: {joined:.30} has unknown bits; write 0 or 1 for each, "
            "or remove the line"
        )
    if given == "hex":
        return not frame_hex.is_hex(line) and cell_text.is_heading(cells)
    if _is_column_numbers(line, lines, reading):
        return True
    if not cell_text.is_heading(cells) or frame_hex.binary_literal(line, width):
        return False
    rest = line.without_first()
    if cells[0].isdigit() and (frame_hex.is_marked(rest) or _is_literal(rest, width)):
        return False
    return not (given == "auto" and _is_hex(lines, width))


def _is_literal(line: FrameLine, width: int) -> bool:
    return frame_hex.is_bare_word(line.cells, width) or bool(frame_hex.binary_literal(line, width))


def _is_unknown(word: str, width: int) -> bool:
    """A short word such as x0 is a column's name, unless all of it is unknown."""
    if len(word) == width > 4:
        return _UNKNOWN_BITS.fullmatch(word) is not None and not re.fullmatch("0x[01]+", word)
    return len(set(word)) == 1 and word[0] in "xXzZU"


def _is_column_numbers(line: FrameLine, lines: FrameLines, reading: FrameReading) -> bool:
    """Whether the cells number the columns, as pandas and spreadsheets do."""
    width, cells = reading.width, line.cells
    if not cell_text.is_number(cells[0]):
        return cells[1:] in _countings(width)
    if cells in (["0"], ["0", "1"]) and _INDEX_HEADING.match(line.data):
        # So few numbers could be bits, unless the next line has an index before as many.
        return [len(each.cells) for each in lines.ahead(2)] == [len(cells), len(cells) + 1]
    if cells not in _countings(width):
        return False
    if cells[0] == "0":
        return True
    # These could be LLRs too, and are if the user says so or if nothing follows them.
    return reading.form.input_format != "rows" and len(list(lines.ahead(2))) == 2


def _countings(width: int) -> list[list[str]]:
    """The ways to number columns. Very few numbers may be in order by chance."""
    upward = [[str(start + at) for at in range(width)] for start in (0, 1) if width > 2]
    return upward + [counting[::-1] for counting in upward if width > 4]


def _has_index(lines: FrameLines, heading: FrameLine | None, reading: FrameReading) -> bool:
    """Whether the first column is extra, and either is headed as an index or counts the lines."""
    width, first = reading.width, next(lines.ahead(1))
    rest = first.without_first()
    if not rest.cells or first.is_cut or _is_row(first, width):
        return False
    if frame_hex.is_marked(first) or (
        reading.form.input_format == "hex" and frame_hex.is_bare_word(first.cells, width)
    ):
        return False
    if not (len(rest.cells) == 1 or _is_row(rest, width) or frame_hex.is_marked(rest)):
        return False
    if heading and _INDEX_HEADING.match(heading.data):
        return True
    if reading.form.input_format == "stream":
        return False
    start = _label(first)
    if not (0 <= start < 2**52 and start.is_integer()):
        return False
    # LLRs can count up by chance, so a count that starts above 1 must go on for longer.
    least = 2 if start <= 1 else 4
    seen = list(lines.ahead(least + 1))
    # A first column of 0 and then 1 may as well be bits, of a code that is one bit longer.
    all_bits = all(set(line.cells) <= {"0", "1"} for line in seen)
    counts = all(_label(line) == start + at for at, line in enumerate(seen))
    return counts and len(seen) >= least and not all_bits


def _label(line: FrameLine) -> float:
    return float(line.cells[0]) if cell_text.is_number(line.cells[0]) else -1.0


def _is_hex(lines: FrameLines, width: int) -> bool:
    """Whether the words are marked as hex, or all have a frame's digits and some a letter."""
    first = next(lines.ahead(1))
    if frame_hex.is_marked(first):
        return True
    if _is_row(first, width) and all(map(cell_text.is_number, first.cells)):
        return False
    if not all(frame_hex.is_bare_word(line.cells, width) for line in lines.ahead(_LOOKAHEAD)):
        return False
    cells = [cell for line in lines.ahead(_LOOKAHEAD) for cell in line.cells]
    if not all(map(cell_text.is_number, cells)):
        # Frames of two bits have two digits as well, and may follow a heading such as ab.
        return width > 2
    if len(first.cells) == 1 and not cell_text.is_bit_string("".join(cells)):
        raise InputError(
            f"line {first.number}: {cells[0]:.70} may be a hex word or one value; "
            "give --input-format hex or --input-format stream"
        )
    return False


def _is_row(line: FrameLine, width: int) -> bool:
    return len(_row_cells(line, width)) == width


def _is_column(lines: FrameLines, width: int) -> bool:
    """Whether each line is one value, and not a string of bits that is too long or too short."""
    first = next(lines.ahead(1))
    if first.is_cut or (len(first.cells[0]) > 4 and cell_text.is_bit_string(first.cells[0])):
        return False
    if len(first.cells) > 1:
        return _has_decimal_commas(lines)
    if not all(len(line.cells) == 1 for line in lines.ahead(2)):
        return _has_decimal_commas(lines)
    return not _has_bit_strings(lines.ahead(min(width, _LOOKAHEAD)))


def _is_one_long_line(line: FrameLine, reading: FrameReading) -> bool:
    count = len("".join(line.cells)) if _has_bit_strings([line]) else len(line.cells)
    whole = count % reading.width == 0 or reading.form.drop_partial
    return line.is_cut or (count > reading.width and whole)


def _has_bit_strings(lines: Iterable[FrameLine]) -> bool:
    """Whether 10 is two bits here, and not the number ten."""
    longest = 0
    for line in lines:
        if not cell_text.is_bit_string("".join(line.cells)):
            return False
        longest = max(longest, *map(len, line.cells))
    return longest > 1


def _has_decimal_commas(lines: FrameLines) -> bool:
    """Whether the lines are single numbers such as -2,5, and not pairs of bits."""
    if not all(map(_lone_decimal, lines.ahead(_LOOKAHEAD))):
        return False
    seen = [line.cells for line in lines.ahead(_LOOKAHEAD)]
    return 2 in map(len, seen) and not cell_text.is_bit_string("".join(map("".join, seen)))


def _lone_decimal(line: FrameLine) -> str | None:
    """The line's only number with a decimal point, if it can be read as just one."""
    text = line.data.strip(' \t"')
    return text.replace(",", ".") if _ONE_DECIMAL.fullmatch(text) else None


def _row_cells(line: FrameLine, width: int) -> list[str] | str:
    """The cells of a line, or its bits as one string if they are written with no gaps."""
    cells = line.cells
    if len(cells) == width:
        return cells
    if len(cells[0]) > 1 and cell_text.is_bit_string(joined := "".join(cells)):
        return joined
    return frame_hex.binary_literal(line, width) or cells


def _values(line: FrameLine, cells: list[str] | str, width: int) -> Any:
    if "," in line.data or ";" in line.data:
        cell_text.require_no_gap(line.data, line.number)
    if width > 1 and "(" in line.data and _ACCOUNTING.search(line.data):
        raise InputError(
            f"line {line.number} has a number in brackets; write a negative one as -1.5"
        )
    if isinstance(cells, str):
        return np.frombuffer(cells.encode(), np.uint8) - ord("0")
    try:
        return list(map(float, cells))
    except ValueError:
        word = next(cell for cell in cells if not cell_text.is_number(cell))
        advice = "; for hex words give --input-format hex" if frame_hex.is_hex(line) else ""
        raise InputError(f"line {line.number}: {word!r:.30} is not a number{advice}") from None


def _rows(group: list[FrameLine], width: int) -> Floats:
    if all(len(line.data) == width and cell_text.is_bit_string(line.data) for line in group):
        text = "".join(line.data for line in group).encode()
        return np.frombuffer(text, np.uint8).reshape(-1, width) - np.float64(ord("0"))
    frames = []
    for line in group:
        frames.append(_values(line, _row_cells(line, width), width))
        if len(frames[-1]) != width:
            raise InputError(
                f"line {line.number} has {len(frames[-1])} values, and a frame has {width}; write "
                "one whole frame a line, or give --input-format stream if line ends mean nothing, "
                "or hex for hex words"
            )
    return np.array(frames, np.float64)


def _row_batches(groups: Iterable[list[FrameLine]], reading: FrameReading) -> Iterator[Batch]:
    width, warned = reading.width, False
    for group in filter(None, groups):
        batch = Batch(_rows(group, width), [line.number for line in group], "line")
        if not warned and (warning := _stray_numbering(batch)):
            reading.warn(warning)
            warned = True
        yield batch


def _stray_numbering(batch: Batch) -> str | None:
    """A complaint if a heading or an index seems to stand among the values."""
    values = batch.values
    count, width = values.shape
    if width > 2:
        steps = values - np.arange(width)
        if (found := np.flatnonzero((steps == 0).all(axis=1) | (steps == 1).all(axis=1))).size:
            place = batch.places[found[0]]
            return f"line {place} numbers the columns as a heading would, and was read as a frame"
    if count > 3 and (values[:, 0] == np.floor(values[0, 0]) + np.arange(count)).all():
        return "the first column counts the lines as an index would, and was read as values"
    return None


def _stream_batches(
    lines: FrameLines, reading: FrameReading, layout: Literal["column", "line", "any"]
) -> Iterator[Batch]:
    """Values that run on from frame to frame: in a "column", in one "line", or in "any" way."""
    width, first = reading.width, next(lines.ahead(1))
    as_bits = layout != "column" and _has_bit_strings(
        lines.ahead(1 if layout == "line" else _LOOKAHEAD)
    )
    commas = layout != "line" and _has_decimal_commas(lines)
    if commas:
        reading.note("took the commas for decimal points")

    def values_of(line: FrameLine) -> Any:
        cells = line.cells
        if commas and (decimal := _lone_decimal(line)):
            cells = [decimal]
        if layout == "column" and len(cells) > 1:
            raise InputError(
                f"line {line.number} has {len(cells)} values, and the lines before it have one"
            )
        if layout == "line" and line.number != first.number:
            raise InputError(
                f"line {first.number} has more than a frame's {width} values, and is not the only "
                "line; check the code, or give --input-format stream if line ends mean nothing"
            )
        if not as_bits:
            return _values(line, cells, width)
        if stray := re.search("[^01]", joined := "".join(cells)):
            raise InputError(f"line {line.number}: {stray[0]!r} stands in a string of bits")
        return _values(line, joined, width).tolist()

    def piece(group: list[FrameLine]) -> Floats:
        return np.array([value for line in group for value in values_of(line)], np.float64)

    return cut_into_frames(map(piece, lines.groups()), reading)
