"""Text that says where the ones are: index pairs, index lists and MatrixMarket."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Array, Bits
from dualflip.model.support.limits import MAX_LENGTH, check_matrix_shape

from .lines import Row
from .stored_matrix import Entry, Stored, from_array, from_entries


def looks_like_pairs(rows: list[Row]) -> bool:
    """`row column` or `row column value` on every line, perhaps after a size line."""
    body = rows[1:] or rows
    if len(rows[0]) not in (2, 3) or len(rows) < 4:
        return False
    triples = all(len(row) == 3 for row in body)
    if triples:  # Lists of three indices look alike, but their third is seldom 1.
        return 2 * sum(float(row.cells[2]) == 1 for row in body) > len(body)
    return all(len(row) == 2 for row in body[:-1]) and len(body[-1]) <= 2


def read_pairs(rows: list[Row], sized: bool | None) -> Stored:
    """`sized` says whether the first line gives the size; None works it out."""
    if len(rows) < 2:
        raise InputError(f"line {rows[0].line} is all there is; is the file cut short?")
    guessed = sized is None
    entries = _entries(rows[1:])
    if sized is None:
        sized = _starts_with_size(rows[0], entries)
    if not sized:
        entries = _entries(rows)
    base = min(1, *(min(entry.row, entry.column) for entry in entries))
    shape = _extent(entries, base := max(base, 0))
    if sized:
        shape = _stated_shape(rows[0], shape, entries)
    matrix = from_entries(entries, shape, base)
    if guessed:
        _require_plausible(matrix, entries)
    return Stored(matrix, f"index pairs counted from {base}", often_transposed=True)


def from_index_array(array: Array) -> Stored | None:
    """Two rows or two columns of indices, as `find` and `nonzero` give; or None if it is not."""
    if array.ndim != 2 or min(array.shape) != 2 or array.dtype.kind not in "iuf":
        return None
    pairs = array if array.shape[1] == 2 else array.T
    if len(pairs) < 6 or not np.isin(pairs, range(MAX_LENGTH + 1)).all() or pairs.max() < 3:
        return None
    base = min(1, int(pairs.min()))
    rows, columns = pairs.T.astype(int) - base
    matrix = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    matrix[rows, columns] = 1
    # Shifts of a base matrix, in contrast, repeat pairs or leave rows and columns empty.
    if matrix.sum() < len(pairs) or not (matrix.any(axis=0).all() and matrix.any(axis=1).all()):
        return None
    return Stored(matrix, f"index pairs counted from {base}", often_transposed=True)


def read_array(array: Array, form: str, lifting: int | None) -> Stored:
    """An array of a binary file: a matrix, a base matrix, or the indices of the ones."""
    if lifting is None and (stored := from_index_array(array)):
        return replace(stored, form=f"{form} of {stored.form}")
    return Stored(from_array(array, lifting), form)


def _require_plausible(matrix: Bits, entries: list[Entry]) -> None:
    """Lists of two indices, and the first lines of a cut alist, also look like pairs."""
    used = min(matrix.any(axis=0).mean(), matrix.any(axis=1).mean())
    one_sided = len({entry.row < entry.column for entry in entries}) == 1
    if used < (1 if one_sided else 0.75) or max(matrix.shape) < 4:
        raise InputError(
            "as `row column` pairs, its lines leave rows or columns empty; if it is not cut short, "
            "say what it holds with --code-format pairs or --code-format lists"
        )


def _entries(rows: list[Row]) -> list[Entry]:
    for row in rows:
        if len(row) not in (2, 3) or len(row) != len(rows[0]):
            raise InputError(
                f"line {row.line} has {len(row)} numbers, unlike the `row column` entries "
                "around it; the file is ragged or cut short"
            )
    return [Entry(row.line, *row.numbers) for row in rows]


def _extent(entries: list[Entry], base: int) -> tuple[int, int]:
    return max(e.row for e in entries) + 1 - base, max(e.column for e in entries) + 1 - base


def _starts_with_size(first: Row, entries: list[Entry]) -> bool:
    if len(first) == 3:
        return first.numbers[2] > 1
    pair = first.numbers[0], first.numbers[1]
    pairs = [(entry.row, entry.column) for entry in entries]
    if any(a < b for a, b in zip(sorted(pair), sorted(_extent(entries, 1)), strict=True)):
        return False
    if pair in pairs or pairs in (sorted(pairs), sorted(pairs, key=lambda p: p[::-1])):
        return True  # As an entry it would be a repeat, or out of order.
    raise InputError(
        f"line {first.line} could be the size of the matrix or one of its entries; "
        "say which with --code-format sized-pairs or --code-format pairs"
    )


def _stated_shape(first: Row, extent: tuple[int, int], entries: list[Entry]) -> tuple[int, int]:
    if len(first) not in (2, 3):
        raise InputError(f"line {first.line} should give the numbers of rows and columns")
    height, width, *count = first.numbers
    if count:
        _require_count(first, count[0], entries)
    return (height, width) if extent[0] <= height and extent[1] <= width else (width, height)


def _require_count(size_line: Row, count: int, entries: list[Entry]) -> None:
    if len(entries) != count:
        raise InputError(
            f"line {size_line.line} promises {count} entries, but {len(entries)} follow; "
            "the file is cut short or damaged"
        )


def read_lists(rows: list[Row], guessed: bool) -> Stored:
    """Each line lists the ones of a row, or of a column."""
    lists = [row.numbers for row in rows]
    # Zeros only ever after the indices are padding; any others show counting from zero.
    rising = (list(filter(None, ones)) for ones in lists)
    padded = len(set(map(len, lists))) == 1 and all(ones == sorted(ones) for ones in rising)
    padded = padded and not any(a == 0 != b for ones in lists for a, b in pairwise(ones))
    base = int(padded or all(0 not in ones for ones in lists))
    entries = [
        Entry(row.line, owner, index)
        for owner, row in enumerate(rows, base)
        for index in row.numbers
        if index or not base
    ]
    width = max((entry.column for entry in entries), default=0) + 1 - base
    matrix = from_entries(entries, (len(rows), width), base)
    uses = matrix.sum(axis=0)
    if guessed and (uses.min() == 0 or uses.max() < 2 or width <= max(3, *map(len, lists))):
        raise InputError("the indices leave gaps or never meet")
    return Stored(matrix, f"index lists counted from {base}", often_transposed=True)


def read_matrix_market(banner: str, rows: list[Row]) -> Stored:
    words = banner.lower().replace(",", " ").replace(";", " ").split()
    if "complex" in words or not {"coordinate", "array"} & set(words):
        raise InputError("line 1: only real MatrixMarket coordinate and array files hold codes")
    size_line, body = rows[0], rows[1:]
    if len(size_line) != 2 + ("coordinate" in words):
        raise InputError(f"line {size_line.line} should give the size of the matrix")
    height, width, *count = size_line.numbers
    check_matrix_shape(height, width)
    symmetric = "symmetric" in words
    if "skew-symmetric" in words or (symmetric and height != width):
        raise InputError("line 1: this symmetry does not fit a binary matrix of this size")
    if count:
        entries = _entries(body)
        _require_count(size_line, count[0], entries)
    else:
        entries = column_major(size_line, body, height, width, symmetric)
    matrix = from_entries(entries, (height, width), 1)
    return Stored(matrix | matrix.T if symmetric else matrix, "MatrixMarket")


def column_major(
    size_line: Row, body: list[Row], height: int, width: int, lower_triangle: bool = False
) -> list[Entry]:
    values = [Entry(row.line, 0, 0, value) for row in body for value in row.numbers]
    kept = np.tri(height, width) if lower_triangle else np.ones((height, width))
    _require_count(size_line, int(kept.sum()), values)
    places = (np.argwhere(kept.T) + 1).tolist()
    return [v._replace(row=r, column=c) for v, (c, r) in zip(values, places, strict=True)]


def read_octave_sparse(rows: list[Row], shape: tuple[int, int], count: int) -> Stored:
    entries = _entries(rows)
    _require_count(Row(rows[0].line - 3, []), count, entries)
    return Stored(from_entries(entries, shape, 1), "Octave sparse text")
