"""Cut an array's numbers into rows: by its brackets, its declared size, or else its lines."""

import re
from itertools import pairwise
from typing import NamedTuple

from dualflip.model import InputError
from dualflip.model.codes.formats.lines import Row, Section
from dualflip.model.io.cells import is_bit_string, is_number, require_no_gap

from .lists import Numbers, is_packed, split_cells
from .packed import Word, read_word, unpack
from .spellings import CONTINUED, PACKED

# A semicolon, LaTeX's \\, a line end, or the gap between two strings of several digits.
_ROW_END = re.compile(rf"(;|\\\\|(?<!{CONTINUED})\n|(?<=[01 ][01][\"'])[ ,]+(?=[\"'][01][01 ]))")

_HALF_QUOTED = re.compile(rf"(?<![\w\"'])(?:{PACKED})[\"'](?!\w)", re.I)


class RowOptions(NamedTuple):
    """The settings of those names. With `holds_bits` false, numbers are shifts or indices."""

    row_length: int | None = None
    low_bit_first: bool | None = None
    holds_bits: bool = True


class Declared(NamedTuple):
    """`sizes` has rows first, and 0 for one left open. `word_bits` is the width of an element."""

    sizes: list[int]
    column_major: bool = False
    word_bits: int | None = None
    is_product: bool = False  # H[7*3] does not say which of the two counts the rows


def shape_rows(
    section: Section, lists: list[Numbers], declared: Declared, options: RowOptions
) -> None:
    """Give the section its rows, and what the user should know of how they were cut."""
    is_flat = len(lists) == 1
    rows = _lines(lists[0]) if is_flat else [Row(each.line, _cells(each)) for each in lists]
    if (base := _packing(rows, options)) is not None:
        rows = _unpacked(section, rows, is_flat, base, declared, options)
        is_flat = len(rows) == 1
    for row in rows:
        if word := next((cell for cell in row.cells if not is_number(cell)), None):
            raise InputError(f"line {row.line}: {_not_a_number(word)}")
    if is_flat and (";" not in lists[0].text.strip(" \n;") or options.row_length):
        rows = _reshaped(section, rows, declared, options)
        if not section.note and len(rows) > 1 and re.search(r"\b\d,[ \t&]*\n", lists[0].text):
            section.warnings.append(
                f"no size is declared for the flat list on line {rows[0].line}, so each line was "
                "taken as a row; if rows are wrapped, give --row-length N"
            )
    elif len(stated := [size for size in declared.sizes if size]) == 2 and base is None:
        shape = [len(rows), max(map(len, rows))]
        if sorted(stated) != sorted(shape) and shape[1] > 1:
            section.warnings.append(
                "it declares {} by {}, but {} rows of {} follow".format(*stated, *shape)
            )
    section.warn_of_dots(" ".join(each.text for each in lists), lists[0].line)
    section.rows = rows


def _cells(numbers: Numbers) -> list[str]:
    require_no_gap(numbers.text.replace(";", " "), numbers.line)
    if _HALF_QUOTED.search(numbers.text):
        raise InputError(f"line {numbers.line}: a number ends with a stray quotation mark")
    return split_cells(numbers.text)


def _lines(numbers: Numbers) -> list[Row]:
    rows, line = [], numbers.line
    for piece in _ROW_END.split(numbers.text):
        if cells := _cells(numbers._replace(text=piece, line=line)):
            rows.append(Row(line, cells))
        line += piece.count("\n")
    return rows


def _not_a_number(word: str) -> str:
    if word == "...":
        return "`...` stands for entries that were left out; print the whole matrix, or save it"
    return f"{word!r:.30} is not a number; correct or remove it"


def _packing(rows: list[Row], options: RowOptions) -> int | None:
    """None if each number is one entry. Otherwise, the base of those that have no prefix."""
    cells = {cell for row in rows for cell in row.cells}
    prefixed = {cell for cell in cells if is_packed(cell)}
    if prefixed and all(re.fullmatch(r"(1?'[bdh]|0[bx])0*[01]", cell, re.I) for cell in prefixed):
        for row in rows:  # single bits, such as 1'b1 and 0x01
            row.cells = [cell[-1] if cell in prefixed else cell for cell in row.cells]
        return None
    if prefixed:
        return 10
    if not options.holds_bits or all(map(is_bit_string, cells)):
        return None
    if all(map(str.isdigit, cells)):
        return 10 if options.row_length else None
    is_hex = all(re.fullmatch("[0-9a-f]{2,}", cell, re.I) for cell in cells)
    return 16 if is_hex and not all(map(is_number, cells)) else None


def _unpacked(
    section: Section,
    rows: list[Row],
    is_flat: bool,
    base: int,
    declared: Declared,
    options: RowOptions,
) -> list[Row]:
    grouped = [[read_word(cell, row.line, base) for cell in row.cells] for row in rows]
    words = [word for row in grouped for word in row]
    length = options.row_length or declared.word_bits
    if len(words) == 1 and (words[0].width or words[0].base == 2):
        length = None  # One wide constant holds all the rows.
    elif is_flat and len({word.width for word in words}) == 1:
        step = _words_in_a_row(words, declared, length)
        grouped = [words[at : at + step] for at in range(0, len(words), step)]
    elif len(rows) == 1:
        grouped = [[word] for word in words]
    if short := [word for word in words if word.base == 2 and word.written < word.width]:
        section.warnings.append(f"line {short[0].line} has fewer bits than it declares")
    stated = [size for size in declared.sizes if size]
    if stated and len(words) > 1 and not {len(grouped), len(words)} & set(stated):
        section.warnings.append(f"it declares {stated[-1]} rows, but {len(grouped)} follow")
    first = "lowest" if options.low_bit_first else "highest"
    bases = {2: "binary", 8: "octal", 10: "decimal", 16: "hex"}
    section.note = f"rows in {bases[words[0].base]}, {first} bit first"
    if options.low_bit_first is None and any(word.width for word in words):
        section.warnings.append(
            "each row's leftmost bit was taken as position 0 (--no-low-bit-first); if bit 0 of "
            "your vectors is position 0, as in the core's ports, give --low-bit-first"
        )
    return unpack(grouped, length, bool(options.low_bit_first))


def _words_in_a_row(words: list[Word], declared: Declared, length: int | None) -> int:
    for rows, step in pairwise(declared.sizes):
        if rows * step == len(words) and rows > 1:
            return step
    widths = {word.width or word.written for word in words}
    # Only digits that fill a machine word show that a row needs several.
    if length and len(widths) == 1 and (width := widths.pop()) in (8, 16, 32, 64):
        return len(range(0, length, width)) if words[0].base != 10 or words[0].width else 1
    return 1


def _reshaped(
    section: Section, rows: list[Row], declared: Declared, options: RowOptions
) -> list[Row]:
    """Cut a flat list by the size that is given or declared. With none, its lines stand."""
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if options.holds_bits and all(is_bit_string(cell) for _, cell in cells):
        if all(len(cell) > 1 for _, cell in cells) and not options.row_length:
            return rows
        cells = [(line, bit) for line, cell in cells for bit in cell]
    step = options.row_length or _declared_step(len(cells), declared, rows[0].line)
    if step is None:
        return rows
    if not options.row_length:
        other = len(cells) // step
        lines_differ = step != other and {len(row) for row in rows} == {other}
        if declared.is_product:
            step = other if lines_differ or (other > step != len(rows[0])) else step
        elif lines_differ:
            section.warnings.append(
                f"its declared size puts {step} neighbours together, though its lines have "
                f"{other} entries; if each line is a row, give --row-length {other}"
            )
    if len(cells) % step:
        raise InputError(
            f"the {len(cells)} entries from line {rows[0].line} on do not make rows of {step}; "
            "is the list cut short?"
        )
    source = "--row-length" if options.row_length else "its declared size"
    section.note = ", ".join(filter(None, [section.note, f"cut into rows by {source}"]))
    pieces = (cells[at : at + step] for at in range(0, len(cells), step))
    return [Row(piece[0][0], [cell for _, cell in piece]) for piece in pieces]


def _declared_step(count: int, declared: Declared, line: int) -> int | None:
    """How many neighbours in the list make a row, or a column where those are filled first."""
    stated = [size for size in declared.sizes if size > 1]
    shapes = [shape for shape in pairwise(stated) if shape[0] * shape[1] == count]
    if len(stated) == 1 and stated[0] < count and count % stated[0] == 0:
        size, other = stated[0], count // stated[0]
        at = declared.sizes.index(size)
        if 0 in declared.sizes[:at]:
            shapes = [(other, size)]
        elif 0 in declared.sizes[at:]:
            shapes = [(size, other)]
        else:  # Magma means the columns and Sage the rows, and a code's matrices are wide.
            shapes = [(min(size, other), max(size, other))]
    if shapes:
        return shapes[0][0 if declared.column_major else 1]
    if count not in stated and (len(stated) > 1 or (stated and stated[0] < count)):
        raise InputError(
            f"line {line} declares the size {' by '.join(map(str, stated))}, but {count} entries "
            "follow; is the list cut short?"
        )
    return None
