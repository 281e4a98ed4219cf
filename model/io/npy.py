"""The header of a NumPy .npy file, read before any of the array is."""

from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from dualflip.model import InputError

MAGIC = b"\x93NUMPY"


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the values are stored column by column, and their type.

    It leaves `file` at the first value. An array of pickled objects is refused.
    """
    try:
        old = npy_format.read_magic(file) == (1, 0)
        read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
        shape, by_columns, dtype = read(file)
    except Exception as error:  # The header is Python source, and fails in as many ways.
        raise InputError("its .npy header is cut or damaged; save it again") from error
    if dtype.hasobject:
        raise InputError(
            "it holds pickled Python objects, which are never loaded; save a plain array with "
            "numpy.save, or a sparse matrix with scipy.sparse.save_npz"
        )
    if min(shape, default=0) < 0:
        raise InputError(f"its .npy header gives the shape {shape}; save it again")
    return shape, by_columns, dtype
