"""A matrix as a file holds it, before it is known to be a generator or a parity-check matrix."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Array, Bits, Integers
from dualflip.model.support.limits import check_matrix_shape


@dataclass(frozen=True)
class Stored:
    matrix: Bits
    form: str  # the format, in words for the user
    title: str = ""  # comments and headings
    variable: str = ""
    often_transposed: bool = False  # whether writers of this format disagree on rows and columns
    message_positions: tuple[int, ...] | None = None
    warnings: tuple[str, ...] = ()


# The matrices of a file by name. Each is read only when chosen, so the others can do no harm.
Variables = dict[str, Callable[[], Stored]]


class Entry(NamedTuple):
    """One element of a sparse matrix, with indices as the file gives them."""

    line: int
    row: int
    column: int
    value: int = 1


def from_entries(entries: Iterable[Entry], shape: tuple[int, int], base: int) -> Bits:
    """`base` is the index of the first row and column."""
    check_matrix_shape(*shape)
    matrix = np.zeros(shape, np.uint8)
    for line, row, column, value in entries:
        for index, size in ((row, shape[0]), (column, shape[1])):
            if not base <= index < size + base:
                raise InputError(
                    f"line {line}: index {index} is outside {base} to {size + base - 1}"
                )
        if value not in (0, 1):
            raise not_binary(f"line {line}", value)
        if matrix[row - base, column - base]:
            raise InputError(f"line {line}: the entry ({row}, {column}) is repeated; give it once")
        matrix[row - base, column - base] = value
    return matrix


def from_array(array: Array, lifting: int | None) -> Bits:
    """A dense array of 0 and 1, or with `lifting` a quasi-cyclic base matrix."""
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array holds {array.dtype}, not real numbers")
    array = np.atleast_2d(array.squeeze() if array.ndim > 2 else array)
    if array.ndim != 2:
        raise InputError(f"the array has shape {array.shape}, and a matrix has two dimensions")
    check_matrix_shape(*array.shape)
    with np.errstate(invalid="ignore"):
        whole = (array >= -1) & (array < 2**15) & (array == np.round(array * 1.0))
    good = whole if lifting else (array == 0) | (array == 1)
    if not good.all():
        row, column = np.argwhere(~good)[0]
        raise not_binary(f"row {row + 1}, column {column + 1}", array[row, column])
    return lift(array.astype(np.int64), lifting) if lifting else array.astype(np.uint8)


def lift(base: Integers, size: int) -> Bits:
    """Replace -1 by a block of zeros, and a shift by the identity rotated that far right."""
    check_matrix_shape(base.shape[0] * size, base.shape[1] * size)
    matrix = np.zeros((base.shape[0] * size, base.shape[1] * size), np.uint8)
    steps = np.arange(size)
    for row, column in np.argwhere(base >= 0):
        matrix[row * size + steps, column * size + (steps + base[row, column]) % size] = 1
    return matrix


def not_binary(where: str, value: Any) -> InputError:
    advice = (
        "only binary codes are supported. If the numbers are the shifts of a quasi-cyclic base "
        "matrix, give --lifting Z; if each is a whole row, give --row-length N"
    )
    if value == -1:
        advice = (
            "if this is a quasi-cyclic base matrix, where -1 is empty and 0 is an identity, "
            "give its block size with --lifting Z (--lifting 1 for single bits)"
        )
    return InputError(f"{where}: {value} is not 0 or 1; {advice}")
