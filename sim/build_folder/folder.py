"""Write a build folder, and open one for simulation."""

import json
import os
import re
import shutil
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import get_type_hints

from dualflip.hw import AxisDecoder, AxisEncoder
from dualflip.hw.top.axis import PortTiming, decoder_layout, encoder_layout, encoder_timing
from dualflip.model import Design, InputError
from dualflip.model.design import design_json
from dualflip.model.support import stored as stored_kinds
from dualflip.model.support.stored import Record, json_text, valid
from dualflip.sim.rtl.scenario import RtlSubject
from dualflip.sim.toolchain.tools import Progress, quiet

from .deliverables import DELIVERABLES, ENCODER, deliverables
from .ownership import owned_files, remove_owned, require_ours, write_owned
from .recognition import stored_object
from .records import CORE, core_hash

DESIGN = design_json.FILE_NAME
FILES = (CORE, ENCODER, *DELIVERABLES, DESIGN)
CACHE = ".dualflip-cache"

# Patterns for what later commands leave in the folder. Only our own files among these are touched.
RESULTS = (
    *("measure*.json", "verify.json", "report.json", "mismatch*.vcd", "*.bit"),
    *("synth/*", "synth-failed/*", "board-*/*"),
)


def generate(
    design: Design, folder: str | os.PathLike[str], *, progress: Progress = quiet
) -> PortTiming:
    """Write core.v, design.json and all that goes with them. Returns the core's timing bounds.

    The results of an earlier, different design are removed. Other files are left alone, and a file
    of the user's under one of our names, or one of ours that was edited, raises InputError.
    """
    folder = Path(folder)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the build")
    require_ours(folder, FILES)

    progress("writing the Verilog")
    decoder = AxisDecoder(design)
    stored = design_json.design_to_json(design)
    scalars = {key: value for key, value in stored.items() if not isinstance(value, list | dict)}
    texts = {
        CORE: decoder.verilog(design.top),
        ENCODER: AxisEncoder(design).verilog(design.ports.encoder_top),
        DESIGN: json_text(scalars | asdict(decoder.timing) | stored),
    }
    progress("writing the testbenches and the datasheet")
    texts |= deliverables(design, decoder.timing)

    _replace_build(folder, {name: text.encode() for name, text in texts.items()})
    return decoder.timing


def move_build(source: Path, folder: Path) -> None:
    """Move a finished build with its results into `folder`, in place of the one there."""
    ours = owned_files(source, (*FILES, *RESULTS))
    _replace_build(folder, {name: (source / name).read_bytes() for name in ours})
    for entry in _cached(source):
        with suppress(OSError):  # The folder has the same already.
            (folder / CACHE).mkdir(exist_ok=True)
            entry.rename(folder / CACHE / entry.name)
    remove_build(source)


def remove_build(folder: Path) -> None:
    """Remove all that we wrote in a build folder, and the folder if nothing else is in it."""
    remove_owned(folder, (*FILES, *RESULTS))
    _clear_cache(folder)
    with suppress(OSError):
        folder.rmdir()


def _replace_build(folder: Path, files: dict[str, bytes]) -> None:
    """Results stay only if they are about the very same core, encoder and design."""
    unrecorded = {"given": None}  # Who chose a setting changes no result.
    is_same = stored_object(folder / DESIGN) | unrecorded == json.loads(files[DESIGN]) | unrecorded
    for name in (CORE, ENCODER):
        is_same &= (folder / name).is_file() and (folder / name).read_bytes() == files[name]
    write_owned(folder, files, stale=() if is_same else RESULTS)
    if not is_same:
        _clear_cache(folder)


def _cached(folder: Path) -> list[Path]:
    """Our entries in the cache are named by a hash or at random, as nobody else's are."""
    entries = [] if (folder / CACHE).is_symlink() else (folder / CACHE).glob("*")
    pattern = re.compile(r"[a-z-]+-[0-9a-f]{16}(\.json)?")
    return [entry for entry in entries if pattern.fullmatch(entry.name) and not entry.is_symlink()]


def _clear_cache(folder: Path) -> None:
    for entry in _cached(folder):
        shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    with suppress(OSError):
        (folder / CACHE).rmdir()


def decoder_subject(folder: Path, design: Design) -> RtlSubject:
    """core.v as it is on disk, with the bounds that design.json states."""
    core_hash(folder)
    timing = stored_kinds.DESIGN.load(folder / DESIGN, _stated_timing)
    return RtlSubject((folder / CORE,), design.top, decoder_layout(design), timing)


def _stated_timing(stored: Record) -> PortTiming:
    kinds = get_type_hints(PortTiming).items()
    return PortTiming(*(valid(stored, name, int | kind, 1e-9, 2**31 - 1) for name, kind in kinds))


def encoder_subject(folder: Path, design: Design) -> RtlSubject:
    core_hash(folder, ENCODER)
    top = design.ports.encoder_top
    return RtlSubject((folder / ENCODER,), top, encoder_layout(design), encoder_timing(design))


def open_folder(folder: str | os.PathLike[str]) -> tuple[Path, Design, RtlSubject]:
    """A build folder's path, design and decoder."""
    path = Path(folder)
    if path.is_file():
        raise InputError(f"{path} is a file; name the folder that `dualflip generate` wrote")
    design = design_json.load_design(path)
    return path, design, decoder_subject(path, design)
