"""Prove a small core's stream properties with SymbiYosys, from its ports alone."""

import os
import re
import shlex
import shutil
import sysconfig
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from dualflip.model import Design, InputError, ToolError
from dualflip.model.gf2 import to_integers
from dualflip.sim.build_folder.deliverables import rejections
from dualflip.sim.build_folder.folder import CACHE
from dualflip.sim.build_folder.ownership import new_folder
from dualflip.sim.template import render
from dualflip.sim.toolchain import tools

from .scenario import RtlSubject
from .stimulus import Stimulus
from .vectors import Vectors, as_integer, decoder_vectors
from .waveform import MismatchError, save_waveform

PROPERTIES = ("stall", "order", "flag", "latency", "cover")

_LONGEST_CODE = 16
_LONGEST_LATENCY = 64
_TABLE_BITS = 7
_INDUCTION_DEPTH = 4
_MARGIN = 4  # A proof goes this many cycles past the slowest frame's result.
_TIME_LIMIT_S = 1800


def prove(
    folder: Path,
    design: Design,
    subject: RtlSubject,
    *,
    properties: Sequence[str] = PROPERTIES,
    progress: tools.Progress = tools.quiet,
) -> dict[str, Any]:
    """How far each property was proved. Raises MismatchError on a counterexample.

    A bounded proof covers a few frames, sent at any times, for a few more cycles after reset than
    the slowest frame needs.
    """
    layout, timing = subject.layout, subject.timing
    if design.code.n > _LONGEST_CODE or timing.worst_latency_cycles > _LONGEST_LATENCY:
        raise InputError(
            f"formal checks need n at most {_LONGEST_CODE} and a latency of at most "
            f"{_LONGEST_LATENCY} cycles, not {design.code.n} and {timing.worst_latency_cycles}; "
            "run them on a small design such as --code cyclic:4,0o17 --decoder ierd --iterations 1"
        )
    around = layout.input.beats + layout.output.beats + _MARGIN
    if design.ports.output_data == "message":  # The word that the flag is about is not delivered.
        properties = [name for name in properties if name != "flag"]
    work = new_folder(folder / CACHE, "formal")  # It stays if a proof fails, for its logs.
    _write_sources(work, design, subject)
    solver = _SymbiYosys(work, progress)
    results: dict[str, Any] = {}
    for name in properties:
        progress(f"formal, {name}")
        bound = timing.loaded_latency_cycles if name == "latency" else timing.worst_latency_cycles
        depth = bound + around
        # Only the stall property speaks of so few cycles that induction can close it.
        if name == "stall" and solver.run(name, "prove", _INDUCTION_DEPTH) == "PASS":
            results[name] = {"unbounded": True}
        elif solver.run(name, "cover" if name == "cover" else "bmc", depth) == "PASS":
            results[name] = {"unbounded": False, "depth": depth, "frames": _frames(subject)}
        else:
            raise _counterexample(folder, work, name)
    shutil.rmtree(work)
    return results


def _frames(subject: RtlSubject) -> int:
    """For a bounded proof: as many as can leave within its depth."""
    return 3 if subject.timing.worst_cycles_per_frame <= 2 else 2


def _table(design: Design) -> Vectors:
    """Every input frame if they are few, and otherwise frames of every kind."""
    if not design.llr and design.code.n <= _TABLE_BITS:
        inputs = np.array(list(product((0, 1), repeat=design.code.n)), dtype=np.uint8)
    else:
        stimulus = Stimulus(design, seed=1)
        own = design.rule.corner_frames(stimulus).values()
        kinds = stimulus.clean, stimulus.noisy, *own, stimulus.hardest
        inputs = np.vstack([make(4) for make in kinds])
    return decoder_vectors(design, inputs, "table")


def _write_sources(work: Path, design: Design, subject: RtlSubject) -> None:
    shutil.copyfile(subject.sources[0], work / "core.v")
    table = _table(design)
    rows = zip(table.inputs, table.data, table.user.tolist(), strict=True)
    text = render(
        "properties.sv",
        **vars(subject),
        most_frames=_frames(subject),
        table=[(as_integer(frame), as_integer(word), status) for frame, word, status in rows],
        parity_checks=to_integers(design.code.parity_check),
        offset=to_integers(design.code.offset[None])[0],
        may_reject=bool(rejections(design)),
        has_iterated=(table.field("is_codeword") & (table.field("iterations") > 0)).any(),
        has_undecodable=not table.field("is_codeword").all(),
    )
    (work / "properties.sv").write_text(text, encoding="utf-8")


def _counterexample(folder: Path, work: Path, name: str) -> MismatchError:
    log = work / f"{name}.log"
    pattern = (
        r"(?:Assert failed in properties:|Unreached cover statement at(?: properties:)?) (\S+)"
    )
    labels = ", ".join(dict.fromkeys(re.findall(pattern, log.read_text(encoding="utf-8"))))
    reason = f"core.v failed the formal check {name}: {labels}"
    trace = work / name / "engine_0" / "trace.vcd"
    return MismatchError(reason, str(save_waveform(folder, trace) if trace.exists() else log))


class _SymbiYosys:
    """The sby that comes with the pip Yosys, running whichever Yosys was found."""

    def __init__(self, work: Path, progress: tools.Progress) -> None:
        self._work = work
        path = os.pathsep.join([os.environ.get("PATH", ""), sysconfig.get_path("scripts")])
        self._env = os.environ | {"PATH": path}
        sby, smtbmc, witness = "yowasp-sby", "yowasp-yosys-smtbmc", "yowasp-yosys-witness"
        for tool in sby, smtbmc, witness, "yices-smt2":
            if not shutil.which(tool, path=path):
                raise ToolError(
                    f"{tool} was not found; in a clone, run `pip install '.[formal]'`, "
                    "and on ARM Linux also put Yices 2 on PATH"
                )
        yosys = shlex.join(tools.find_tool("yosys", progress).command)
        self._command = [sby, "--yosys", yosys, "--smtbmc", smtbmc, "--witness", witness]

    def run(self, name: str, mode: str, depth: int) -> str:
        """PASS, FAIL or UNKNOWN."""
        script, log = self._work / f"{name}.sby", self._work / f"{name}.log"
        script.write_text(render("proof.sby", name=name, mode=mode, depth=depth))
        command = [*self._command, "-j", "1", "-f", script.name]
        try:
            tools.run_logged(
                command, cwd=self._work, log=log, time_limit=_TIME_LIMIT_S, env=self._env
            )
        except tools.TimeLimitError as error:
            raise ToolError(f"the formal check {name} was {error}; try a smaller design") from None
        verdict = re.search(r"DONE \((PASS|FAIL|UNKNOWN)", log.read_text(encoding="utf-8"))
        if verdict is None:
            raise ToolError(f"SymbiYosys failed: {tools.last_errors(log)}. See {log}")
        return verdict[1]
