"""Write and remove files whose names we chose, in a folder that the user may share.

A ledger in the folder holds the hash of each file that we wrote. A file is replaced or removed
only while it still has that hash. For files that have no entry, see `recognition`.
"""

import hashlib
import json
import logging
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from dualflip.model import InputError
from dualflip.model.io.output import locked, replacing, write_text
from dualflip.model.support.stored import StoredKind

from .recognition import Origin, file_hash, recognize

LEDGER = ".dualflip-files.json"
_KIND = StoredKind("a list of the files that dualflip wrote", "move it away")

# A file has two hashes while it is being replaced, so that an interrupted run can be repeated.
_Ledger = dict[str, list[str]]


def require_ours(folder: Path, names: Iterable[str]) -> None:
    """Raise InputError unless each name is free or ours. Call it before slow work."""
    ledger = _read_ledger(folder)
    for name in names:
        _require(folder, name, ledger)


def write_owned(
    folder: Path, files: Mapping[str, str | bytes | Path], *, stale: Iterable[str] = ()
) -> None:
    """Write all of `files` or, if that would lose one of the user's, none.

    Each name is relative to `folder`, and each value is the content or a file to copy. Our other
    files that match a pattern in `stale` are removed.
    """
    with locked(folder):  # Two commands must not drop each other's entries.
        ledger = _read_ledger(folder)
        contents = {name: _as_bytes(content) for name, content in files.items()}
        hashes = {name: [hashlib.sha256(data).hexdigest()] for name, data in contents.items()}
        changing = [name for name in files if not _has_hash(folder, name, hashes[name])]
        origins = {name: _require(folder, name, ledger) for name in changing}
        leaving = {n: o for n, o in _matching(folder, stale, ledger).items() if n not in files}

        with ExitStack() as replacements:  # No file is replaced until all have been written.
            for name in changing:
                replacements.enter_context(replacing(folder / name)).write_bytes(contents[name])
            _back_up(folder, origins | leaving)
            before = {n: [file_hash(folder / n)] for n in changing if origins[n] != Origin.ABSENT}
            _write_ledger(folder, ledger | {n: before.get(n, []) + hashes[n] for n in files})
        for name in leaving:
            (folder / name).unlink()
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):  # It still holds something.
                    (folder / parent).rmdir()
        _write_ledger(folder, {n: h for n, h in ledger.items() if n not in leaving} | hashes)


def remove_owned(folder: Path, patterns: Iterable[str]) -> None:
    """Remove our files that match a glob pattern, and the subfolders that this empties."""
    if stale := [pattern for pattern in patterns if any(folder.glob(pattern))]:
        write_owned(folder, {}, stale=stale)


def owned_files(folder: Path, patterns: Iterable[str]) -> list[str]:
    """The names of our files that match a glob pattern."""
    return sorted(_matching(folder, patterns, _read_ledger(folder)))


def free_name(folder: Path, name: str) -> str:
    """`name`, or name-2 and so on if the user has a file of that name."""
    ledger, path = _read_ledger(folder), Path(name)
    names = (name if n == 1 else str(path.with_stem(f"{path.stem}-{n}")) for n in count(1))
    return next(name for name in names if _origin(folder, name, ledger) != Origin.THEIRS)


@contextmanager
def scratch_folder(parent: Path, purpose: str) -> Iterator[Path]:
    """A folder that did not exist before, and is removed afterwards."""
    path = new_folder(parent, purpose)
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


def new_folder(parent: Path, purpose: str) -> Path:
    path = parent / f"{purpose}-{secrets.token_hex(8)}"
    try:
        path.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"cannot write in {parent}: {error.strerror}") from error
    return path


def _as_bytes(content: str | bytes | Path) -> bytes:
    if isinstance(content, Path):
        return content.read_bytes()
    return content.encode() if isinstance(content, str) else content


def _is_plain_file(folder: Path, name: str) -> bool:
    """We write no links, so whatever is reached through one is the user's."""
    root = folder.resolve()
    path = root / name
    return path.is_file() and path.resolve() == path and path.is_relative_to(root)


def _has_hash(folder: Path, name: str, hashes: list[str]) -> bool:
    return _is_plain_file(folder, name) and file_hash(folder / name) in hashes


def _origin(folder: Path, name: str, ledger: _Ledger) -> Origin:
    if _is_plain_file(folder, name):
        if name in ledger and file_hash(folder / name) in ledger[name]:
            return Origin.OURS
        return recognize(folder, name, changed=name in ledger)
    return Origin.THEIRS if _obstacle(folder, name) else Origin.ABSENT


def _obstacle(folder: Path, name: str) -> Path | None:
    """What stands where the file, or a subfolder on the way to it, would go."""
    for parent in (folder / parent for parent in Path(name).parents[:-1]):
        if parent.is_symlink() or (parent.exists() and not parent.is_dir()):
            return parent
    return folder / name if os.path.lexists(folder / name) else None


def _require(folder: Path, name: str, ledger: _Ledger) -> Origin:
    origin = _origin(folder, name, ledger)
    if origin == Origin.THEIRS:
        why = "has changed since dualflip wrote it" if name in ledger else "is not dualflip's"
        raise InputError(
            f"{_obstacle(folder, name)} {why} and would be lost; "
            "move or delete it, or name another folder"
        )
    return origin


def _matching(folder: Path, patterns: Iterable[str], ledger: _Ledger) -> dict[str, Origin]:
    names = {p.relative_to(folder).as_posix() for each in patterns for p in folder.glob(each)}
    origins = {name: _origin(folder, name, ledger) for name in names}
    return {name: o for name, o in origins.items() if o in (Origin.OURS, Origin.PERHAPS_EDITED)}


def _back_up(folder: Path, origins: Mapping[str, Origin]) -> None:
    names = [name for name, origin in origins.items() if origin == Origin.PERHAPS_EDITED]
    if not names:
        return
    backup = next(p for n in count(1) if not os.path.lexists(p := folder / f"backup-{n}"))
    for name in names:
        (backup / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, backup / name)
    logging.getLogger("dualflip").warning(
        "%s has copies of the replaced files that you may have edited", backup
    )


def _read_ledger(folder: Path) -> _Ledger:
    path = folder / LEDGER
    if not os.path.lexists(path):
        return {}
    return _KIND.load(path, lambda stored: {n: list(h) for n, h in stored["sha256"].items()})


def _write_ledger(folder: Path, ledger: _Ledger) -> None:
    if ledger:
        text = json.dumps({"format": _KIND.format, "sha256": ledger}, indent=1, sort_keys=True)
        write_text(folder / LEDGER, text + "\n")
    else:
        (folder / LEDGER).unlink(missing_ok=True)
