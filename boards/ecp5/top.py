"""A board's top level: its pins and a PLL around the logic."""

from collections.abc import Sequence
from contextlib import suppress

from amaranth import hdl
from amaranth.build import Attrs, Pins, Platform, Resource, ResourceError
from amaranth.lib import io

from dualflip.hw.board.uart import DIVISOR_BITS
from dualflip.model.tester.protocol import IDENTITY

from .pll import Pll

_RESET_STAGES = 8


class BoardTop(hdl.Elaboratable):
    """Connect the board logic to a platform's oscillator, UART and first LED.

    Parameters
    ----------
    logic
        The name of a Verilog module with the ports of `BoardLogic`.
    pll
        Makes its clock. It is held in reset until the PLL has been locked for 8 cycles.
    divisor
        Cycles to a serial bit.
    pull_ups
        Pins to hold weakly high.
    """

    def __init__(self, logic: str, pll: Pll, divisor: int, pull_ups: Sequence[str] = ()) -> None:
        self.logic, self.pll, self.divisor, self.pull_ups = logic, pll, divisor, pull_ups

    def elaborate(self, platform: Platform) -> hdl.Module:
        m = hdl.Module()
        m.domains.sync = domain = hdl.ClockDomain()
        oscillator = platform.request(platform.default_clk, dir="-")
        uart = platform.request("uart", 0, dir="-")
        m.submodules.oscillator = reference = io.Buffer("i", oscillator)
        m.submodules.rx = rx = io.Buffer("i", uart.rx)
        m.submodules.tx = tx = io.Buffer("o", uart.tx)

        locked, busy = hdl.Signal(), hdl.Signal()
        m.submodules.pll = self.pll.instance(reference.i, domain.clk, locked)
        was_locked = hdl.Signal(_RESET_STAGES, reset_less=True)
        resetting = hdl.Signal(init=1, reset_less=True)
        m.d.sync += [was_locked.eq(was_locked << 1 | locked), resetting.eq(~was_locked[2:].all())]
        m.d.comb += domain.rst.eq(resetting)

        m.submodules.logic = hdl.Instance(
            self.logic,
            i_clk=hdl.ClockSignal(),
            i_rst=hdl.ResetSignal(),
            i_rx=rx.i,
            i_divisor=hdl.Const(self.divisor, DIVISOR_BITS),
            i_clock_khz=hdl.Const(round(self.pll.output_mhz * 1000), IDENTITY["clock_khz"]),
            o_tx=tx.o,
            o_busy=busy,
        )
        if (pin := _first_led(platform)) is not None:
            m.submodules.led = led = io.Buffer("o", pin)
            m.d.comb += led.o.eq(busy)
        for number, site in enumerate(self.pull_ups):
            attributes = Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")
            platform.add_resources([Resource("pull_up", number, Pins(site, dir="i"), attributes)])
            m.submodules += io.Buffer("i", platform.request("pull_up", number, dir="-"))
        return m


def _first_led(platform: Platform) -> io.PortLike | None:
    """None if there is no LED, or if it shares its pin with the UART."""
    with suppress(ResourceError):
        return platform.request("led", 0, dir="-")
    with suppress(ResourceError):
        return platform.request("rgb_led", 0, dir="-").g
    return None
