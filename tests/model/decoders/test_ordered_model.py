"""The ordered decoder's list, its plain model against brute force, and its kernel."""

import itertools
import json

import numpy as np
import pytest
from ordered_cases import arbitrary_parameters, awkward_code, awkward_inputs, ordered_design

from dualflip.model import Code, InputError, fast_decoder, load_code, load_design, make_design
from dualflip.model.decoders.ordered.patterns import pattern_list
from dualflip.model.design.design_json import design_to_json


def distances(design, inputs, words):
    return (design.rule.sizes(inputs) * (words ^ (inputs < 0))).sum(axis=-1)


def all_codewords(code):
    return code.encode(list(itertools.product((0, 1), repeat=code.k)))


@pytest.mark.parametrize("seed", range(30))
def test_with_every_pattern_it_is_maximum_likelihood(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 21))
    code = awkward_code(rng, n, int(rng.integers(1, min(n, 11))))
    parameters = arbitrary_parameters(rng, code, 1 << code.k, accept=0.0, max_distance=None)
    design = ordered_design(code, parameters, lanes=8)
    inputs, codewords = awkward_inputs(rng, design, 30), all_codewords(code)
    words, flags, _ = design.decode(inputs)
    assert flags.all() and code.is_codeword(words).all()
    least = distances(design, inputs[:, None], codewords).min(axis=1)
    assert (distances(design, inputs, words) == least).all()

    llrs = rng.standard_normal((10, n))
    likeliest = codewords[(llrs @ (1 - 2.0 * codewords.T)).argmax(axis=1)]
    assert (design.decode_float(llrs).words == likeliest).all()


@pytest.mark.parametrize("seed", range(30))
def test_the_kernel_equals_the_plain_model(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 41) if seed % 5 else rng.integers(65, 257))
    code = awkward_code(rng, n, int(rng.integers(1, n)))
    parameters = arbitrary_parameters(rng, code, int(rng.choice([1, 7, 33, 200, 700])))
    design = ordered_design(code, parameters, lanes=8, llr_bits=int(rng.choice([3, 6, 12])))
    inputs = awkward_inputs(rng, design, 30)
    for fast, plain in zip(fast_decoder(design)(inputs), design.decode(inputs), strict=True):
        assert np.array_equal(fast, plain)


@pytest.mark.parametrize("checks", [1, 3, 16, 17, 65])
def test_the_kernel_equals_the_plain_model_when_only_weak_bits_are_wrong(checks):
    rng = np.random.default_rng(checks)
    for _ in range(6):
        n = checks + int(rng.integers(3, 20))
        code = awkward_code(rng, n, n - checks)
        design = ordered_design(code, arbitrary_parameters(rng, code, 100), lanes=8, llr_bits=4)
        sizes = rng.integers(0, 8, (40, n))
        words = code.encode(rng.integers(0, 2, (40, code.k), dtype=np.uint8))
        weakest = np.argsort(sizes, axis=1, kind="stable")[:, :3]
        words[np.arange(40)[:, None], weakest] ^= rng.integers(0, 2, (40, 3), dtype=np.uint8)
        inputs = np.where(words, -np.maximum(sizes, 1), sizes)
        for fast, plain in zip(fast_decoder(design)(inputs), design.decode(inputs), strict=True):
            assert np.array_equal(fast, plain)


@pytest.mark.parametrize("name", ["hamming:7,4", "ebch:8,4", "bch:15,7", "golay:24,12", "rm:1,7"])
def test_the_kernels_shortcut_for_two_weak_bits_keeps_to_the_plain_model(name):
    """Sizes of all spreads make the pair the nearest word in some frames, and not in others."""
    rng, code = np.random.default_rng(3), load_code(name)
    design = ordered_design(code, arbitrary_parameters(rng, code, 200), lanes=8, llr_bits=5)
    sizes = (15.9 * rng.random((600, code.n)) ** rng.uniform(0.1, 2, (600, 1))).astype(int)
    words = code.encode(rng.integers(0, 2, (600, code.k), dtype=np.uint8))
    for word, weakest in zip(words, np.argsort(sizes, axis=1, kind="stable")[:, :9], strict=True):
        word[rng.choice(weakest, rng.integers(1, 4), replace=False)] ^= 1
    inputs = np.where(words, -sizes, sizes)
    for fast, plain in zip(fast_decoder(design)(inputs), design.decode(inputs), strict=True):
        assert np.array_equal(fast, plain)


@pytest.mark.parametrize("patterns", [1, 20, 100, 1000])
def test_the_list_is_bounded_and_holds_every_subset_of_a_pattern_before_it(patterns):
    odds = tuple(int(4e6 * 0.8**rank) for rank in range(14))
    listed, seen = pattern_list(odds, patterns), set()
    assert len(listed) <= patterns
    for ranks, is_fresh in zip(listed.ranks.tolist(), listed.fresh.ravel(), strict=True):
        pattern = frozenset(r for r in ranks if 0 < r <= 14 and ranks.count(r) == 1)
        assert is_fresh == (pattern not in seen)
        seen.add(pattern)
    assert all(set(ranks) - {0} in seen or not any(ranks) for ranks in listed.prefixes.tolist())


def test_the_list_of_stored_designs_stays_as_it_is():
    listed = pattern_list(tuple(5_000_000 // (rank + 1) for rank in range(9)), 40)
    rows = list(zip(listed.prefixes.tolist(), listed.firsts.tolist(), strict=True))
    assert rows == [
        ([0], 0),
        ([0], 4),
        ([1], 0),
        ([0], 8),
        ([1], 4),
        ([2], 0),
        ([2], 4),
        ([1], 8),
        ([3], 4),
        ([2], 8),
    ]


def test_max_distance_clears_the_flag_and_leaves_the_word():
    rng = np.random.default_rng(1)
    code = awkward_code(rng, 16, 6)
    parameters = arbitrary_parameters(rng, code, 20, accept=0.0, max_distance=None)
    design, wary = (ordered_design(code, parameters, max_distance=d) for d in (None, 1.5))
    inputs = awkward_inputs(rng, design, 200)
    words, flags, _ = wary.decode(inputs)
    assert (words == design.decode(inputs).words).all()
    allowed = 1.5 * design.rule.sizes(inputs).mean(axis=1)
    assert (flags == (distances(design, inputs, words) <= allowed)).all() and 20 < flags.sum() < 180


def test_results_do_not_depend_on_the_basis_of_the_checks():
    rng = np.random.default_rng(2)
    code = awkward_code(rng, 20, 9)
    mixed = code.parity_check[::-1] ^ code.parity_check[1]
    other = Code.from_parity_check(np.vstack([mixed, code.parity_check[1]]))
    parameters = arbitrary_parameters(rng, code, 50)
    one, two = ordered_design(code, parameters), ordered_design(other, parameters)
    inputs = awkward_inputs(rng, one, 40)
    assert all(map(np.array_equal, one.decode(inputs), two.decode(inputs)))


@pytest.mark.parametrize("decoder", ["ordered", "cascade"])
@pytest.mark.parametrize("setting", [{"bsc_p": 0.1}, {"max_corrections": 1}])
def test_a_setting_for_hard_input_is_refused_with_the_reason(decoder, setting):
    with pytest.raises(InputError, match="needs soft input"):
        make_design(code="hamming:7,4", decoder=decoder, **setting)


@pytest.mark.parametrize("decoder", ["ordered", "cascade"])
def test_a_stored_design_comes_back(decoder, tmp_path):
    design = make_design(code="bch:15,7", decoder=decoder, max_distance=2.5)
    (tmp_path / "design.json").write_text(json.dumps(design_to_json(design)))
    assert load_design(tmp_path) == design
