"""The JSON results in a build folder. Each has a format number and names the core.v it is about."""

from pathlib import Path
from typing import Any

from dualflip.model import InputError
from dualflip.model.support.stored import json_text

from .ownership import write_owned
from .recognition import file_hash as file_hash

CORE = "core.v"


def core_hash(folder: Path, name: str = CORE) -> str:
    try:
        return file_hash(folder / name)
    except OSError as error:
        raise InputError(
            f"cannot read {folder / name}: {error.strerror}; "
            "name a folder made by `dualflip generate` or `dualflip build`"
        ) from error


def write_record(path: Path, record: dict[str, Any]) -> None:
    """Write one of our JSON files, unless the user has a file of that name."""
    write_owned(path.parent, {path.name: json_text(record)})
