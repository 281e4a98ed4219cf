"""Verilog to a routed design: Yosys, a check that it fits, nextpnr, and their figures."""

import gzip
import json
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dualflip.model import ToolError
from dualflip.model.design.target import DEVICES
from dualflip.sim.toolchain.tools import Progress, TimeLimitError, find_tool, quiet
from dualflip.sim.toolchain.yosys_script import YOSYS_SCRIPT

from .blocks import explain, path_totals
from .netlist import Netlist

NETLIST = "netlist.json"
KEPT_NETLIST = "netlist.json.gz"
SCRIPT = "synth.ys"
TIMING = "nextpnr.json"
_SHRINK = "choose a smaller design"

_CELLS = {"luts": "TRELLIS_COMB", "ffs": "TRELLIS_FF", "brams": "DP16KD", "dsps": "MULT18X18D"}
_LABELS = {"luts": "LUTs", "ffs": "flip-flops", "brams": "block RAMs", "dsps": "multipliers"}
_FAMILY_FLAGS = {"LFE5U": "--", "LFE5UM": "--um-", "LFE5UM5G": "--um5g-"}
_READERS = {".v": "read_verilog", ".il": "read_rtlil"}
_UPDATE_S = 20
# This placer gives our cores a higher Fmax than the default. Every routed figure depends on it.
_PLACER = ("--placer", "static")


@dataclass(frozen=True)
class Part:
    """One ECP5. `device` is a key of DEVICES."""

    device: str
    speed: int
    family: str = "LFE5U"
    package: str = "CABGA381"

    def __str__(self) -> str:
        return f"{self.family}-{self.device}-{self.speed}"

    @property
    def nextpnr_arguments(self) -> list[str]:
        size = _FAMILY_FLAGS[self.family] + self.device[:2] + "k"
        return [size, "--package", self.package, "--speed", str(self.speed)]


@dataclass
class Flow:
    """The tools' runs in one work folder, under one time limit in seconds.

    `shrink` is the advice for a design that is too large.
    """

    work: Path
    part: Part
    time_limit: float
    progress: Progress = quiet
    shrink: str = _SHRINK

    def __post_init__(self) -> None:
        self.tools: dict[str, dict[str, Any]] = {}
        self._time_left = self.time_limit
        self._last_update = 0.0

    def map(self, sources: Sequence[str], top: str) -> None:
        """Map the sources to ECP5 cells, and stop if those are already too many."""
        reads = "".join(f"{_READERS[Path(source).suffix]} {source}\n" for source in sources)
        writes = f"tee -q -o cells.json stat -json -top {top}\nwrite_json {NETLIST}\n"
        script = reads + YOSYS_SCRIPT.format(top=top) + writes
        (self.work / SCRIPT).write_text(script, encoding="utf-8")
        self._run("yosys", ["-q", "-l", "yosys-full.log", "-s", SCRIPT], "mapping with Yosys")
        cells = self._read("cells.json")["design"]["num_cells_by_type"]
        # nextpnr only adds to these counts.
        luts_in = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 4}
        least = {key: cells.get(cell, 0) for key, cell in _CELLS.items()}
        least["luts"] = sum(luts * cells.get(cell, 0) for cell, luts in luts_in.items())
        check_fit(least, self.part, self.shrink)
        packed = gzip.compress((self.work / NETLIST).read_bytes(), compresslevel=3, mtime=0)
        (self.work / KEPT_NETLIST).write_bytes(packed)

    def route(self, arguments: Sequence[str], *, seed: int) -> dict[str, Any]:
        """Place and route the netlist. Returns area, Fmax, the blocks and the critical path.

        Hold violations are counted. They are an error unless the core is routed out of context,
        where it has no clock tree and its placement is not the one that will run.
        """
        command = [*self.part.nextpnr_arguments, "--json", NETLIST, "--report", TIMING]
        command += ["--seed", str(seed), "--timing-allow-fail", *_PLACER]
        try:
            self._run("nextpnr-ecp5", [*command, *arguments], "placing with nextpnr")
        except ToolError as error:
            if re.search(r"(unable|failed) to (place|route|find)", str(error), re.IGNORECASE):
                raise ToolError(
                    f"{error}. The {self.part.device} is too full: move up a size, or {self.shrink}"
                ) from None
            raise
        log = (self.work / "nextpnr-ecp5.log").read_text(encoding="utf-8", errors="replace")
        violations = hold_violations(log)
        if violations and "--out-of-context" not in arguments:
            raise ToolError(
                f"{violations:,} paths miss their hold time, so the design would fail at any "
                "clock; try another --seed"
            )
        figures = routed_figures(self._read(TIMING)) | {"hold_violations": violations}
        try:
            return figures | attribute(self.work)
        except ToolError as error:  # The route took minutes, and its totals still hold.
            self.progress(str(error))
            return figures

    def pack(self, config: str, bitstream: str) -> None:
        self._run("ecppack", ["--compress", config, bitstream], "packing the bitstream")

    def _run(self, name: str, arguments: Sequence[str], stage: str) -> None:
        tool = find_tool(name, self.progress)
        self.progress(stage)
        try:
            finished = tool.run(
                arguments,
                cwd=self.work,
                log=self.work / f"{name}.log",
                time_limit=self._time_left,
                watch=self._watch,
            )
        except TimeLimitError:
            raise TimeLimitError(
                f"{name} was stopped at the time limit of {self.time_limit:g} s. "
                f"Raise --time-limit; if routing is stuck, try another --seed, or {self.shrink}"
            ) from None
        self._time_left -= finished.seconds
        self.tools[name] = {
            "version": tool.version,
            "origin": tool.origin,
            "seconds": round(finished.seconds, 1),
            "cpu_seconds": round(finished.cpu_seconds, 1),
        }

    def _watch(self, line: str) -> None:
        if used := re.match(r"Info:\s+(\w+):\s+(\d+)/\s*\d+\s+\d+%", line):
            counts = {key: int(used[2]) for key, cell in _CELLS.items() if cell == used[1]}
            check_fit(counts, self.part, self.shrink)
        row = re.match(r"Info:\s+\d+ \|[\d ]+\|[\d ]+\|\s*(\d+)\|", line)
        if row and time.monotonic() - self._last_update > _UPDATE_S:
            self._last_update = time.monotonic()
            self.progress(f"routing with nextpnr, {int(row[1]):,} connections left")

    def _read(self, name: str) -> dict[str, Any]:
        try:
            return json.loads((self.work / name).read_text(encoding="utf-8"))
        except (OSError, ValueError) as error:
            raise ToolError(f"the tools left no readable {name}: {error}") from error


def check_fit(used: Mapping[str, int], part: Part, shrink: str = _SHRINK) -> None:
    """Judge by the datasheet's sizes, since nextpnr lets a 12F hold as much as a 25F."""
    for key, count in used.items():
        available = getattr(DEVICES[part.device], key)
        if count > available:
            larger = [name for name, size in DEVICES.items() if getattr(size, key) >= count]
            raise ToolError(
                f"the design does not fit: it needs at least {count:,} {_LABELS[key]} and the "
                f"{part.device} has {available:,}. To make it smaller, {shrink}"
                + (f"; or move to the {larger[0]}" if larger else "")
            )


def routed_figures(report: Mapping[str, Any]) -> dict[str, Any]:
    """Pick our figures from the output of nextpnr's --report."""
    figures: dict[str, Any] = {
        key: report["utilization"][cell]["used"] for key, cell in _CELLS.items()
    }
    fmax_mhz, path = _slowest_clock(report)
    return figures | {"fmax_mhz": round(fmax_mhz, 2), "critical_path": path_totals(path)}


def hold_violations(log: str) -> int:
    """With --timing-allow-fail, nextpnr tells of these only in its log, and only if it has any."""
    counts = re.findall(r"(\d+) Hold/min time violations", log)
    return int(counts[-1]) if counts else 0


def attribute(logs: Path) -> dict[str, Any]:
    """The blocks and the critical path, from the netlist and the timing kept in `logs`."""
    try:
        netlist = Netlist(json.loads(gzip.decompress((logs / KEPT_NETLIST).read_bytes())))
        return explain(netlist, _slowest_clock(json.loads((logs / TIMING).read_bytes()))[1])
    except (OSError, EOFError, ValueError, LookupError, TypeError, StopIteration) as error:
        raise ToolError(f"cannot tell the blocks from the netlist in {logs}: {error!r}") from error


def _slowest_clock(report: Mapping[str, Any]) -> tuple[float, list[dict[str, Any]]]:
    """Its Fmax and its critical path."""
    if not report.get("fmax"):
        raise ToolError("nextpnr found no path between registers, so there is no Fmax")
    clock = min(report["fmax"], key=lambda name: report["fmax"][name]["achieved"])
    paths = (
        path["path"]
        for path in report["critical_paths"]
        if path["from"].endswith(clock) and path["to"].endswith(clock)
    )
    return report["fmax"][clock]["achieved"], next(paths, [])
