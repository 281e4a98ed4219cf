"""The host code against a board's Verilog under Verilator."""

import json
import os
import pty
import select
import shutil
import threading
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
import pytest
from amaranth_bench import noisy_inputs
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from dualflip.boards.host.connection import connect_simulated
from dualflip.boards.host.host import BoardHost
from dualflip.boards.host.link import Link
from dualflip.boards.host.serial_ports import SimulatedPort
from dualflip.boards.host.sweep import check_decoding, expected_counts, sweep
from dualflip.cli.main import main
from dualflip.model.design.design_json import load_design
from dualflip.model.design.recipe import make_design
from dualflip.model.support.errors import ToolError
from dualflip.model.tester import protocol
from dualflip.model.tester.protocol import Command, Packet
from dualflip.sim.build_folder.folder import generate
from dualflip.sim.error_rates.results import load_curves
from dualflip.sim.error_rates.run import RunSettings, simulate

LANES = 7


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated board")
    generate(make_design(code="hamming:7,4", decoder="pad", iterations=3), folder)
    return folder


@pytest.fixture(scope="module")
def port(folder):
    with closing(SimulatedPort(folder, load_design(folder), LANES)) as port:
        yield port


@pytest.fixture
def host(folder, port):
    return BoardHost(folder, load_design(folder), port)


class FaultyPort:
    """Drops, changes or doubles a share of the bytes, in both directions."""

    def __init__(self, port, share):
        self.port, self.share, self.rng = port, share, np.random.default_rng(5)
        self.baud, self.latency, self.now = port.baud, port.latency, port.now

    def _damage(self, data):
        result = bytearray()
        for byte in data:
            faults = ([], [byte ^ 1 << int(self.rng.integers(8))], [byte, byte], [protocol.END])
            hit = self.rng.random() < self.share
            result.extend(faults[self.rng.integers(len(faults))] if hit else [byte])
        return bytes(result)

    def write(self, data):
        self.port.write(self._damage(data))

    def read(self, timeout):
        return self._damage(self.port.read(timeout))


def curve_of(host, level=3.0, checkpoint=None, **limits):
    run = RunSettings(**{"frame_errors": 300, **limits})
    channels = run.channels([level], None, host.design.code.k / host.design.code.n)
    return sweep(host, channels, run, where="simulated board", checkpoint=checkpoint)


@given(st.integers(0, 255), st.integers(0, 65535), st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\0")))
def test_packets_round_trip_and_any_flipped_bit_is_noticed(command, tag, payload):
    packet = Packet(command, tag, bytes(payload))
    body = protocol.to_wire(packet)[1:-1]
    assert protocol.END not in body and protocol.from_wire(body) == packet
    place = tag % len(body)
    damaged = body[:place] + bytes([body[place] ^ 1 << command % 8]) + body[place + 1 :]
    assert protocol.from_wire(damaged) is None


def test_decodes_as_the_model_over_the_whole_input_range(host):
    llr = host.design.llr
    inputs = np.random.default_rng(2).integers(llr.lowest, llr.highest + 1, (300, 7))
    for found, expected in zip(host.decode(inputs), host.design.decode(inputs), strict=True):
        np.testing.assert_array_equal(found, expected)
    assert host.link.resent == 0
    assert host.decode(np.zeros((0, 7))).words.shape == (0, 7)


def test_tester_counts_equal_the_model_at_the_cores_speed(host):
    entries = host.recipe.table.gaussian(1.0)
    host.load(entries)
    for seed, frames in ((1, 1), (2**64 - 1, 3000)):
        counts = host.run(seed, frames)
        del counts["cycles"]
        assert counts == expected_counts(host.design, host.recipe.frames(entries, seed, frames))
    assert 0 < counts["undetected_errors"] < counts["frame_errors"] < counts["bit_errors"]
    host.load(host.recipe.table.gaussian(0.1))
    assert host.run(3, 20_000)["cycles"] < 1.02 * 20_000


@pytest.mark.parametrize("channel", ["awgn", "bsc"])
def test_fer_is_within_sampling_error_of_ber(host, channel):
    limits = {"frame_errors": 10**6, "max_frames": 100_000, "channel": channel}
    (on_chip,) = curve_of(host, **limits).points
    (in_software,) = simulate(host.design, [3.0], jobs=1, **limits).points
    assert on_chip.frames == 100_000
    table = [[p.frame_errors, p.frames - p.frame_errors] for p in (on_chip, in_software)]
    assert stats.chi2_contingency(table).pvalue > 0.001
    assert on_chip.mean_iterations == pytest.approx(in_software.mean_iterations, rel=0.03)


def test_a_faulty_line_changes_no_result(folder, port, host):
    faulty = BoardHost(folder, host.design, FaultyPort(port, 0.01))
    check_decoding(faulty, 300, seed=1)
    assert curve_of(faulty) == curve_of(host)
    assert faulty.link.resent > 100 and faulty.link.damaged > 20


def test_a_dead_line_times_out_and_the_board_outlives_it(folder, port):
    design = load_design(folder)
    with pytest.raises(ToolError, match="did not answer"):
        BoardHost(folder, design, FaultyPort(port, 1.0))
    port.write(np.random.default_rng(1).bytes(5000))
    check_decoding(BoardHost(folder, design, port), 10, seed=1)


@pytest.mark.parametrize(
    ("command", "payload"), [(9, b""), (Command.HELLO, b"x"), (Command.DECODE, bytes(300))]
)
def test_the_board_refuses_what_it_does_not_know(port, command, payload):
    port.write(protocol.to_wire(Packet(command, 77, payload)))
    assert protocol.from_wire(port.read(1)[1:-1]) == Packet(Command.REFUSED, 77, b"")
    assert Link(port).exchange(Command.HELLO, [b""])


def test_a_resumed_sweep_counts_the_same(host, tmp_path):
    curve_of(host, checkpoint=tmp_path / "counts.json", frame_errors=100)
    before = host.tested_frames
    resumed = curve_of(host, checkpoint=tmp_path / "counts.json", frame_errors=600)
    assert host.tested_frames - before < resumed.points[0].frames
    assert resumed == curve_of(host, frame_errors=600)


def test_a_sweep_does_not_take_up_the_counts_of_another_encoding(host, tmp_path):
    curve_of(host, checkpoint=tmp_path / "counts.json")
    other = make_design(code="hamming:7,4", decoder="pad", iterations=3, systematic=False)
    generate(other, tmp_path)
    with connect_simulated(tmp_path, tester_lanes=LANES) as other_host:
        curve_of(other_host, checkpoint=tmp_path / "counts.json")
        assert other_host.tested_frames > 0
    assert len(load_curves(tmp_path / "counts.json")) == 2


def test_another_design_on_the_board_is_noticed(folder, port, tmp_path):
    shutil.copy(folder / "design.json", tmp_path)
    (tmp_path / "core.v").write_text((folder / "core.v").read_text() + "// edited\n")
    with pytest.raises(ToolError, match="holds another design"):
        BoardHost(tmp_path, load_design(tmp_path), port)


def test_a_board_that_decodes_wrongly_is_noticed(folder, port):
    host = BoardHost(folder, replace(load_design(folder), iterations=1), port)
    with pytest.raises(ToolError, match="differs from the model"):
        check_decoding(host, 100, seed=1)
    with pytest.raises(ToolError, match="the tester counted"):
        curve_of(host, level=0.0)


def test_narrow_streams_hard_input_and_mapped_messages_of_an_offset_code(tmp_path):
    ports = {"input_width": 8, "output_width": 8, "output_data": "message", "top": "top"}
    code = {"code": "cyclic:15,0o23", "code_offset": "0x1b4", "systematic": False}
    design = make_design(**code, decoder="ierd", iterations=2, **ports)
    generate(design, tmp_path)
    with connect_simulated(tmp_path, tester_lanes=1) as host:
        with pytest.raises(ToolError, match="refused a RUN"):  # it has no channel yet
            host.run(1, 1)
        inputs = noisy_inputs(design, 50, 0.6, seed=1)
        messages = design.code.messages(design.decode(inputs).words)
        np.testing.assert_array_equal(host.decode(inputs).words, messages)
        assert curve_of(host).points[0].frame_errors >= 300  # which replays a batch in the model


@contextmanager
def pseudo_terminal(port):
    """The simulated board behind a serial device."""
    ours, theirs = pty.openpty()
    stop = threading.Event()

    def relay():
        while not stop.is_set():
            if select.select([ours], [], [], 0.01)[0]:
                port.write(os.read(ours, 4096))
            while reply := port.read(1):
                os.write(ours, reply)

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield os.ttyname(theirs)
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


def test_the_command_gives_the_same_through_pyserial_and_simulated(folder, port, tmp_path, capsys):
    sweeping = ["board", str(folder), "--ebn0", "2,4", "--json"]
    assert main([*sweeping, "--simulate", "-o", str(tmp_path / "fer.json")]) == 0
    simulated = json.loads(capsys.readouterr().out)
    with pseudo_terminal(port) as name:
        assert main([*sweeping, "--port", name]) == 0
    assert json.loads(capsys.readouterr().out)["points"] == simulated["points"]
    (curve,) = load_curves(tmp_path / "fer.json")
    assert [point.ebn0_db for point in curve.points] == [2, 4]
    assert curve.points[0].fer > curve.points[1].fer > 0 and "simulated" in curve.label


def test_the_command_decodes_a_file_as_decode_does(folder, port, tmp_path, capsys):
    np.save(tmp_path / "llrs.npy", np.random.default_rng(3).normal(0, 3, (20, 7)))
    arguments = [str(folder), "-i", str(tmp_path / "llrs.npy"), "-o"]
    assert main(["decode", *arguments, str(tmp_path / "model.txt")]) == 0
    with pseudo_terminal(port) as name:
        assert main(["board", *arguments, str(tmp_path / "board.txt"), "--port", name]) == 0
    assert (tmp_path / "board.txt").read_text() == (tmp_path / "model.txt").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--port no-such-port", "cannot open no-such-port"),
        ("--simulate --program", "for a real board"),
        ("--simulate --tester-lanes 8", "cannot exceed"),
        ("--simulate --tester-lanes 0", "tester_lanes must be"),
        ("--simulate --frames 0", "--frames must be"),
        ("--simulate --csv", "for a sweep"),
        ("--simulate --ebn0 99", "Eb/N0 must be"),
        ("--simulate --ebn0 3 -o fer.txt", "end it in"),
        ("--simulate --board ulx3s-25f", "dualflip synth"),
        ("--program", "has no bitstream"),
    ],
)
def test_bad_flags_are_explained(folder, capsys, flags, cause):
    assert main(["board", str(folder), *flags.split()]) == 2
    assert cause in capsys.readouterr().err
