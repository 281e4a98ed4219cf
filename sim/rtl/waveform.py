"""Report a failed scenario: name the frame, and save what the ports carried."""

import io
from pathlib import Path

from vcd import VCDWriter

from dualflip.model import ToolError
from dualflip.sim.build_folder.ownership import free_name, write_owned

from .scenario import Failure, Observed, RtlSubject, Scenario, Trace

WAVEFORM = "mismatch.vcd"
_PERIOD_NS = 10


class MismatchError(ToolError):
    """The Verilog did not do what the model or a stated bound says."""

    def __init__(self, reason: str, evidence: str | None = None) -> None:
        super().__init__(f"{reason}. See {evidence}" if evidence else reason)
        self.reason = reason


def failure_cycle(failure: Failure, observed: Observed) -> int:
    if failure.frame < len(observed.offered):
        return int(observed.offered[failure.frame])
    return observed.cycles - 1


def mismatch(
    folder: Path,
    subject: RtlSubject,
    scenario: Scenario,
    observed: Observed,
    failure: Failure,
    trace: Trace,
) -> MismatchError:
    """Save the waveform, and return the error to raise."""
    cycle = failure_cycle(failure, observed)
    path = save_waveform(folder, _vcd(subject.top, trace, max(cycle, trace[-1][0])))
    kinds = scenario.vectors.kinds
    frame = f"frame {failure.frame} ({kinds[failure.frame]})" if failure.frame < len(kinds) else ""
    return MismatchError(
        f'{subject.sources[0].name} failed "{scenario.name}" at {frame or "the end"}: '
        f"{failure.reason}",
        f"{path} at {cycle * _PERIOD_NS} ns",
    )


def save_waveform(folder: Path, content: str | Path) -> Path:
    """A file of the user's must not hide a mismatch, so the waveform then takes another name."""
    name = free_name(folder, WAVEFORM)
    write_owned(folder, {name: content})
    return folder / name


def _vcd(top: str, trace: Trace, last_cycle: int) -> str:
    """Each cycle's values are set up half a period before the rising edge that saw them."""
    changes = dict(trace)
    first = trace[0][0]
    file = io.StringIO()
    with VCDWriter(file, timescale="1 ns", init_timestamp=first * _PERIOD_NS) as writer:
        clock = writer.register_var(top, "clk", "wire", 1)
        ports = {
            name: writer.register_var(top, name, "wire", len(bits))
            for name, bits in changes[first].items()
        }
        for cycle in range(first, last_cycle + 1):
            writer.change(clock, cycle * _PERIOD_NS, 0)
            for name, bits in changes.get(cycle, {}).items():
                writer.change(ports[name], cycle * _PERIOD_NS, bits.lower())
            writer.change(clock, cycle * _PERIOD_NS + _PERIOD_NS // 2, 1)
    return file.getvalue()
