"""Redraw the seven plots of Zhang et al. (arXiv 2510.06768) from our own runs."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from dualflip.model.support.stored import json_text
from dualflip.sim.build_folder.ownership import require_ours, scratch_folder, write_owned
from dualflip.sim.error_rates.checkpoint import require_writable
from dualflip.sim.error_rates.plot import save_figure
from dualflip.sim.error_rates.results import save_curves

from . import curves as paper_curves
from . import mechanism as paper_mechanism
from .curves import Effort

FORMAT = 1
PLOTS = {
    "w": paper_mechanism.failure_probabilities,
    "wt": paper_mechanism.intrinsic_information,
    "bsc": paper_curves.bsc_ber,
    "ber": paper_curves.awgn_ber,
    "bler": paper_curves.awgn_bler,
    "long": paper_curves.long_codes,
    "time": paper_mechanism.decoding_time,
}
QUICK = {"frame_errors": 40, "max_frames": 300_000}
FULL = {"frame_errors": 100, "max_frames": 5_000_000}


def redraw(
    folder: Path, names: Sequence[str], settings: dict[str, Any], progress: Callable[[str], None]
) -> dict[str, Any]:
    """Write paper-NAME.png for each plot, the counts behind it, and findings.json.

    `settings` go to `simulate`, and hold at least `frame_errors`, `max_frames` and `seed`.
    """
    limits = {key: settings[key] for key in ("frame_errors", "max_frames", "seed")}
    checkpoint = folder / ".counts-{frame_errors}-{max_frames}-{seed}.json".format(**limits)
    plot_files = [f"paper-{name}.{ending}" for name in names for ending in ("png", "json")]
    require_ours(folder, ["findings.json", *plot_files])
    require_writable(checkpoint)
    effort = Effort(settings=settings, checkpoint=checkpoint, progress=progress)
    plots = {}
    for name in names:
        progress(f"plot {name}")
        plots[name] = PLOTS[name](effort)
    findings = {name: plot.findings for name, plot in plots.items()}
    record = {"format": FORMAT, **limits, "findings": findings}
    with scratch_folder(folder, "plots") as work:
        for name, plot in plots.items():
            save_figure(plot.figure, work / f"paper-{name}.png")
            if plot.curves:
                save_curves(work / f"paper-{name}.json", plot.curves)
        files = {path.name: path for path in work.iterdir()}
        write_owned(folder, files | {"findings.json": json_text(record)})
    checkpoint.unlink(missing_ok=True)
    return record
