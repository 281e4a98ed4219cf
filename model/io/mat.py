"""The arrays of real numbers in a MATLAB .mat file, for matrices and for frames.

Level 5 is parsed here, because SciPy's compiled reader trusts the sizes and types in a file: a
damaged one can crash the interpreter or claim any amount of memory.
"""

import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.arrays import Array
from dualflip.model.support.limits import check_matrix_shape

_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_COMPLEX_FLAG = 0x800

Element = tuple[int, memoryview]  # its type and its bytes


class MatArray(NamedTuple):
    """A variable, which is read only when `read` is called."""

    shape: tuple[int, ...]
    is_sparse: bool
    read: Callable[[], Array]


Arrays = dict[str, MatArray]


def is_mat(start: bytes) -> bool:
    """Whether a file that begins so is one that `arrays` reads. Later kinds are refused."""
    if start.startswith((b"MATLAB 7.3 MAT", b"\x89HDF", b"Octave-1-")):
        raise InputError("this kind of .mat file is not read; write it again with save -v7")
    return _is_level_5(start) or _is_level_4(start)


def arrays(data: bytes, most_bytes: int) -> Arrays:
    """Each array of two or more values by name, a structure's fields as `owner.field`."""
    if not _is_level_5(data):
        return _level_4_arrays(data, most_bytes)
    order = "<" if data[126:128] == b"IM" else ">"
    return _Level5(order, most_bytes).variables(memoryview(data)[128:])


def _is_level_5(data: bytes) -> bool:
    return data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def _is_level_4(data: bytes) -> bool:
    if len(data) < 22:
        return False
    kind, _, _, imaginary, name_size = struct.unpack_from("<5I", data)
    return kind <= 52 and kind % 10 <= 2 and imaginary <= 1 and 1 < name_size < 100


def _level_4_arrays(data: bytes, most_bytes: int) -> Arrays:
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, int], sparse: bool) -> Array:
        if sparse or shape[0] * shape[1] > most_bytes:
            check_matrix_shape(*shape)
        array = loadmat(io.BytesIO(data), variable_names=[name])[name]
        return array.toarray() if sparse else array

    return {
        name: MatArray(shape, kind == "sparse", partial(read, name, shape, kind == "sparse"))
        for name, shape, kind in whosmat(io.BytesIO(data))
        if kind != "char" and max(shape) > 1
    }


class _Level5:
    def __init__(self, order: str, most_bytes: int) -> None:
        self.order = order
        self.most_bytes = self.room = most_bytes

    def variables(self, data: memoryview) -> Arrays:
        found: Arrays = {}
        for kind, body in self._elements(data):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._inflate(body)))
            if kind == _MATRIX:
                found |= self._matrices(body, None)
        return found

    def _inflate(self, body: memoryview) -> memoryview:
        stream = zlib.decompressobj()
        data = stream.decompress(body, self.room + 1)
        self.room -= len(data)
        if self.room < 0:
            raise InputError(
                f"it unpacks to more than the limit of {self.most_bytes >> 20} MiB; "
                "save the wanted array alone"
            )
        if not stream.eof:
            raise ValueError("compressed data ends early")
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[Element]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, at)
            if kind >> 16:  # Up to four bytes share the eight of their tag.
                yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError("a variable ends early")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _array(self, element: Element) -> Array:
        return np.frombuffer(element[1], self.order + _TYPES[element[0]])

    def _matrices(self, body: memoryview, field_name: str | None) -> Arrays:
        if not body:
            return {}
        flags, *parts = self._elements(body)
        word = int(self._array(flags)[0])
        kind = word & 0xFF
        if kind not in (_STRUCT, _SPARSE, *_NUMERIC) or word & _COMPLEX_FLAG:
            return {}
        shape = tuple(self._array(parts[0]).tolist())
        name = field_name or bytes(parts[1][1]).decode("ascii")
        if kind == _STRUCT:
            return self._fields(name, parts[2:]) if shape == (1, 1) else {}
        if not name or min(shape) < 1 or max(shape) < 2:
            return {}
        sparse = kind == _SPARSE
        return {name: MatArray(shape, sparse, partial(self._read, shape, parts[2:], sparse))}

    def _fields(self, owner: str, parts: list[Element]) -> Arrays:
        size, names = int(self._array(parts[0])[0]), bytes(parts[1][1])
        found: Arrays = {}
        for index, (_, body) in enumerate(parts[2:]):
            name = names[index * size : (index + 1) * size].partition(b"\0")[0].decode("ascii")
            found |= self._matrices(body, f"{owner}.{name}")
        return found

    def _read(self, shape: tuple[int, ...], parts: list[Element], sparse: bool) -> Array:
        if not sparse:
            return self._array(parts[0]).reshape(shape, order="F")
        check_matrix_shape(*shape)
        rows, starts = self._array(parts[0]), self._array(parts[1])
        count = int(starts[-1])
        if not 0 <= count <= len(rows) or starts[0] or (np.diff(starts.astype(int)) < 0).any():
            raise ValueError("its sparse columns are out of order")
        # MATLAB tags the bytes of a logical sparse matrix as doubles.
        in_bytes = len(parts[2][1]) < 8 * count and parts[2][0] == 9
        values = np.frombuffer(parts[2][1], np.uint8) if in_bytes else self._array(parts[2])
        columns = np.repeat(np.arange(shape[1]), np.diff(starts))
        array = np.zeros(shape)
        np.add.at(array, (rows[:count].astype(np.uint32), columns), values[:count])
        return array
