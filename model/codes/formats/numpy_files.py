"""NumPy's .npy and .npz files, and SciPy's sparse .npz. Nothing is ever unpickled."""

import io
import math
import zipfile
from functools import partial

import numpy as np

from dualflip.model import InputError
from dualflip.model.io.npy import read_header
from dualflip.model.support.arrays import Array
from dualflip.model.support.limits import MAX_UNPACKED_BYTES, check_matrix_shape

from .indices import read_array
from .stored_matrix import Stored, Variables, from_array


def read_npy(data: bytes, lifting: int | None) -> Stored:
    shape, _, _ = read_header(io.BytesIO(data))
    if len(shape) == 2:
        check_matrix_shape(*shape)
    return read_array(_array(data), "NumPy array", lifting)


def npz_variables(data: bytes, lifting: int | None) -> Variables:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if {"xl/workbook.xml", "content.xml"} & set(archive.namelist()):
        raise InputError("it is a spreadsheet; save the sheet as CSV")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
            "save the code's matrix alone"
        )
    members = {}
    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            with archive.open(member) as file:
                members[member.filename[:-4]] = file.read(member.file_size)
    if {"format", "shape", "data"} <= set(members):
        return {"": partial(_read_sparse, members, lifting)}
    return {
        name: partial(read_npy, member, lifting)
        for name, member in members.items()
        if _may_be_matrix(member)
    }


def _may_be_matrix(member: bytes) -> bool:
    try:
        shape, _, dtype = read_header(io.BytesIO(member))
    except InputError:
        return True  # The reason is then given if it is chosen.
    return math.prod(shape) > 1 and dtype.kind in "biuf"


def _array(data: bytes) -> Array:
    file = io.BytesIO(data)
    shape, fortran_order, dtype = read_header(file)
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise InputError(f"its data does not fill the shape {shape}; is the file cut short?")
    array = np.frombuffer(data, dtype, offset=file.tell())
    return array.reshape(shape, order="F" if fortran_order else "C")


def _read_sparse(members: dict[str, bytes], lifting: int | None) -> Stored:
    from scipy import sparse

    arrays = {name: _array(member) for name, member in members.items()}
    shape, layout = tuple(arrays["shape"].tolist()), arrays["format"].astype(str).item()
    check_matrix_shape(*shape)
    values = arrays["data"].astype(np.float64, casting="same_kind")
    if layout == "coo":
        places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
        matrix = sparse.coo_array((values, tuple(places)), shape)
    elif layout == "dia":
        matrix = sparse.dia_array((values, arrays["offsets"]), shape)
    else:
        kind = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[layout]
        matrix = kind((values, arrays["indices"], arrays["indptr"]), shape)
        matrix.check_format(full_check=True)  # Compiled code follows these indices unchecked.
    return Stored(from_array(matrix.toarray(), lifting), "SciPy sparse matrix")
