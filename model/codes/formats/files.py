"""Open a matrix file of any format, and choose among the matrices in it."""

import gzip
import io
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from dualflip.model import InputError
from dualflip.model.io import mat, npy
from dualflip.model.io.damage import reporting_damage
from dualflip.model.io.text import decode_text
from dualflip.model.support.limits import MAX_FILE_BYTES, MAX_UNPACKED_BYTES

from . import numpy_files, pchk
from .indices import read_array
from .roles import role_of_name
from .source.shaping import RowOptions
from .stored_matrix import Stored, Variables
from .text_files import text_variables


def find_variables(
    data: bytes,
    path: Path,
    form: str | None = None,
    lifting: int | None = None,
    row_options: RowOptions | None = None,
) -> Variables:
    if data.startswith(b"\x1f\x8b"):
        with reporting_damage("gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"it unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB")
        path = Path(path.stem)
    reader: Callable[[], Variables]
    if data.startswith(npy.MAGIC):
        kind, reader = ".npy", lambda: {"": partial(numpy_files.read_npy, data, lifting)}
    elif data.startswith(b"PK\x03\x04"):
        kind, reader = ".npz", partial(numpy_files.npz_variables, data, lifting)
    elif mat.is_mat(data):
        kind, reader = ".mat", partial(_mat_variables, data, lifting)
    elif data.startswith(pchk.MAGIC):
        kind, reader = ".pchk", lambda: {"": partial(pchk.read_pchk, data)}
    elif data.startswith(pchk.GENERATOR_MAGIC):
        raise InputError("it is a binary .gen file of make-gen; give the .pchk file instead")
    else:
        options = row_options or RowOptions()
        return text_variables(decode_text(data), form, lifting, path.suffix.lower(), options)
    with reporting_damage(kind):
        return {name: reporting_damage(kind)(read) for name, read in reader().items()}


def choose_variable(variables: Variables, wanted: str | None, role: str | None) -> Stored:
    """The one asked for by name; or the only one; or the one named for its role, H by default."""
    listed = ", ".join(name or "(unnamed)" for name in variables)
    if not variables:
        raise InputError("it holds no matrix of real numbers; save H or G as a plain matrix")
    if wanted is not None:
        names = [name for name in variables if name == wanted]
        names = names or [name for name in variables if name.lower() == wanted.lower()]
        if len(names) != 1:
            raise InputError(f"it has no matrix {wanted!r}; --variable can be {listed:.300}")
    elif len(variables) == 1:
        names = list(variables)
    else:
        roles = [role] if role else ["h", "g"]
        choices = (named_for(variables, r, by_words) for by_words in (False, True) for r in roles)
        names = next(filter(None, choices), [])
        if len(names) != 1:
            raise InputError(f"it holds the matrices {listed:.300}; choose with --variable NAME")
    return replace(variables[names[0]](), variable=names[0])


def named_for(variables: Variables, role: str, by_words: bool = False) -> list[str]:
    exact = [name for name in variables if name == role.upper()]
    return exact or [name for name in variables if role_of_name(name, by_words=by_words) == role]


def _mat_variables(data: bytes, lifting: int | None) -> Variables:
    def read(array: mat.MatArray) -> Stored:
        form = "MATLAB file, sparse" if array.is_sparse else "MATLAB file"
        return read_array(array.read(), form, lifting)

    found = mat.arrays(data, MAX_UNPACKED_BYTES)
    return {name: partial(read, array) for name, array in found.items()}
