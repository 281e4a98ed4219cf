import json

import numpy as np
import pytest

from dualflip.boards.compare.pareto import Metrics, front, spread
from dualflip.boards.explore import exploration as exploring
from dualflip.boards.explore.exploration import explore
from dualflip.cli.main import main
from dualflip.model.support.errors import ToolError

SWEEP = {"code": "bch:15,7", "decoders": ["ierd", "pad"], "check_counts": [30, 60], "ebn0": 5}


def fail(*_, **__):
    raise ToolError("it is congested")


def test_the_front_is_what_nothing_beats():
    points = [Metrics(*row) for row in np.random.default_rng(1).integers(1, 6, (80, 4)).tolist()]
    costs = np.array([point[:4] for point in points]) * [1, -1, 1, 1]
    beaten = [((costs <= own).all(axis=1) & (costs < own).any(axis=1)).any() for own in costs]
    assert front(points, lambda p: p) == [
        p for p, lost in zip(points, beaten, strict=True) if not lost
    ]
    order = spread(points, lambda p: p)
    assert sorted(order) == sorted(points)
    assert min(p.luts for p in order[:4]) == min(p.fer for p in order[:4]) == 1
    assert max(p.throughput_mbps for p in order[:4]) == 5


def test_the_budget_prunes(tmp_path):
    free = explore(tmp_path, routes=0, **SWEEP)
    assert {c.design.architecture.kind for t in free.trials for c in t.candidates} == {
        "fast",
        "rom",
        "rotate",
    }
    fer = {(trial.decoder, trial.checks): trial.point.fer for trial in free.trials}
    max_fer, max_luts = 1.01 * fer["pad", 30], 2 * free.trials[2].least_luts
    bound = explore(tmp_path, routes=0, max_fer=max_fer, max_luts=max_luts, **SWEEP)
    assert bound.trials[0].verdict == "FER too high"
    assert bound.promising[0].metrics.luts <= max_luts
    assert all(c.point.fer <= max_fer and c.metrics.luts <= 1.2 * max_luts for c in bound.promising)


def test_no_errors_in_too_few_frames_prove_nothing(tmp_path):
    settings = SWEEP | {"ebn0": 15, "max_fer": 1e-6, "max_frames": 1000}
    assert {trial.verdict for trial in explore(tmp_path, **settings).trials} == {"too few frames"}


def test_an_impossible_budget_says_what_to_relax(tmp_path, capsys):
    flags = ["--code", "bch:15,7", "--decoder", "ierd", "--checks", "30", "-o", str(tmp_path)]
    assert main(["explore", *flags, "--max-luts", "10"]) == 1
    assert "allow more LUTs" in capsys.readouterr().err
    assert main(["explore", *flags, "--max-fer", "7"]) == 2
    assert not list(tmp_path.iterdir())


def test_a_core_that_does_not_route_is_noted_and_not_tried_again(tmp_path, monkeypatch):
    for step in ("generate", "verify", "find_tool"):
        monkeypatch.setattr(exploring, step, lambda *_, **__: None)
    monkeypatch.setattr(exploring, "synthesize", fail)
    assert list(explore(tmp_path, routes=1, **SWEEP).failures.values()) == ["it is congested"]
    earlier, new = explore(tmp_path, routes=2, **SWEEP).failures.values()
    assert "earlier run" in earlier and new == "it is congested"
    monkeypatch.setattr(exploring, "verify", fail)
    with pytest.raises(ToolError):  # a wrong core is no mere miss
        explore(tmp_path, routes=3, **SWEEP)


def test_explore_routes_a_core_and_then_resumes(tmp_path, monkeypatch, capsys):
    design = ["--code", "hamming:7,4", "--decoder", "ierd", "--iterations", "1", "--device", "12F"]
    command = ["explore", *design, "--routes", "1", "--json", "-o", str(tmp_path)]
    assert main(command) == 0
    result = json.loads(capsys.readouterr().out)
    (build,) = result["front"]
    (report,) = tmp_path.glob("*/report.json")
    assert build["luts"] == json.loads(report.read_text())["luts"]
    assert build["verified"] and len(result["trials"]) == 1
    assert f"<title>{build['name']}</title>" in (tmp_path / "explore.html").read_text()
    for step in ("generate", "verify", "synthesize"):
        monkeypatch.setattr(exploring, step, fail)
    assert main(command) == 0
    assert json.loads(capsys.readouterr().out) == result


def test_at_a_fer_each_decoder_has_its_own_ebn0_and_the_gap_prunes(tmp_path):
    settings = {"code": "hamming:7,4", "decoders": ["ierd", "masked"], "at_fer": 1e-2, "routes": 0}
    hard, soft = explore(tmp_path, **settings).trials
    # Hard decisions lose a frame with two errors: 1e-2 at a crossover of 0.0227, or 5.45 dB.
    assert hard.point.ebn0_db == pytest.approx(5.45, abs=0.2)
    assert hard.gap["gap_to_ml_db"] > soft.gap["gap_to_ml_db"] + 0.5
    assert {c.metrics.ebn0_db for c in soft.candidates} == {soft.point.ebn0_db}
    limit = hard.gap["gap_to_ml_db"] - 0.1
    bound = explore(tmp_path, max_gap_db=limit, **settings)
    assert [trial.verdict for trial in bound.trials] == ["too far from ML", "kept"]


def test_the_searching_decoders_try_their_own_settings(tmp_path):
    decoders = ["ierd", "ordered", "cascade"]
    trials = explore(tmp_path, code="bch:15,7", decoders=decoders, ebn0=3, routes=0).trials
    hard = min(trial.point.fer for trial in trials if trial.decoder == "ierd")
    searching = [trial for trial in trials if trial.decoder != "ierd"]
    expected = [{"patterns": 16}, {}, {"checks": 30}, {"checks": 60}]
    assert [trial.settings for trial in searching] == expected
    for trial in searching:
        assert trial.point.fer < hard / 2
        by_area = sorted(candidate.metrics for candidate in trial.candidates)
        assert 0 < by_area[0].throughput_mbps < max(m.throughput_mbps for m in by_area)


def test_a_throughput_past_one_engine_is_met_with_several(tmp_path):
    settings = {"code": "golay:24,12", "decoder": "ordered", "patterns": 16, "ebn0": 3, "routes": 0}
    (one,) = explore(tmp_path, engines=1, **settings).promising
    wanted = 3 * one.metrics.throughput_mbps
    best = explore(tmp_path, min_throughput_mbps=wanted, **settings).promising[0]
    assert best.design.architecture.engines >= 3 and best.metrics.throughput_mbps >= wanted


def test_clean_frames_cost_a_pool_no_time(tmp_path):
    pool = {"decoder": "ordered", "patterns": 128, "accept": 0, "lanes": 1, "engines": 2}
    (core,) = explore(tmp_path, code="golay:24,12", ebn0=7, routes=0, **pool).promising
    # At 7 dB 26.2% of frames have an error, and each takes one of two engines for 128 cycles.
    assert core.metrics.throughput_mbps == pytest.approx(12 * 110 / (0.262 * 64), rel=0.02)


@pytest.mark.parametrize(
    "flags", ["--at-fer 1e-3 --ebn0 5", "--at-fer 1e-3 --max-fer 0.1", "--max-gap-db 1"]
)
def test_a_budget_that_contradicts_itself_is_refused(tmp_path, flags):
    assert main(["explore", "--code", "hamming:7,4", *flags.split(), "-o", str(tmp_path)]) == 2
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["explore.json", "explore.html", "pareto.csv"])
def test_a_users_file_is_found_before_any_work(tmp_path, capsys, name):
    (tmp_path / name).write_text("mine")
    assert main(["explore", "--code", "hamming:7,4", "-o", str(tmp_path)]) == 2
    assert "would be lost" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
