"""The search for a floor must reach a verdict, and be able to fail."""

from importlib import import_module
from types import SimpleNamespace

import pytest

from dualflip.sim import Point

# At each level: the errors, those that ML makes too, and the frames.
STEADY = [(100, 75, 5e5), (100, 80, 3e6), (100, 70, 25e6), (100, 60, 3e8), (20, 10, 6e8)]
LEAVES_ML = [*STEADY[:4], (20, 1, 6e8)]
FLATTENS = [*STEADY[:3], (100, 90, 5e7), STEADY[4]]
TOO_HIGH = [(errors, ml, frames / 10) for errors, ml, frames in STEADY]


@pytest.mark.parametrize(
    ("counts", "status"), [(STEADY, 0), (LEAVES_ML, 1), (FLATTENS, 1), (TOO_HIGH, 1)]
)
def test_the_exit_status_follows_the_curve(root, monkeypatch, counts, status):
    monkeypatch.syspath_prepend(root / "benchmarks")
    benchmark, rows = import_module("cascade_floor"), iter(counts)

    def simulate(design, level, **_):
        errors, ml, frames = next(rows)
        taken = {"frame_errors": errors, "ml_errors": ml, "frames": int(frames)}
        return SimpleNamespace(points=[Point(ebn0_db=level, n=63, k=30, **taken)])

    monkeypatch.setattr("sys.argv", ["cascade_floor.py"])
    monkeypatch.setattr(benchmark, "make_design", lambda **_: None)
    monkeypatch.setattr(benchmark, "simulate", simulate)
    assert benchmark.main() == status
