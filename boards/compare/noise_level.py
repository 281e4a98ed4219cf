"""The noise level at which a build is judged, and what is measured there and kept in its folder."""

from pathlib import Path
from typing import Any

from dualflip.model import Code, Design, InputError, ToolError
from dualflip.model.support.setting import Settings, setting
from dualflip.sim import Point, ebn0_at_fer, load_curves, measure, ml_ebn0_at_fer, simulate
from dualflip.sim.build_folder.folder import CACHE
from dualflip.sim.build_folder.records import core_hash
from dualflip.sim.error_rates.channel import Channel
from dualflip.sim.error_rates.working_point import MlPoint, WorkingPoint, require_fer
from dualflip.sim.rtl.measure import read_measure
from dualflip.sim.toolchain.tools import Progress, quiet

DEFAULT_EBN0_DB = 6.0
FRAME_ERRORS = 100
SEARCH_SECONDS = 60.0
# The simulation at one Eb/N0 ends at the first of these.
_FER_LIMITS: dict[str, Any] = {"frame_errors": 100, "max_frames": 5_000_000, "max_seconds": 20}
_ML_SECONDS = 20.0  # For each noise level. A long code's ML is bounded however long it runs.

_ml_points: dict[tuple[Code, float, int], MlPoint] = {}


class SearchSettings(Settings):
    frame_errors: int = setting(
        FRAME_ERRORS, "errors to count at each noise level of the search", between=(10, 10**6)
    )
    max_seconds: float = setting(
        SEARCH_SECONDS, "seconds allowed to each of those levels", between=(0.01, 10**9)
    )


def require_level(ebn0_db: float | None, at_fer: float | None) -> None:
    if ebn0_db is not None and at_fer is not None:
        raise InputError("give an Eb/N0 or a FER to compare at, not both")
    if ebn0_db is not None:
        Channel.at_ebn0(ebn0_db, rate=1)
    if at_fer is not None:
        require_fer(at_fer)


def find_level(
    folder: Path,
    design: Design,
    ebn0_db: float | None,
    at_fer: float | None,
    *,
    frame_errors: int = FRAME_ERRORS,
    max_seconds: float | None = SEARCH_SECONDS,
    progress: Progress = quiet,
) -> tuple[float, WorkingPoint | None]:
    """The Eb/N0 that was given, or else the design's own for `at_fer` and the search for it."""
    if at_fer is None:
        return float(DEFAULT_EBN0_DB if ebn0_db is None else ebn0_db), None
    progress(f"finding the Eb/N0 for a FER of {at_fer:g}")
    found = ebn0_at_fer(
        design,
        at_fer,
        frame_errors=frame_errors,
        max_seconds=max_seconds,
        checkpoint=error_counts(folder),
    )
    if found.ebn0_db is None:
        raise ToolError(
            f"found no Eb/N0 at which {folder} has a FER of {at_fer:g}; ask for a higher one, or "
            "give `dualflip compare` more --max-seconds, which goes on from the counts so far"
        )
    return round(found.ebn0_db, 2), found


def ml_point(code: Code, fer: float, frame_errors: int, checkpoint: Path) -> MlPoint:
    """Where ML reaches `fer`. Builds of one code share one answer, so their gaps compare."""
    key = code, fer, frame_errors
    if key not in _ml_points:
        _ml_points[key] = ml_ebn0_at_fer(
            code, fer, frame_errors=frame_errors, max_seconds=_ML_SECONDS, checkpoint=checkpoint
        )
    return _ml_points[key]


def gap_figures(at_fer: float, found: WorkingPoint, ml: MlPoint) -> dict[str, Any]:
    """A working point beside ML's, as the fields of a Summary."""
    assert found.ebn0_db is not None and found.margin_db is not None
    least = None if ml.ebn0_db is None else round(found.ebn0_db - ml.ebn0_db, 2)
    most = round(found.ebn0_db - ml.least_db, 2) if ml.kind == "bounded" else least
    return {
        "at_fer": at_fer,
        "ebn0_margin_db": round(found.margin_db, 2),
        "ml_kind": ml.kind,
        "gap_to_ml_db": least,
        "most_gap_to_ml_db": most,
    }


def cycle_counts(folder: Path, ebn0_db: float, progress: Progress = quiet) -> dict[str, Any]:
    """The folder's RTL measurement, made now unless it has one at this Eb/N0."""
    return read_measure(folder, ebn0_db) or measure(folder, ebn0_db, progress=progress)


def error_rate(folder: Path, design: Design, ebn0_db: float) -> Point:
    kept = error_counts(folder)
    return simulate(design, [ebn0_db], checkpoint=kept, jobs=1, **_FER_LIMITS).points[0]


def error_counts(folder: Path) -> Path:
    """The checkpoint of all simulations of this build. It is a cache, so a damaged one goes."""
    kept = folder / CACHE / f"fer-{core_hash(folder)[:16]}.json"
    try:
        load_curves(kept)
    except InputError:
        kept.unlink(missing_ok=True)
    return kept
