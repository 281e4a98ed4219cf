"""Follow a cascade's curve on BCH(63,30) down past FER 1e-7, and look for a floor.

    python benchmarks/cascade_floor.py [DESIGN]

A floor would show as a curve that falls ever more slowly, and leaves ML's. The exit status is 1 if
the last point is not under 1e-7, or if, beyond chance, a step falls by fewer decades a dB than the
first, or one of the last three points is over 0.25 dB from the errors that ML makes too.
"""

import sys
from itertools import pairwise
from pathlib import Path

from scipy.stats import binomtest

from dualflip.model import make_design, read_settings
from dualflip.sim import Point, simulate

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "cascade-bch63.toml"
STEP_DB = 0.5
LEVELS_DB = [3.75 + STEP_DB * step for step in range(5)]
MOST_FRAMES = 600_000_000
MOST_GAP_DB = 0.25
DEEPEST_FER = 1e-7


def main() -> int:
    design = make_design(**read_settings(sys.argv[1] if len(sys.argv) > 1 else EXAMPLE))
    print("| Eb/N0 (dB) | FER | Errors | Of those, ML's too | Frames |\n" + "|---" * 5 + "|")
    points = []
    for level in LEVELS_DB:
        [point] = simulate(design, level, frame_errors=100, max_frames=MOST_FRAMES).points
        cells = level, f"{point.fer:.1e}", point.frame_errors, point.ml_errors, f"{point.frames:,}"
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
        points.append(point)
    return int(is_flat(points) or points[-1].fer >= DEEPEST_FER)


def is_flat(points: list[Point]) -> bool:
    first_fall = points[0].fer / points[1].fer
    for louder, quieter in pairwise(points[1:]):
        if quieter.frame_errors:
            ml_share = binomtest(quieter.ml_errors, quieter.frame_errors).proportion_ci().high
            leaves_ml = ml_share < (quieter.fer / louder.fer) ** (MOST_GAP_DB / STEP_DB)
            if leaves_ml or louder.fer / quieter.fer_low < first_fall:
                return True
    return False


if __name__ == "__main__":
    sys.exit(main())
