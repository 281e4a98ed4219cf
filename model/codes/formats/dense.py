"""Text with every element written out: 0/1 matrices and quasi-cyclic base matrices."""

import re
from collections import Counter

import numpy as np

from dualflip.model import InputError
from dualflip.model.io.cells import is_bit_string, split_cells
from dualflip.model.support.limits import check_matrix_shape

from .lines import Row
from .stored_matrix import Stored, from_array, lift, not_binary

FORM = "dense text"


def read_dense(rows: list[Row]) -> Stored:
    sizes, rows = _split_size_lines(rows)
    rows = _without_numbering(_as_single_bits(rows))
    _require_rectangle(rows)
    for row in rows:
        if not set(row.numbers) <= {0, 1}:
            raise not_binary(f"line {row.line}", next(v for v in row.numbers if v not in (0, 1)))
    matrix = np.array([row.numbers for row in rows], np.uint8)
    height, width = matrix.shape
    if sizes and sizes[:2] not in ([width, height], [height, width], [width, width - height]):
        raise InputError(
            f"the file begins with the size {' '.join(map(str, sizes))}, but {height} rows of "
            f"{width} follow, up to line {rows[-1].line}; is it cut short?"
        )
    if height > 1 and matrix.all():
        raise InputError("every entry is 1; if zeros were left as empty cells, write them out")
    warnings = ("it has only one row; is it cut short, or are its line ends lost?",) * (height == 1)
    return Stored(matrix, FORM, warnings=warnings)


def require_named_columns(headings: list[str], width: int, line: int) -> None:
    """A heading such as c1,c2,c3 shows when a whole column has been left empty."""
    for names in map(split_cells, headings):
        if 2 < len(names) != width and all(re.fullmatch(r"[A-Za-z_]+\d+", n) for n in names):
            raise InputError(
                f"the heading names {len(names)} columns, but line {line} has {width} entries"
            )


def looks_dense(rows: list[Row]) -> bool:
    """Mostly 0 and 1, so that a stray value is reported as one and not taken for an index."""
    body = _without_numbering(_as_single_bits(_split_size_lines(rows)[1][:1000]))
    values = [float(cell) for row in body for cell in row.cells]
    bits = sum(value in (0, 1) for value in values)
    return bits == len(values) or (len(body[0]) > 3 and bits > 0.8 * len(values))


def read_base_matrix(rows: list[Row], lifting: int) -> Stored:
    _require_rectangle(rows)
    base = np.array([row.numbers for row in rows])
    return Stored(from_array(base, lifting), f"quasi-cyclic base matrix, Z = {lifting}")


def has_qc_header(rows: list[Row]) -> bool:
    return len(rows) > 1 and len(rows[0]) == 3 and float(rows[0].cells[0]) == len(rows[1])


def read_qc(rows: list[Row]) -> Stored:
    """AFF3CT's format: columns, rows and Z; the base matrix; perhaps a puncturing pattern."""
    if not has_qc_header(rows) or min(rows[0].numbers) < 1:
        raise InputError(
            f"line {rows[0].line} should give the columns, rows and Z of the base matrix below; "
            "for a base matrix with no such line, give --lifting Z"
        )
    width, height, size = rows[0].numbers
    check_matrix_shape(height * size, width * size)
    body, extra = rows[1 : height + 1], rows[height + 1 :]
    _require_rectangle(rows[1:], width)
    if len(body) < height or len(extra) > 1 or (extra and not set(extra[0].numbers) <= {0, 1}):
        raise InputError(
            f"line {rows[0].line} promises {height} rows, but {len(rows) - 1} follow, "
            f"up to line {rows[-1].line}"
        )
    for row in body:
        if min(row.numbers) < -1:
            raise InputError(f"line {row.line}: {min(row.numbers)} is neither a shift nor -1")
    warnings = []
    if extra and 0 in extra[0].numbers:
        warnings.append(
            f"the puncturing pattern on line {extra[0].line} is not applied: the code keeps all "
            f"{width * size} positions, so give an LLR of 0 for each bit that is not sent"
        )
    matrix = lift(np.array([row.numbers for row in body]), size)
    return Stored(matrix, f"AFF3CT quasi-cyclic, Z = {size}", warnings=tuple(warnings))


def _require_rectangle(rows: list[Row], width: int | None = None) -> None:
    width = width or Counter(map(len, rows)).most_common(1)[0][0]
    for row in rows:
        if len(row) != width:
            raise InputError(
                f"line {row.line} has {len(row)} entries where {width} are expected; "
                "the file is ragged or cut short"
            )
    check_matrix_shape(len(rows), width)


def _split_size_lines(rows: list[Row]) -> tuple[list[int], list[Row]]:
    """Set aside a leading `rows columns`, `n k` or `n k d`, on one line or two."""
    for count in (2, 1):
        cells = [cell for row in rows[:count] for cell in row.cells]
        if len(rows) <= count or not 2 <= len(cells) <= 3 or not all(map(str.isdigit, cells)):
            continue
        first = _as_single_bits(rows[count:][:3])[0]
        widths = {str(len(first)), str(len(rows) - count)}
        if len(first) > len(cells) and (widths & set(cells) or not is_bit_string("".join(cells))):
            return [number for row in rows[:count] for number in row.numbers], rows[count:]
    return [], rows


def _as_single_bits(rows: list[Row]) -> list[Row]:
    """Split rows that are written with no separator, or in groups such as `1000 110`."""
    if all(len(row) == 1 for row in rows):
        joined = any(len(row.cells[0]) > 1 for row in rows) and rows[0].cells[0].isdigit()
    else:
        joined = all(len(row.cells[0]) > 2 and is_bit_string(row.cells[0]) for row in rows)
    if not joined:
        return rows
    for row in rows:
        if not "".join(row.cells).isdigit():
            raise InputError(
                f"line {row.line}: {' '.join(row.cells):.30} is not a row of bits; "
                "a spreadsheet keeps such rows only in cells formatted as text"
            )
        check_matrix_shape(1, sum(map(len, row.cells)))
    return [Row(row.line, list("".join(row.cells))) for row in rows]


def _without_numbering(rows: list[Row]) -> list[Row]:
    """Drop the column and row numbers that pandas, R and spreadsheets add."""

    def counts_up(cells: list[str]) -> bool:
        first = int(cells[0] == "1")
        return cells == [str(number) for number in range(first, first + len(cells))]

    numbered = False
    if len(rows) > 1 and len(rows[0]) > 2 and counts_up(rows[0].cells):
        numbered, rows = len(rows[1]) == len(rows[0]) + 1, rows[1:]
    column = [row.cells[0] for row in rows]
    # With two rows, the numbers 0 and 1 could as well be bits.
    if (numbered or len(rows) > 2) and min(map(len, rows)) > 3 and counts_up(column):
        return [Row(row.line, row.cells[1:]) for row in rows]
    return rows
