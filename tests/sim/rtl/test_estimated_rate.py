"""`explore` prunes and ranks by these estimates, so they must follow the noise as the RTL does."""

import pytest

from dualflip.model import make_design
from dualflip.sim import generate, measure

SEARCH = {"code": "bch:15,11", "patterns": 128, "accept": 0, "lanes": 1}
POOL = {"decoder": "ordered", "engines": 2}
CASCADE = {"decoder": "cascade", "checks": 30, "engines": 1}


@pytest.mark.parametrize("settings", [POOL, CASCADE], ids=["pool", "cascade"])
def test_the_estimate_follows_the_noise(settings, tmp_path):
    design = make_design(**SEARCH, **settings)
    generate(design, tmp_path)
    for ebn0_db in (2, 6):
        counted = measure(tmp_path, ebn0_db, frames=3000)
        estimate = design.rule.cycles_per_frame(
            design.architecture, counted["mean_iterations"], ebn0_db
        )
        assert estimate == pytest.approx(counted["cycles_per_frame"], rel=0.2)
