"""Run scenarios under cocotb, on Verilator or Icarus.

cocotb's own runner is not used: it builds through make, which refuses paths with spaces, and it
would compile the model a second time.
"""

import json
import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import find_libpython
import numpy as np
from cocotb_tools import config

from dualflip.model import ToolError
from dualflip.sim.build_folder.folder import CACHE
from dualflip.sim.build_folder.ownership import new_folder, scratch_folder
from dualflip.sim.toolchain.tools import Progress, last_errors, run_logged
from dualflip.sim.toolchain.verilator import run_step

from .scenario import Observed, RtlSubject, Scenario, judge
from .stream_bench import build_for_subject
from .vectors import as_integer
from .waveform import mismatch

_TIME_LIMIT_S = 6 * 3600
_BENCH = Path(__file__).with_name("cocotb_bench.py")


def check_under_cocotb(
    folder: Path,
    subject: RtlSubject,
    scenarios: Sequence[Scenario],
    *,
    simulator: str,
    seed: int,
    jobs: int,
    progress: Progress,
) -> list[Observed]:
    """Run the scenarios, and raise MismatchError unless all is as it should be."""
    name, work = subject.sources[0].name, folder / CACHE

    def watch(line: str) -> None:
        if line.startswith("scenario: "):
            progress(f"{name}, {line.removeprefix('scenario: ')}")

    with scratch_folder(work.absolute(), "running") as run:
        progress(f"compiling {name} with {simulator.title()}")
        if simulator == "icarus":
            command = _icarus(run, subject)
        else:
            command = _verilator(work, subject, jobs)
        shutil.copyfile(_BENCH, run / _BENCH.name)
        (run / "plan.json").write_text(json.dumps(_plan(subject, scenarios, seed)))
        env = _environment(run, subject.top)
        run_logged(
            command, cwd=run, log=run / "log", time_limit=_TIME_LIMIT_S, watch=watch, env=env
        )
        if not (run / "observed.json").exists():
            kept = shutil.copyfile(run / "log", new_folder(work, "cocotb") / "cocotb.log")
            raise ToolError(f"cocotb did not finish on {name}: {_reason(kept)}. See {kept}")
        reports = json.loads((run / "observed.json").read_text())

    results = []
    for scenario, report in zip(scenarios, reports, strict=False):
        results.append(_observed(subject, report))
        if failure := judge(subject, scenario, results[-1]):
            raise mismatch(folder, subject, scenario, results[-1], failure, report["trace"])
    return results


def _reason(log: Path) -> str:
    errors = [line for line in log.read_text(encoding="utf-8").splitlines() if "Error: " in line]
    return errors[-1].strip() if errors else last_errors(log)


def _icarus(run: Path, subject: RtlSubject) -> list[str]:
    if not shutil.which("iverilog") or not shutil.which("vvp"):
        raise ToolError("Icarus Verilog is not on PATH; install it, or use --simulator verilator")
    sources = [str(source.absolute()) for source in subject.sources]
    # As SystemVerilog, the combinational blocks of a core from version 0.1 would start as X.
    run_step("Icarus", ["iverilog", "-g2005", "-s", subject.top, "-o", "sim", *sources], cwd=run)
    return ["vvp", "-n", "-m", config.lib_entry("vpi", "icarus"), "sim"]


def _verilator(work: Path, subject: RtlSubject, jobs: int) -> list[str]:
    main = config.share_dir / "lib" / "verilator" / "verilator.cpp"
    libraries = str(config.libs_dir)
    link = ["-Xlinker", "-rpath", "-Xlinker", libraries, "-L", libraries, "-lcocotbvpi_verilator"]
    return [str(build_for_subject(work, subject, main, link=link, jobs=jobs))]


def _environment(run: Path, top: str) -> dict[str, str]:
    library = os.environ.get("LIBPYTHON_LOC") or find_libpython.find_libpython()
    if library is None:
        raise ToolError(
            "cocotb needs Python's shared library, which was not found; install it "
            "(libpython3-dev on Debian), or give its path in $LIBPYTHON_LOC"
        )
    # Settings meant for the user's own cocotb benches must not reach ours.
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("COCOTB_")}
    return inherited | {
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join([".", *map(os.path.abspath, filter(None, sys.path))]),
        "PYTHONWARNINGS": "ignore",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": _BENCH.stem,
        "COCOTB_RESULTS_FILE": str(run / "results.xml"),
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "COCOTB_ANSI_OUTPUT": "0",
        "TOPLEVEL_LANG": "verilog",
    }


def _plan(subject: RtlSubject, scenarios: Sequence[Scenario], seed: int) -> dict[str, Any]:
    def frames(scenario: Scenario) -> list[list[int]]:
        ends = np.cumsum(scenario.vectors.lengths)[:-1]
        beats = np.split(scenario.vectors.beats().data, ends)
        return [[as_integer(beat) for beat in frame] for frame in beats]

    return {
        "ports": list(subject.layout.signals),
        "input_beats": subject.layout.input.beats,
        "output_beats": subject.layout.output.beats,
        "timeout_cycles": subject.timeout_cycles,
        "scenarios": [
            {
                "name": scenario.name,
                "seed": f"{seed} {scenario.name}",
                "frames": frames(scenario),
                "reset_after": scenario.reset_after,
                **asdict(scenario.pace),
            }
            for scenario in scenarios
        ],
    }


def _observed(subject: RtlSubject, report: dict[str, Any]) -> Observed:
    form = subject.layout.output
    # After a fault, the sink may hold a result that the monitor refused.
    count = min(len(report["data"]), report["finished"])
    size = form.width // 8
    data = b"".join(
        beat.to_bytes(size, "little") for result in report["data"][:count] for beat in result
    )
    return Observed(
        np.array(report["accepted"][:count], dtype=np.int64),
        np.array(report["offered"][:count], dtype=np.int64),
        np.frombuffer(data, dtype=np.uint8).reshape(count, form.beats * size),
        np.array(report["user"][:count], dtype=np.int64),
        report["cycles"],
        report["fault"],
    )
