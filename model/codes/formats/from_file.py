"""Decide what a file's matrix means: G or H, which way round, and whether that is in doubt."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from dualflip.model import Code, InputError, gf2
from dualflip.model.codes.settings import CodeSettings, Reading
from dualflip.model.io.text import read_bytes
from dualflip.model.support.arrays import Bits
from dualflip.model.support.errors import naming
from dualflip.model.support.limits import MAX_LENGTH, check_length

from .files import choose_variable, find_variables, named_for
from .roles import role_of_name
from .source.shaping import RowOptions
from .stored_matrix import Stored, Variables

GENERATOR_ENDINGS = (".gmat", ".gen")
_ROLES = {"g": "the generator G", "h": "the parity-check matrix H"}
_TITLES = {
    "g": re.compile(
        r"generator[ _-]?mat|LinearCode[<(](GF|matrix|\[)"
        r"|\bG[ -]matrix|\bmatrix G\b|^\W*(G|generator)\W*$",
        re.I | re.M,
    ),
    "h": re.compile(
        r"check[ _-]?mat|\bH[ -]matrix|\bmatrix H\b|^\W*(H|parity.check)\W*$", re.I | re.M
    ),
}
_FILE_NAMED_G = re.compile(r"(^|[^a-z])(g|gen|generator|gmat(rix)?)([^a-z]|$)", re.I)
_STATED_SIZE = re.compile(
    r"[(\[] ?(\d{1,4}) ?, ?(\d{1,4}) ?(?:, ?\d+ ?)?[)\]]|\bn ?= ?(\d{1,4})\W{1,5}k ?= ?(\d{1,4})",
    re.I,
)


def read_code_file(path: Path, given_role: str | None, settings: CodeSettings) -> Reading:
    data = read_bytes(path)
    with naming(path):
        row_options = RowOptions(settings.row_length, settings.low_bit_first)
        variables = find_variables(data, path, settings.code_format, settings.lifting, row_options)
        stored = choose_variable(variables, settings.variable, given_role)
        _require_options_heeded(stored, settings)
        how = stored.form + (f", variable {stored.variable}" if stored.variable else "")
        how += ", {} by {}".format(*stored.matrix.shape)
        if settings.parity_block:
            return _from_parity_block(stored, settings, path.name, how)
        _refuse_parity_block(stored)
        warnings = list(stored.warnings)
        role, reason = _role(stored, path, given_role, warnings)
        transposed = settings.transpose
        if transposed is None:
            transposed = _is_transposed(stored, warnings)
        matrix = stored.matrix.T if transposed else stored.matrix
        how += f"{', transposed' * transposed}, as {_ROLES[role]} ({reason})"
        code = (Code.from_generator if role == "g" else Code.from_parity_check)(matrix, path.name)
        generator = matrix if role == "g" else None
        if role == "h" and settings.variable is None:
            code, generator = _with_stored_generator(code, variables, warnings)
        elif role == "g" and stored.message_positions:
            code = code.with_message_positions(stored.message_positions)
        is_reduced = generator is not None and not np.array_equal(generator, code.generator)
        if is_reduced and settings.systematic is None:
            warnings.append(
                "G is not systematic or has dependent rows: the codewords are the same, but "
                "messages are sent as they are at the message positions (--systematic), not "
                "multiplied by this G (--no-systematic)"
            )
        _check_stated_size(code, stored.title, given_role is not None, warnings)
    named = tuple(f"{path.name}: {warning}" for warning in warnings)
    dependent_rows = len(matrix) - code.k if role == "g" else 0
    return Reading(code, how, named, dependent_rows=dependent_rows, given_generator=generator)


def _require_options_heeded(stored: Stored, settings: CodeSettings) -> None:
    if settings.row_length not in (None, stored.matrix.shape[1]):
        raise InputError(f"its rows have {stored.matrix.shape[1]} entries; drop --row-length")
    if settings.low_bit_first and "bit first" not in stored.form:
        raise InputError("its rows are not written as numbers such as 0x74; drop --low-bit-first")


def _role(stored: Stored, path: Path, given: str | None, warnings: list[str]) -> tuple[str, str]:
    # In a session, the last command that asks for a matrix is the one that printed this.
    asked = re.findall(r"(?:generator|check)_?mat(?:rix)?\(", stored.title, re.I)
    title = asked[-1] if asked else stored.title
    titled = [role for role, words in _TITLES.items() if words.search(title)]
    hints = {
        "by its variable's name": role_of_name(stored.variable),
        "by its title": titled[0] if len(titled) == 1 else None,
        "by its message positions": "g" if stored.message_positions else None,
        "by its ending": "g" if path.suffix.lower() in GENERATOR_ENDINGS else None,
    }
    said = {reason: role for reason, role in hints.items() if role}
    if given:
        warnings += [
            f"read as {given.upper()} as you asked, though {reason} it holds {_ROLES[role]}"
            for reason, role in said.items()
            if role != given
        ][:1]
        return given, f"by the prefix {given}:"
    if len(set(said.values())) > 1:
        claims = " and ".join(f"{role.upper()} {reason}" for reason, role in said.items())
        raise InputError(f"it holds {claims}; write g:FILE or h:FILE to say which")
    if said:
        return next((role, reason) for reason, role in said.items())
    if titled or _FILE_NAMED_G.search(path.stem):
        warnings.append(
            "read as H, but its name or title mentions a generator; write g:FILE or h:FILE"
        )
    return "h", "the default; write g:FILE if it is a generator"


def _is_transposed(stored: Stored, warnings: list[str]) -> bool:
    """A tall matrix is either transposed or has many redundant rows. The rank tells which."""
    height, width = stored.matrix.shape
    if height <= width:
        return False
    rank = gf2.rank(stored.matrix)
    if rank == width or height > MAX_LENGTH:
        return rank == width or (stored.often_transposed and 4 * rank >= 3 * width)
    warning = (
        f"with {height} rows and {width} columns of rank {rank}, it could have n = {width} "
        f"(--no-transpose) or n = {height} (--transpose)"
    )
    nearly_full = 4 * rank >= 3 * width
    if nearly_full != stored.often_transposed:
        raise InputError(f"{warning}; say which")
    warnings.append(f"{warning}; taking n = {height if nearly_full else width}")
    return nearly_full


def _with_stored_generator(
    code: Code, variables: Variables, warnings: list[str]
) -> tuple[Code, Bits | None]:
    """A G that is saved beside H says where the user's message bits are."""
    for name in named_for(variables, "g")[:1]:
        with suppress(InputError):
            g = variables[name]().matrix
            g = g if g.shape[1] == code.n else g.T
            return Code.from_generator(g, code.name, parity_check=code.parity_check), g
        warnings.append(f"{name} is not a generator of the code of H, and was left aside")
    return code, None


def _stated_sizes(title: str) -> list[tuple[int, int]]:
    return [(int(a or c), int(b or d)) for a, b, c, d in _STATED_SIZE.findall(title)]


def _refuse_parity_block(stored: Stored) -> None:
    height, width = stored.matrix.shape
    for n, k in _stated_sizes(stored.title):
        if n == height + width and k in (height, width):
            options = [
                "--parity-block h for H = [P | I]" * (k == width),
                "--parity-block g for G = [I | P]" * (k == height),
            ]
            raise InputError(
                f"its title speaks of a ({n},{k}) code, but the matrix is {height} by {width}, "
                f"so it seems to be only the parity block P; give "
                f"{' or '.join(filter(None, options))}"
            )


def _from_parity_block(stored: Stored, settings: CodeSettings, name: str, how: str) -> Reading:
    block: Bits = stored.matrix.T if settings.transpose else stored.matrix
    check_length(sum(block.shape))
    block = block.T if settings.parity_block == "h" else block
    code = Code.from_generator(np.hstack([np.eye(len(block), dtype=np.uint8), block]), name)
    form = "H = [P | I]" if settings.parity_block == "h" else "G = [I | P]"
    return Reading(code, f"{how}, as P in {form}", stored.warnings, given_generator=code.generator)


def _check_stated_size(code: Code, title: str, role_given: bool, warnings: list[str]) -> None:
    stated = [k for n, k in _stated_sizes(title) if n == code.n]
    if not stated or code.k in stated:
        return
    warning = f"its title speaks of a ({code.n},{stated[0]}) code, but the rank gives k = {code.k}"
    if not role_given and stated[0] == code.n - code.k:
        raise InputError(f"{warning}; write g:FILE or h:FILE to say which matrix it holds")
    warnings.append(f"{warning}; are rows missing or redundant?")
