"""Limits past which input is refused before anything is allocated."""

from .errors import InputError

MAX_LENGTH = 256
MAX_CHECKS = 20_000
MAX_ITERATIONS = 255
MAX_DEVICES = 4  # A core's estimated size, as a multiple of its device.
MAX_FILE_BYTES = 16 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**20  # A compressed .mat or .npz file may unpack to this.


def check_length(n: int) -> None:
    if not 2 <= n <= MAX_LENGTH:
        raise InputError(f"the code has length {n}, and the limit is 2 to {MAX_LENGTH}")


def check_matrix_shape(rows: int, columns: int) -> None:
    """Refuse a matrix that is too large whichever way round it is meant."""
    if min(rows, columns) > MAX_LENGTH or max(rows, columns) > MAX_CHECKS:
        raise InputError(
            f"the matrix is {rows} by {columns}, and the limit is n = {MAX_LENGTH} columns "
            f"by {MAX_CHECKS} rows; use a shorter code"
        )
    if min(rows, columns) < 1:
        raise InputError(f"the matrix is empty ({rows} by {columns})")
