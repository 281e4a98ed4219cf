"""MacKay's alist format. It lists every one twice, and both lists are held against each other."""

from itertools import islice

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Bits
from dualflip.model.support.limits import check_matrix_shape

from .lines import Row
from .stored_matrix import Entry, Stored, from_entries

Number = tuple[int, int]  # its line and its value


def has_degree_lines(rows: list[Row]) -> bool:
    return _degrees_start(rows) is not None


def read_alist(rows: list[Row]) -> Stored:
    start = _degrees_start(rows)
    if start is None and len(rows[0]) != 2:
        raise InputError(f"line {rows[0].line} should hold an alist's numbers of columns and rows")
    numbers = ((row.line, value) for row in rows for value in row.numbers)
    width, height = (value for _, value in islice(numbers, 2))
    check_matrix_shape(height, width)
    if start is None:
        return _read_by_lines(rows[1:], width, height, rows[-1].line)
    return _read_by_degrees(list(numbers)[start - 2 :], width, height)


def _degrees_start(rows: list[Row]) -> int | None:
    """How many numbers come before the degrees, if both sets of degrees are there."""
    cells = (cell for row in rows for cell in row.cells)
    values = [float(cell) for cell in islice(cells, 2)]
    if len(values) < 2 or not all(value.is_integer() and 0 < value < 1e5 for value in values):
        return None
    width, height = map(int, values)
    values += map(float, islice(cells, width + height + 2))
    for start in (4, 2):
        of_columns = values[start : start + width]
        of_rows = values[start + width : start + width + height]
        if len(of_rows) < height or width + height < 4:
            continue
        peaks = [max(of_columns), max(of_rows)]
        as_declared = start == 4 and values[2:4] == peaks and len(rows[0]) != 3
        line_lengths = [*[2] * (start // 2), width, height]
        on_own_lines = list(map(len, rows[: len(line_lengths)])) == line_lengths
        if sum(of_columns) == sum(of_rows) and (as_declared or on_own_lines):
            return start
    return None


def _read_by_degrees(numbers: list[Number], width: int, height: int) -> Stored:
    """Line breaks carry no meaning here, so wrapped lists and empty ones are read too."""
    degrees = [value for _, value in numbers[: width + height]]
    last_line, ones = numbers[-1][0], sum(degrees[:width])
    if min(degrees) < 0:
        raise InputError(f"line {numbers[degrees.index(min(degrees))][0]}: a degree is negative")
    lists = numbers[width + height :]
    positions = _message_positions(lists, min(width, height), ones)
    lists = lists[: -len(positions) - 1] if positions else lists
    indices = [number for number in lists if number[1] != 0]
    base = 1
    if len(lists) == 2 * ones != len(indices) and max(v for _, v in lists) < max(width, height):
        indices, base = lists, 0
    if len(indices) not in (ones, 2 * ones):
        raise InputError(
            f"the degrees promise {2 * ones} indices, but the lists hold {len(indices)} up to "
            f"line {last_line}; {_first_misfit(indices, degrees)}"
        )
    owners = [owner for owner, degree in enumerate(degrees) for _ in range(degree)]
    pairs = list(zip(indices, owners, strict=False))
    by_column = [Entry(line, row, owner + base) for (line, row), owner in pairs[:ones]]
    by_row = [Entry(line, owner - width + base, column) for (line, column), owner in pairs[ones:]]
    matrix = _agreed(by_column, by_row, (height, width), base)
    if matrix.sum(axis=1).tolist() != degrees[width:]:
        raise InputError(f"the lists, which end on line {last_line}, do not have the row degrees")
    warnings = () if by_row else ("the alist has no row lists; it was read from its columns",)
    return Stored(
        matrix, "alist", often_transposed=True, message_positions=positions, warnings=warnings
    )


def _message_positions(lists: list[Number], k: int, ones: int) -> tuple[int, ...] | None:
    """AFF3CT ends a generator with k and the k message positions."""
    if len(lists) > k and lists[-k - 1][1] == k:
        before = sum(value != 0 for _, value in lists[: -k - 1])
        if before == 2 * ones:
            return tuple(value for _, value in lists[-k:])
    return None


def _first_misfit(indices: list[Number], degrees: list[int]) -> str:
    lines, counts = np.unique([line for line, _ in indices], return_counts=True)
    for line, count, degree in zip(lines, counts, filter(None, degrees), strict=False):
        if count != degree:
            return f"line {line} has {count} where its degree is {degree}"
    return "the file is cut short or has lines too many"


def _read_by_lines(rows: list[Row], width: int, height: int, last_line: int) -> Stored:
    """With no degrees, each list is a line. The line of greatest degrees is optional."""
    if list(map(len, rows[1:3])) == [width, height] and width > height:
        raise InputError(
            f"the degrees on lines {rows[1].line} and {rows[2].line} have different sums"
        )
    if len(rows) == width + height + 1 and len(rows[0]) == 2:
        rows = rows[1:]
    shape = height, width
    if len(rows) == width + height:
        by_row = [Entry(e.line, e.column, e.row) for e in _column_entries(rows[width:])]
        matrix = _agreed(_column_entries(rows[:width]), by_row, shape, 1)
        return Stored(matrix, "alist without degrees", often_transposed=True)
    for lists in (rows, rows[1:]):
        if len(lists) in shape and (found := _from_one_side(lists, shape)) is not None:
            peaks = [found.sum(axis=0).max(), found.sum(axis=1).max()]
            if lists is rows or rows[0].numbers == peaks:
                warning = "it lists the ones only once; if it is meant as an alist, it is cut short"
                form = "a size line and index lists"
                return Stored(found, form, often_transposed=True, warnings=(warning,))
    raise InputError(
        f"an alist of {width} columns and {height} rows has {width + height} lists, but this ends "
        f"at line {last_line} after {len(rows)} lines of numbers; is it cut short?"
    )


def _from_one_side(lists: list[Row], shape: tuple[int, int]) -> Bits | None:
    """One set of lists has no twin to vouch for it, so it must at least use every index."""
    wanted = shape if len(lists) == shape[1] else shape[::-1]
    try:
        matrix = from_entries(_column_entries(lists), wanted, 1)
    except InputError:
        return None
    if not matrix.any(axis=1).all():
        return None
    return matrix if wanted == shape else matrix.T


def _column_entries(rows: list[Row]) -> list[Entry]:
    return [
        Entry(row.line, index, column)
        for column, row in enumerate(rows, 1)
        for index in row.numbers
        if index
    ]


def _agreed(by_column: list[Entry], by_row: list[Entry], shape: tuple[int, int], base: int) -> Bits:
    matrix = from_entries(by_column, shape, base)
    if by_row:
        differs = matrix != from_entries(by_row, shape, base)
        for line, row, column, _ in by_column + by_row:
            if differs[row - base, column - base]:
                raise InputError(
                    f"line {line}: the column lists and the row lists disagree about row {row}, "
                    f"column {column}; the file is damaged"
                )
    return matrix


def alist_text(matrix: Bits) -> str:
    """Padded with zeros, which is the form that every reader takes."""
    sides = [[(np.flatnonzero(row) + 1).tolist() for row in side] for side in (matrix.T, matrix)]
    peaks = [max(map(len, side)) for side in sides]
    lines = [list(matrix.shape[::-1]), peaks, *([len(ones) for ones in side] for side in sides)]
    for side, peak in zip(sides, peaks, strict=True):
        lines += [ones + [0] * (peak - len(ones)) for ones in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
