# amaranth: UnusedElaboratable=no
"""Where a core's cycles go."""

from pathlib import Path

from dualflip.hw import DecoderCore
from dualflip.hw.top.axis import port_timing
from dualflip.sim.build_folder.folder import open_folder


def stage_cycles(folder: Path) -> dict[str, int]:
    """The cycles of each stage, by name. Those of a loop are for one turn.

    There are none for a core whose stated timing is not what its design gives today, since the
    version that generated it had other stages.
    """
    _, design, subject = open_folder(folder)
    core = DecoderCore(design)
    return dict(core.stages) if port_timing(core.timing, subject.layout) == subject.timing else {}
