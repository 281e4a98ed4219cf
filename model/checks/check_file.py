"""A user's own list of checks, in any format that a matrix can have."""

from pathlib import Path

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.codes.formats.files import choose_variable, find_variables
from dualflip.model.io.text import read_bytes
from dualflip.model.support.arrays import Bits
from dualflip.model.support.errors import naming

_SETS = ("checks_a", "checks_b")


def read_check_file(path: Path, code: Code) -> Bits:
    """The dual words in a file, in its order. A design.json gives those of both its sets."""
    data = read_bytes(path)
    with naming(path):
        variables = find_variables(data, path)
        sets = [variables[name]().matrix for name in _SETS if name in variables]
        sets = sets or [choose_variable(variables, None, "h").matrix]
        sets = [rows.T if rows.shape[1] != code.n == len(rows) else rows for rows in sets]
        for rows in sets:
            if rows.shape[1] != code.n:
                raise InputError(f"its checks have {rows.shape[1]} positions, the code {code.n}")
        words = np.vstack(sets)
        faults = gf2.multiply(words, code.generator.T).any(axis=1) | ~words.any(axis=1)
        if faults.any():
            raise InputError(
                f"check {faults.argmax() + 1} is not a nonzero word of the dual of {code.name}; "
                "is the list for this code, in the same column order, and not complemented?"
            )
    return words
