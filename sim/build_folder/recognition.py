"""Know our files by their content where no ledger lists them, as in the folders of version 0.1.

A name alone proves nothing. Content can show that we began a file, but only a stored hash can show
that nobody has edited it since, so the files that people do edit are copied before they go.
"""

import hashlib
import json
import re
from contextlib import suppress
from enum import Enum, auto
from pathlib import Path
from typing import Any

from dualflip.hw.top.axis import MARK
from dualflip.model.support.limits import MAX_FILE_BYTES


class Origin(Enum):
    ABSENT = auto()
    OURS = auto()
    PERHAPS_EDITED = auto()
    THEIRS = auto()


# The keys that each of our JSON files has, besides "format".
_KEYS = {
    "design.json": {"top", "worst_latency_cycles"},
    "measure.json": {"core_sha256", "cycles_per_frame"},
    "verify.json": {"core_sha256", "encoder_sha256"},
    "report.json": {"core_sha256", "fmax_mhz"},
    "explore.json": {"budget", "device"},
    "route-failure.json": {"time_limit", "reason"},
    "findings.json": {"findings", "frame_errors"},
}
_GENERATED = r"(core|encoder|(encoder_)?testbench)\.v|instance\.vh|decoder\.core|lint\.vlt"
# Files that are ours if they stand beside one of our JSON files and hold these words.
_COMPANIONS = (
    (rf"{_GENERATED}|datasheet\.md", "design.json", MARK.encode()),
    (r"pareto\.csv", "explore.json", b"name,folder,code,"),
    (r"explore\.html", "explore.json", b"Cores for "),
    (r"paper-\w+\.png", "findings.json", b"Matplotlib"),
    (r"paper-\w+\.json", "findings.json", b'"curves"'),
)
# What the tools leave in synth/, synth-failed/ and board-*/, with words that each holds unless it
# is empty.
_TOOL_FILES = {
    "synth.ys": b"blackbox =A:whitebox\ntee -q -o cells.json stat -json",
    "board_logic.v": b'(* generator = "Amaranth" *)',
    "top.il": b"Amaranth",
    "top.lpf": b"Amaranth",
    "cells.json": b'"creator"',
    "netlist.json": b'"creator"',
    "nextpnr.json": b'"critical_paths"',
    "yosys-full.log": b"yosys -- Yosys Open SYnthesis Suite",
    "yosys.log": b"Warning",
    "nextpnr-ecp5.log": b"Info: ",
    "ecppack.log": b"bitstream",
}


def recognize(folder: Path, name: str, *, changed: bool) -> Origin:
    """Whose a file is. `changed` says that the ledger has another hash for it."""
    path = folder / name
    if name == "design.json" and _record(path):  # It is also an input, which people edit.
        return Origin.PERHAPS_EDITED
    if changed:
        return Origin.THEIRS
    if path.parent != folder:
        return _tool_file(path) if path.parent.parent == folder else Origin.THEIRS
    if _record(path):
        return Origin.OURS
    if path.suffix == ".bit":
        reports = [_record(folder / at / "report.json") for at in (f"board-{path.stem}", ".")]
        built = [each.get("bitstream_sha256") for each in reports if each.get("bitstream") == name]
        return Origin.OURS if file_hash(path) in built else Origin.THEIRS
    for pattern, witness, words in _COMPANIONS:
        if re.fullmatch(pattern, name) and _record(folder / witness) and words in _head(path):
            return Origin.PERHAPS_EDITED
    return Origin.THEIRS


def _tool_file(path: Path) -> Origin:
    work = path.parent
    if work.name == "synth-failed":  # It has no report.
        is_ours = _TOOL_FILES["synth.ys"] in _head(work / "synth.ys")
    else:  # A copy under another name is one that the user wants to keep.
        report = _record(work / "report.json")
        board = report.get("board")
        is_ours = bool(report) and work.name == (f"board-{board}" if board else "synth")
    if not is_ours:
        return Origin.THEIRS
    if _record(path):
        return Origin.OURS
    words, head = _TOOL_FILES.get(path.name), _head(path)
    if words is None or (head and words not in head):
        return Origin.THEIRS
    return Origin.OURS if path.suffix in (".json", ".log") else Origin.PERHAPS_EDITED


def _record(path: Path) -> dict[str, Any]:
    """The content of one of our JSON files, or nothing if it is not one."""
    stored = stored_object(path) if path.name in _KEYS else {}
    return stored if stored and stored.keys() >= {"format", *_KEYS[path.name]} else {}


def stored_object(path: Path) -> dict[str, Any]:
    """The JSON object in a file, or an empty one if there is none."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= MAX_FILE_BYTES:
            stored = json.loads(path.read_bytes())
            return stored if isinstance(stored, dict) else {}
    return {}


def file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _head(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(1 << 16)
