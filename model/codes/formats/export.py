"""Write a code's matrix in a form that other tools read."""

import io
from pathlib import Path

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.codes.load import split_role
from dualflip.model.io.output import replacing

from .alist import alist_text
from .from_file import GENERATOR_ENDINGS

_SEPARATORS = {".txt": " ", ".dat": " ", ".csv": ",", **dict.fromkeys(GENERATOR_ENDINGS, " ")}
ENDINGS = (".alist", *_SEPARATORS, ".npy", ".mat")


def export_code(code: Code, target: str) -> str:
    """Write H, or G for g:FILE and .gmat, in the format of the ending. Returns which it was."""
    role, name = split_role(target)
    ending = Path(name).suffix.lower()
    if ending not in ENDINGS:
        raise InputError(f"cannot tell a format from {name!r}; end it in {', '.join(ENDINGS)}")
    if role == "h" and ending in GENERATOR_ENDINGS:
        raise InputError(f"a {ending} file holds a generator; end it in .txt for H")
    role = "g" if ending in GENERATOR_ENDINGS else role
    # Readers take a matrix with more rows than columns for a transposed one.
    h = code.parity_check
    matrices = {"H": h if len(h) <= code.n else gf2.independent_rows(h), "G": code.encoding}
    chosen = ["H", "G"] if ending == ".mat" and role is None else [(role or "h").upper()]
    matrix = matrices[chosen[0]]
    data = io.BytesIO()
    if ending == ".alist":
        data.write(alist_text(matrix).encode())
    elif ending == ".npy":
        np.save(data, matrix)
    elif ending == ".mat":
        from scipy.io import savemat

        values = {key: matrices[key].astype(float) for key in chosen}
        savemat(data, values | {"n": float(code.n), "k": float(code.k)}, do_compression=True)
    else:
        np.savetxt(data, matrix, fmt="%d", delimiter=_SEPARATORS[ending])
    with replacing(name) as scratch:
        scratch.write_bytes(data.getvalue())
    return " and ".join(chosen)
