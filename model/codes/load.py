"""CODE, as commands and design files give it: a name or a file."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dualflip.model import InputError, gf2

from .code import Code
from .families.names import FAMILIES, is_name, named_code, refuse_settings_of_others
from .formats.from_file import read_code_file
from .modify import modified
from .settings import FILE_SETTINGS, CodeSettings, Reading

__all__ = ["CodeSettings", "load_code", "read_code", "rebase_code", "split_role"]


def load_code(
    code: str | os.PathLike[str] | Code,
    *,
    code_format: str | None = None,
    variable: str | None = None,
    transpose: bool | None = None,
    lifting: int | None = None,
    parity_block: str | None = None,
    row_length: int | None = None,
    low_bit_first: bool | None = None,
    message_positions: Sequence[int] | None = None,
    systematic: bool | None = None,
    code_offset: str | None = None,
    extend: bool | None = None,
    shorten: int | None = None,
    shorten_at: Sequence[int] | None = None,
    puncture: int | None = None,
    puncture_at: Sequence[int] | None = None,
    bch_field: str | None = None,
    polar_info: Sequence[int] | None = None,
    polar_frozen: str | None = None,
    polar_order: Sequence[int] | None = None,
    polar_file: str | os.PathLike[str] | None = None,
    polar_crc: str | None = None,
    polar_bit_reversal: bool | None = None,
) -> Code:
    """A code from its name or file, or from another `Code`.

    The keywords are the flags of `dualflip code`, and docs/codes.md explains them. Doubts about a
    file are logged as warnings.

    >>> load_code("golay:24,12").k
    12
    >>> load_code("bch:15,7", shorten=2, extend=True)
    <Code bch:15,7 shortened by 2 extended: n=14, k=5>
    """
    reading = read_code(**locals())
    for warning in reading.warnings:
        logging.getLogger("dualflip").warning("warning: %s", warning)
    return reading.code


def read_code(code: str | os.PathLike[str] | Code, **options: Any) -> Reading:
    """`load_code`, with the same keywords, and an account of how the input was read."""
    plain = {name: _plain(value) for name, value in options.items()}
    if isinstance(code, Code):
        settings = CodeSettings(**plain)
        refuse_settings_of_others(None, settings)
        reading = modified(Reading(code, "given"), settings)
        if reading.code == code:  # Its columns have been remarked on before.
            return reading
    else:
        settings = CodeSettings(code=os.fspath(code), **plain)
        reading = modified(_read(settings), settings)
    return reading._replace(warnings=(*reading.warnings, *column_warnings(reading.code)))


def with_loaded_code(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a design with `code` as a `Code`, and without those that went into it.

    They are taken out because a second `extend` or `shorten` would change the code again.
    """
    options = {name: settings[name] for name in CodeSettings.names() if name in settings}
    rest = {name: value for name, value in settings.items() if name not in options}
    return rest | {"code": load_code(options.pop("code", CodeSettings().code), **options)}


def _plain(value: Any) -> Any:
    """Paths, ranges and arrays in the forms that settings take."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return list(value) if isinstance(value, range | np.ndarray) else value


def _read(settings: CodeSettings) -> Reading:
    role, path = split_role(settings.code)
    if role is None and is_name(path):
        for name in FILE_SETTINGS:
            if getattr(settings, name):
                raise InputError(f"{name} is for reading a file, and {path} is a name; drop it")
        return named_code(path, settings)
    if role is None and not os.path.lexists(os.path.expanduser(path)):
        examples = ", ".join(family.example for family in FAMILIES.values())
        raise InputError(f"there is no file {path!r:.200}, nor is it a name such as {examples}")
    refuse_settings_of_others(None, settings)
    return read_code_file(Path(os.path.expanduser(path)), role, settings)


def split_role(text: str) -> tuple[str | None, str]:
    """Take g: or h: off the front of a path."""
    is_drive = os.name == "nt" and text[2:3] in ("\\", "/")
    if text[:2].lower() in ("g:", "h:") and not is_drive:
        return text[0].lower(), text[2:]
    return None, text


def rebase_code(code: str, folder: Path) -> str:
    """CODE with a relative file made relative to `folder`."""
    role, path = split_role(code.strip())
    if role is None and is_name(path):
        return code
    path = os.path.expanduser(path)
    rebased = folder / path
    if not os.path.lexists(rebased):
        if ":" in path:  # A misspelt name is clearer without a folder before it.
            return code
        rebased = folder / path.replace("\\", "/")
    return f"{role}:{rebased}" if role else str(rebased)


def column_warnings(code: Code) -> list[str]:
    warnings = []
    meanings = (
        ("H", code.parity_check, "no check covers them", "errors there cannot be told apart"),
        ("G", code.generator, "they are 0 in every codeword", "they always hold equal bits"),
    )
    for name, matrix, if_zero, if_repeated in meanings:
        groups: dict[int, list[int]] = {}
        for position, column in enumerate(gf2.to_integers(matrix.T)):
            groups.setdefault(column, []).append(position)
        if zero := groups.pop(0, None):
            warnings.append(f"{name} has zero columns at positions {_some(zero)}: {if_zero}")
        if repeated := [tuple(group) for group in groups.values() if len(group) > 1]:
            where = _some([f"({_some(list(group))})" for group in repeated])
            warnings.append(f"{name} has repeated columns at positions {where}: {if_repeated}")
    return warnings


def _some(items: list[Any]) -> str:
    return ", ".join(map(str, items[:8])) + (", ..." if len(items) > 8 else "")
