"""Run scenarios on the Verilator C++ bench, which is many times quicker than cocotb."""

from pathlib import Path
from typing import Any

import numpy as np

from dualflip.model import ToolError
from dualflip.sim.build_folder.ownership import scratch_folder
from dualflip.sim.template import TEMPLATES, render
from dualflip.sim.toolchain.tools import last_errors, run_logged
from dualflip.sim.toolchain.verilator import build_bench

from .scenario import Observed, RtlSubject, Scenario, Trace, judge
from .waveform import failure_cycle, mismatch

_TIME_LIMIT_S = 6 * 3600
_NEVER = 2**62
_HANDSHAKE = "s_axis_tvalid s_axis_tready s_axis_tlast m_axis_tvalid m_axis_tready m_axis_tlast"


def build_for_subject(work: Path, subject: RtlSubject, bench: Path, **options: Any) -> Path:
    """`build_bench` with the ports, and only them, made public. All benches share one model."""
    with scratch_folder(work, "running") as scratch:
        public = scratch / "ports.vlt"
        public.write_text(render("ports.vlt", top=subject.top, ports=subject.layout.signals))
        return build_bench(work, [public, *subject.sources], subject.top, bench, **options)


class StreamBench:
    """A compiled bench. A waveform goes to `folder`, and work files to `work`."""

    def __init__(
        self, folder: Path, work: Path, subject: RtlSubject, *, optimize: bool = True, jobs: int = 1
    ) -> None:
        self._folder, self._work, self._subject = folder, work, subject
        layout = subject.layout
        defines = {
            "IN_BYTES": layout.input.width // 8,
            "OUT_BYTES": layout.output.width // 8,
            "OUT_BEATS": layout.output.beats,
            "HAS_INPUT_LAST": int(layout.input.has_last),
            "HAS_OUTPUT_LAST": int(layout.output.has_last),
            "HAS_USER": int(bool(layout.user_fields)),
        }
        bench = TEMPLATES / "stream_bench.cpp"
        self._program = build_for_subject(
            work, subject, bench, defines=defines, optimize=optimize, jobs=jobs
        )

    def check(self, scenario: Scenario, seed: int) -> Observed:
        """Run a scenario, and raise MismatchError unless all is as it should be."""
        observed, _ = self._run(scenario, seed, _NEVER, _NEVER)
        if failure := judge(self._subject, scenario, observed):
            # The run repeats exactly, so play it again and record the cycles around the failure.
            cycle, margin = failure_cycle(failure, observed), self._subject.timeout_cycles
            _, trace = self._run(scenario, seed, max(cycle - 3 * margin, 0), cycle + margin)
            raise mismatch(self._folder, self._subject, scenario, observed, failure, trace)
        return observed

    def _run(
        self, scenario: Scenario, seed: int, trace_from: int, trace_to: int
    ) -> tuple[Observed, Trace]:
        pace, output = scenario.pace, self._subject.layout.output
        pacing = pace.gap_chance, pace.stall_chance, pace.long_stall, self._subject.timeout_cycles
        numbers = [*pacing, int(pace.one_at_a_time), seed, trace_from, trace_to]
        record = [("accepted", "<i8"), ("offered", "<i8"), ("user", "<u4")]
        with scratch_folder(self._work, "running") as run:
            log = run / "log"
            np.column_stack(scenario.vectors.beats()).tofile(run / "beats.bin")
            command = [str(self._program), *map(str, numbers)]
            if run_logged(command, cwd=run, log=log, time_limit=_TIME_LIMIT_S).status:
                raise ToolError(f"the Verilator bench failed: {last_errors(log)}")
            fault, cycles = log.read_text(encoding="utf-8").split()[-2:]
            data = ("data", "u1", (output.beats * output.width // 8,))
            results = np.fromfile(run / "results.bin", dtype=[*record, data])
            trace = self._read_trace(run / "trace.bin", trace_from)
        observed = Observed(
            results["accepted"],
            results["offered"],
            results["data"],
            results["user"].astype(np.int64),
            int(cycles),
            None if fault == "none" else fault,
        )
        return observed, trace

    def _read_trace(self, path: Path, first_cycle: int) -> Trace:
        widths = {"rst": 1} | self._subject.layout.signals
        sizes = dict.fromkeys(["rst", *_HANDSHAKE.split()], 1) | {"m_axis_tuser": 4}
        sizes |= {name: widths[name] // 8 for name in ("s_axis_tdata", "m_axis_tdata")}
        samples = np.fromfile(path, dtype=[(name, f"V{size}") for name, size in sizes.items()])

        def bits(sample: Any, name: str) -> str:
            return f"{int.from_bytes(sample[name].tobytes(), 'little'):0{widths[name]}b}"

        return [
            (cycle, {name: bits(sample, name) for name in widths})
            for cycle, sample in enumerate(samples, first_cycle)
        ]
