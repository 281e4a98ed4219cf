"""Linear algebra over GF(2). Matrices are uint8 arrays of 0 and 1, one word a row."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .support.arrays import Bits
from .support.errors import InputError


def as_bits(values: ArrayLike, what: str, length: int | None = None) -> Bits:
    """`values` as uint8, refusing anything but 0 and 1, or a last axis that is not `length`."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{what} must have rows of one length") from error
    if array.dtype.kind not in "biuf" or not ((array == 0) | (array == 1)).all():
        raise InputError(f"{what} must hold only 0 and 1")
    if length is not None and array.shape[-1:] != (length,):
        raise InputError(f"{what} must have {length} bits a row, not shape {array.shape}")
    return array.astype(np.uint8, copy=False)


def frozen_matrix(values: ArrayLike, what: str) -> Bits:
    """A validated, read-only copy."""
    matrix = np.array(as_bits(values, what), order="C")
    if matrix.ndim != 2:
        raise InputError(f"{what} must be a matrix, not an array of shape {matrix.shape}")
    matrix.flags.writeable = False
    return matrix


def multiply(left: ArrayLike, right: ArrayLike) -> Bits:
    """The product modulo 2. Floats reach BLAS, and are exact at these sizes."""
    product = np.asarray(left, dtype=np.float32) @ np.asarray(right, dtype=np.float32)
    return (product.astype(np.int32) & 1).astype(np.uint8)


def to_integers(matrix: Bits) -> list[int]:
    """Each row as a number whose bit i is position i."""
    rows = np.packbits(matrix, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def from_integers(words: Iterable[int], length: int) -> Bits:
    size = max(1, (length + 7) // 8)
    data = np.frombuffer(b"".join(word.to_bytes(size, "little") for word in words), np.uint8)
    return np.unpackbits(data.reshape(-1, size), axis=1, count=length, bitorder="little")


def pack(matrix: Bits) -> NDArray[np.uint64]:
    """Rows as 64-bit limbs: position i is bit i % 64 of limb i // 64."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")


def unpack(limbs: NDArray[np.uint64], length: int) -> Bits:
    data = np.ascontiguousarray(limbs).view(np.uint8)
    return np.unpackbits(data, axis=1, count=length, bitorder="little")


def to_strings(matrix: Bits) -> list[str]:
    """Each row as 0/1 text, character i for position i."""
    return [row.tobytes().decode() for row in (matrix + ord("0")).astype(np.uint8)]


class Span:
    """The space spanned by the words added so far, each given as a number."""

    def __init__(self, words: Iterable[int] = ()) -> None:
        self._by_top_bit: dict[int, int] = {}
        for word in words:
            self.add(word)

    @property
    def rank(self) -> int:
        return len(self._by_top_bit)

    @property
    def basis(self) -> list[int]:
        return list(self._by_top_bit.values())

    def remainder(self, word: int) -> int:
        while (reducer := self._by_top_bit.get(word.bit_length())) is not None:
            word ^= reducer
        return word

    def __contains__(self, word: int) -> bool:
        return self.remainder(word) == 0

    def add(self, word: int) -> bool:
        """Return whether the word made the space larger."""
        if word := self.remainder(word):
            self._by_top_bit[word.bit_length()] = word
        return word != 0


def rank(matrix: Bits) -> int:
    return Span(to_integers(matrix)).rank


def independent_rows(matrix: Bits) -> Bits:
    """The rows that are no sum of rows above them."""
    span = Span()
    return matrix[[span.add(row) for row in to_integers(matrix)]]


def row_reduce(matrix: Bits, order: Iterable[int] | None = None) -> tuple[Bits, list[int]]:
    """Return a basis of the rows and its pivots: row j is alone in column pivots[j].

    Pivots are sought in `order`, left to right by default. Columns never move.
    """
    length = matrix.shape[1]
    waiting = Span(to_integers(matrix)).basis
    done: list[int] = []
    pivots: list[int] = []
    for column in range(length) if order is None else order:
        mask = 1 << int(column)
        pivot = next((row for row in waiting if row & mask), None)
        if pivot is not None:
            waiting = [row ^ pivot if row & mask else row for row in waiting if row != pivot]
            done = [row ^ pivot if row & mask else row for row in done] + [pivot]
            pivots.append(int(column))
    return from_integers(done, length), pivots


def null_space(matrix: Bits, order: Iterable[int] | None = None) -> Bits:
    """A basis of the words orthogonal to every row, with an identity off the pivots."""
    reduced, pivots = row_reduce(matrix, order)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def same_row_space(first: Bits, second: Bits) -> bool:
    return np.array_equal(row_reduce(first)[0], row_reduce(second)[0])


def from_strings(rows: Sequence[str], n: int, what: str) -> Bits:
    """Undo `to_strings`, for rows from a file."""
    for number, row in enumerate(rows, 1):
        if not isinstance(row, str) or len(row) != n or row.strip("01"):
            raise InputError(f"row {number} of {what} is not a string of {n} zeros and ones")
    characters = np.frombuffer("".join(rows).encode(), dtype=np.uint8)
    return characters.reshape(len(rows), n) - np.uint8(ord("0"))
