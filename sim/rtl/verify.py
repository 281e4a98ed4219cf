"""Check a build folder's Verilog, as it is on disk, against the model and the stated bounds."""

import os
import shutil
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Never

import numpy as np

from dualflip.model import Design, InputError
from dualflip.model.support.setting import Settings, require_known, setting
from dualflip.model.support.stored import VERIFICATION
from dualflip.sim.build_folder.deliverables import ENCODER
from dualflip.sim.build_folder.folder import CACHE, encoder_subject, open_folder
from dualflip.sim.build_folder.ownership import remove_owned, require_ours
from dualflip.sim.build_folder.records import core_hash, write_record
from dualflip.sim.toolchain.tools import Progress, quiet

from . import plan
from .cocotb_run import check_under_cocotb
from .formal import prove
from .gate_level import map_to_cells
from .lint import run_lint
from .scenario import Observed, RtlSubject, Scenario
from .stimulus import Stimulus, model_for
from .stream_bench import StreamBench
from .waveform import MismatchError

VERIFY = "verify.json"


class VerifySettings(Settings):
    simulator: str = setting("verilator", "what runs cocotb", choices=("verilator", "icarus"))
    seed: int = setting(1, "seed of the frames, gaps and stalls", between=(0, 2**63 - 1))
    cases: int | None = setting(
        None, "frames of each kind in a cocotb scenario; fewer for slow cores", between=(1, 10_000)
    )
    frames: int | None = setting(
        None,
        "frames for the long run on the Verilator C++ bench; up to 5000, or none with Icarus",
        between=(0, 10**10),
    )
    lint: bool = setting(False, "run Verilator's lint, with the folder's waivers")
    gate_level: bool = setting(False, "also simulate the ECP5 netlist")
    formal: bool = setting(False, "prove the stream properties with SymbiYosys: small cores only")
    jobs: int = setting(1, "compilers to run at once", between=(1, 1024))


def verify(
    folder: str | os.PathLike[str],
    *,
    simulator: str = VerifySettings.simulator,
    seed: int = VerifySettings.seed,
    cases: int | None = None,
    frames: int | None = None,
    lint: bool = False,
    gate_level: bool = False,
    formal: bool = False,
    jobs: int = VerifySettings.jobs,
    progress: Progress = quiet,
    **unknown: Never,
) -> dict[str, Any]:
    """Check core.v and encoder.v, save verify.json and return its content, or raise ToolError.

    Args:
        folder: A build folder.
        simulator: "verilator" or "icarus", to run cocotb.
        seed: Fixes the frames, the gaps and the stalls.
        cases: Frames of each kind in a scenario; by default 2 to 32, fewer for slower cores.
        frames: Frames in the long run; by default 100 to 5,000, or none with Icarus.
        lint: Also run Verilator's lint, with the folder's waivers.
        gate_level: Also simulate the ECP5 netlist.
        formal: Also prove the stream properties, which needs a tiny core.
        jobs: Compilers to run at once.
        progress: Takes a line about each stage.
    """
    require_known(unknown, VerifySettings().values())
    chosen = VerifySettings.pick(locals())
    folder, design, subject = open_folder(folder)
    require_ours(folder, [VERIFY])
    record = {
        "format": VERIFICATION.format,
        "passed": True,
        "core_sha256": core_hash(folder),
        "encoder_sha256": core_hash(folder, ENCODER),
        "simulator": chosen.simulator,
        "seed": chosen.seed,
    }
    try:
        record |= _Run(folder, design, subject, chosen, progress).everything()
    except MismatchError as error:
        # An earlier record stays as it was, unless it would vouch for these very files.
        with suppress(InputError):
            earlier = VERIFICATION.load(folder / VERIFY, dict)
            if all(earlier.get(key) == record[key] for key in ("core_sha256", "encoder_sha256")):
                write_record(folder / VERIFY, record | {"passed": False, "reason": error.reason})
        raise
    remove_owned(folder, ["mismatch*.vcd"])
    write_record(folder / VERIFY, record)
    return record


@dataclass
class _Run:
    folder: Path
    design: Design
    subject: RtlSubject
    settings: VerifySettings
    progress: Progress

    def __post_init__(self) -> None:
        self.work = self.folder / CACHE
        self.stimulus = Stimulus(self.design, self.settings.seed)

    def everything(self) -> dict[str, Any]:
        settings, subject = self.settings, self.subject
        encoder = encoder_subject(self.folder, self.design)
        results: dict[str, Any] = {}
        if settings.formal:  # It goes first, since it refuses a large core.
            results["formal"] = prove(self.folder, self.design, subject, progress=self.progress)
        if settings.lint:
            self.progress("lint")
            results["lint"] = [run_lint(self.folder, each) for each in (subject, encoder)]
        cases = settings.cases or plan.default_cases(subject)
        scenarios = plan.decoder_scenarios(subject, self.stimulus, cases)
        results["decoder"] = self.under_cocotb(subject, scenarios)
        messages = plan.encoder_scenarios(encoder, self.stimulus)
        results["encoder"] = self.under_cocotb(encoder, messages)
        default = plan.default_long_run(subject) if settings.simulator == "verilator" else 0
        if frames := default if settings.frames is None else settings.frames:
            stimulus = Stimulus(self.design, settings.seed + 1, model_for(self.design, frames))
            parts = plan.long_run(subject, stimulus, frames)
            results["long_run"] = self.on_stream_bench(subject, parts)
        if settings.gate_level:
            netlist, missing = map_to_cells(self.work, subject, self.progress)
            without_reset = [scenario for scenario in scenarios if not scenario.reset_after]
            results["gate_level"] = self.on_stream_bench(netlist, without_reset, optimize=False)
            results["gate_level"]["cells_not_covered"] = missing
            shutil.rmtree(netlist.sources[0].parent)  # It stays after a failure, for its logs.
        return results

    def under_cocotb(self, subject: RtlSubject, scenarios: Sequence[Scenario]) -> dict[str, Any]:
        observed = check_under_cocotb(
            self.folder,
            subject,
            scenarios,
            simulator=self.settings.simulator,
            seed=self.settings.seed,
            jobs=self.settings.jobs,
            progress=self.progress,
        )
        summary = _summary(zip(scenarios, observed, strict=True))
        return summary | {"scenarios": [scenario.name for scenario in scenarios]}

    def on_stream_bench(
        self, subject: RtlSubject, scenarios: Iterable[Scenario], *, optimize: bool = True
    ) -> dict[str, Any]:
        name = subject.sources[0].name
        self.progress(f"compiling the C++ bench for {name}")
        jobs = self.settings.jobs
        bench = StreamBench(self.folder, self.work, subject, optimize=optimize, jobs=jobs)

        def play(scenario: Scenario) -> tuple[Scenario, Observed]:
            self.progress(f"{name}, {scenario.name}")
            return scenario, bench.check(scenario, int(self.stimulus.random.integers(2**63)))

        return _summary(map(play, scenarios))


def _summary(runs: Iterable[tuple[Scenario, Observed]]) -> dict[str, Any]:
    """What was covered. It keeps no frames, so a long run needs little memory."""
    totals: Counter[str] = Counter()
    kinds: Counter[str] = Counter()
    idle = {}
    for scenario, observed in runs:
        vectors = scenario.vectors
        totals.update(frames=len(observed.data), cycles=observed.cycles)
        names, counts = np.unique(vectors.kinds, return_counts=True)
        kinds.update(dict(zip(names.tolist(), counts.tolist(), strict=True)))
        if "is_codeword" in vectors.layout.user_fields:
            totals.update(undecodable=int((vectors.field("is_codeword") == 0).sum()))
        if vectors.layout.input.has_last:
            totals.update({key: int(vectors.field(key).sum()) for key in ("too_short", "too_long")})
        if scenario.pace.one_at_a_time:
            idle = {"max_latency_cycles": int(observed.latencies.max())}
    return {**totals, **idle, "kinds": dict(kinds)}
