"""The binary .pchk files of Radford Neal's LDPC programs."""

import numpy as np

from dualflip.model import InputError
from dualflip.model.support.limits import check_matrix_shape

from .stored_matrix import Stored

MAGIC = b"\x80P\0\0"
GENERATOR_MAGIC = b"\x80G\0\0"


def read_pchk(data: bytes) -> Stored:
    """After the size come, in 32-bit numbers from 1, each row negated and its columns; then 0."""
    numbers = np.frombuffer(data, "<i4", len(data) // 4, 0)[1:].astype(np.int64)
    if len(numbers) < 4 or numbers[-1] != 0 or len(data) % 4:
        raise InputError("this binary .pchk file is cut short; make it again")
    height, width = numbers[:2].tolist()
    check_matrix_shape(height, width)
    body = numbers[2:-1]
    if body[0] > 0 or not body.all() or body.min() < -height or body.max() > width:
        raise InputError(f"this binary .pchk file has indices outside {height} by {width}")
    starts = body < 0
    rows = -body[starts][starts.cumsum() - 1]
    matrix = np.zeros((height, width), np.uint8)
    matrix[rows[~starts] - 1, body[~starts] - 1] = 1
    return Stored(matrix, "binary .pchk file", title="parity-check matrix")
