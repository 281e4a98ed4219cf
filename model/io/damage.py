"""One clear complaint for whatever a damaged binary file makes a library raise."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from dualflip.model import InputError

_DAMAGE = (
    ValueError, TypeError, LookupError, ArithmeticError, EOFError, OSError, RuntimeError,
    StopIteration, MemoryError, struct.error, zlib.error, zipfile.BadZipFile,
)  # fmt: skip


@contextmanager
def reporting_damage(kind: str) -> Iterator[None]:
    """Use around a block, or as a decorator. `kind` names the format, such as ".mat"."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"this {kind} file is cut short or damaged ({error!s:.80}); save it again"
        ) from error
