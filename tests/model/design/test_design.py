import inspect
import json
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dualflip.model.checks.sets import Checks
from dualflip.model.design.design import DECODERS, Design
from dualflip.model.design.design_file import read_settings
from dualflip.model.design.design_json import design_from_json, design_to_json, load_design
from dualflip.model.design.recipe import design_warnings, make_design
from dualflip.model.design.settings import SETTINGS
from dualflip.model.design.target import DEVICES
from dualflip.model.io.output import replacing
from dualflip.model.support.errors import InputError
from dualflip.model.support.setting import Setting

SMALL = {"code": "bch:15,7", "checks": 45}


def test_help_names_every_setting():
    assert inspect.signature(make_design).parameters.keys() >= SETTINGS.keys()
    assert all(f"\n{name}: " in make_design.__doc__ for name in SETTINGS)


def test_listing_the_rules_imports_neither_numba_nor_amaranth():
    script = "import sys, dualflip.cli.flags.design_flags; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "dualflip.model.decoders.masked.rule" in loaded
    assert not {"numba", "amaranth"} & set(loaded)


def test_a_shared_name_takes_what_any_of_its_rules_takes():
    narrow = SETTINGS["fold"]
    wide = replace(narrow, between=(0, 10**6), help="another meaning")
    shared = Setting.merged({narrow: ["one"], wide: ["other"]})
    assert shared.checked(10**6) == 10**6
    assert f"one: {narrow.help}" in shared.help and "other: another meaning" in shared.help


def test_a_design_can_be_made_and_changed_in_parts():
    pad, ierd = make_design(**SMALL), make_design(**SMALL, decoder="ierd")
    names = "code checks decoder iterations llr pad masked architecture target ports"
    parts = {name: getattr(pad, name) for name in names.split()}
    assert Design(**parts) == pad
    assert replace(pad, decoder="ierd", pad=None, llr=None).rule == ierd.rule
    for change, cause in [
        ({"decoder": "viterbi"}, "one of"),
        ({"decoder": "ierd"}, "takes no pad"),
        ({"pad": None}, "needs pad"),
        ({"llr": None}, "soft input"),
    ]:
        with pytest.raises(InputError, match=cause):
            Design(**parts | change)


@pytest.mark.parametrize("decoder", ["ierd", "pad"])
def test_decoding_many_frames_holds_only_a_batch_of_checks(decoder):
    design = make_design(code="bch:31,16", decoder=decoder, checks=2000, iterations=1)
    inputs = design.quantize(np.random.default_rng(1).standard_normal((10_000, 31)))
    tracemalloc.start()
    decoded = design.decode(inputs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * len(inputs) * len(design.checks) / 3
    assert (decoded.words[-5:] == design.decode(inputs[-5:]).words).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"itrations": 3}, "did you mean iterations"),
        ({"iterations": 0}, "from 1 to 255"),
        ({"iterations": 2.5}, "whole number"),
        ({"iterations": True}, "whole number"),
        ({"checks": 10**9}, "checks must be from"),
        ({"alpha": float("nan")}, "alpha must be"),
        ({"decoder": "viterbi"}, "ierd, pad, masked"),
        ({"state_bits": 4}, "less than llr_bits"),
        ({"clip": 0.1}, "change nothing"),
        ({"architecture": "fast", "fold": 4}, "not folded"),
        ({"architecture": "rotate", "code": "random:12,5"}, "not cyclic"),
        ({"architecture": "rotate", "fold": 2, "lanes": 2}, "only one of"),
        ({"lanes": 16}, "cannot exceed"),
        ({"checks": Checks(np.eye(15, dtype=np.uint8))}, "not a word of the dual"),
    ],
)
def test_bad_settings_name_their_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        make_design(**SMALL | change)


@pytest.mark.parametrize(
    "change",
    [
        {"decoder": "ierd", "architecture": "rotate", "lanes": 4, "top": "inner"},
        {"decoder": "pad", "bsc_p": 0.02, "divider": "exact", "device": "12f"},
        {"decoder": "pad", "llr_bits": 5, "alpha": 0.9, "architecture": "rom", "fold": 7},
        {"decoder": "masked"},
    ],
)
def test_a_stored_design_comes_back_whole(change, tmp_path):
    design = make_design(**SMALL | change)
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
    assert load_design(tmp_path) == design
    assert make_design(**read_settings(tmp_path)) == design


def test_flags_over_a_build_folder_redo_only_what_they_touch(tmp_path):
    design = make_design(**SMALL, check_seed=5, architecture="rom", fold=7)
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
    assert make_design(**read_settings(tmp_path, {"iterations": 3})) == replace(
        design, iterations=3
    )
    assert make_design(**read_settings(tmp_path, {"llr_bits": 8})).pad.width == 8
    other = make_design(**read_settings(tmp_path, {"code": "bch:31,21"}))
    assert (other.code.n, len(other.checks)) == (31, 45)


@pytest.mark.parametrize("recorded", [True, False], ids=["recorded", "inferred"])
@pytest.mark.parametrize(
    ("given", "flags"),
    [
        ({"levels": 3, "leak": 0.25, "gain": 0.05}, {"iterations": 9}),
        ({"thresholds": [0.3, 0.9], "echo": 0.25, "effort": 2, "accept": 3}, {"llr_bits": 5}),
        ({"fail_votes": [2, 5], "confirmations": 7}, {"code": "bch:31,21", "checks": 62}),
        ({"levels": 1}, {"leak": 0.75}),
        ({}, {"levels": 3}),
        (
            {"decoder": "pad", "state_bits": 9, "divider_bits": 4},
            {"llr_bits": 7, "divider": "exact"},
        ),
    ],
)
def test_a_flag_over_a_folder_keeps_what_the_user_gave(given, flags, recorded, tmp_path):
    settings = SMALL | {"decoder": "masked"} | given
    stored = design_to_json(make_design(**settings))
    if not recorded:
        del stored["given"]
    (tmp_path / "design.json").write_text(json.dumps(stored))
    assert make_design(**read_settings(tmp_path, flags)) == make_design(**settings | flags)


@pytest.mark.parametrize(
    ("decoder", "flags"),
    [
        *product(
            ["ordered", "cascade"],
            [{"patterns": 20}, {"llr_bits": 7}, {"code": "bch:15,5"}, {"top": "inner"}],
        ),
        ("cascade", {"checks": 30}),
        ("cascade", {"iterations": 2}),
        ("cascade", {"lut_budget": 9000}),
    ],
)
def test_a_flag_over_a_searching_decoder_gives_what_a_fresh_start_does(decoder, flags, tmp_path):
    settings = {"code": "bch:15,7", "decoder": decoder, "patterns": 12}
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(make_design(**settings))))
    assert make_design(**read_settings(tmp_path, flags)) == make_design(**settings | flags)


def test_what_was_given_outlasts_several_flags(tmp_path):
    settings = SMALL | {"decoder": "masked", "levels": 3, "check_seed": 5, "architecture": "rom"}
    design = make_design(**settings)
    for flags in ({}, {"top": "inner"}, {"leak": 0.25}, {"checks": 30}, {"fold": 5}):
        (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
        design, settings = make_design(**read_settings(tmp_path, flags)), settings | flags
        assert design_to_json(design) == design_to_json(make_design(**settings))


def test_a_flag_for_a_smaller_device_chooses_the_architecture_again(tmp_path):
    design = make_design(code="bch:63,30", decoder="ierd")
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
    smaller = make_design(**read_settings(tmp_path, {"device": "12F"}))
    assert smaller.architecture != design.architecture
    assert smaller == make_design(code="bch:63,30", decoder="ierd", device="12F")


@pytest.mark.parametrize(("first", "second"), list(permutations(DECODERS, 2)))
def test_a_folder_serves_any_other_decoder(first, second, tmp_path):
    """Settings such as `lanes` mean one thing to one decoder and another to the next."""
    design = make_design(code="hamming:7,4", decoder=first, lanes=2)
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
    other = make_design(**read_settings(tmp_path, {"decoder": second}))
    assert other.decoder == second
    shared = other.rule.architecture_settings is design.rule.architecture_settings
    assert ("lanes" in other.given) == shared


def test_a_newer_format_is_refused():
    with pytest.raises(InputError, match="upgrade dualflip"):
        design_from_json(design_to_json(make_design(**SMALL)) | {"format": 99})


@settings(max_examples=150)
@given(st.data())
def test_a_damaged_design_is_refused_or_still_usable(data):
    stored = design_to_json(make_design(**SMALL, architecture="fast"))
    junk = st.sampled_from([None, -1, 10**30, 1.5, "x", [], ["01"], [[]], {}, {"a": 1}, True])
    table = data.draw(st.sampled_from([stored, stored["pad"], stored["architecture"]]))
    table[data.draw(st.sampled_from(sorted(table)))] = data.draw(junk)
    try:
        design = design_from_json(stored)
    except InputError:
        return
    assert design.decode(design.quantize(np.ones(15))).is_codeword.all()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_toml_as_editors_save_it(encoding, line_end, tmp_path):
    lines = ["# décodeur", 'code = "bch:15,7"', 'Decoder = "IERD"', "llr-bits = 5", ""]
    (tmp_path / "d.toml").write_bytes(line_end.join(lines).encode(encoding))
    assert read_settings(tmp_path / "d.toml", {"llr_bits": 7}) == {
        "code": "bch:15,7",
        "decoder": "ierd",
        "llr_bits": 7,
    }


def test_a_matrix_is_found_beside_its_design_file(tmp_path):
    (tmp_path / "g.txt").write_text("1 1 1 0 0\n0 0 1 1 1\n")
    (tmp_path / "d.toml").write_text('code = "g:g.txt"\n')
    assert make_design(**read_settings(tmp_path / "d.toml")).code.k == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no settings"),
        ('checks = 4\ncode = "bch', "not a TOML"),
        ("checks = 4\nalpha = 0,5", "line 2"),
        ('checks = "many"', "whole number"),
        ("[pad]\nalpha = 1", "top level"),
        ("checks = 4\nChecks = 5", "twice"),
        ('code = "codes\\new.txt"', "control character"),
        ("format = 2\nchecks = 4", "format 2"),
        ("checks = " + "9" * 5000, "not a TOML"),
    ],
)
def test_bad_toml_names_its_cause(text, cause, tmp_path):
    (tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_settings(tmp_path / "d.toml")


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("code", ["random:64,22", "bch:63,30"])
def test_the_chosen_architecture_fits_the_device(code, device):
    design = make_design(code=code, decoder="ierd", device=device)
    assert design.cost.luts < DEVICES[device].luts / 2
    assert (design.architecture.kind == "fast") == (device == "85F")


def test_a_core_that_cannot_fit_draws_a_warning():
    design = make_design(code="random:64,22", device="12F", architecture="fast")
    assert any("LUTs, and a 12F has 12,096" in line for line in design_warnings(design))


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    (tmp_path / "result").write_text("earlier")
    with pytest.raises(KeyError), replacing(tmp_path / "result") as scratch:
        scratch.write_text("half")
        raise KeyError
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result", "earlier")]
