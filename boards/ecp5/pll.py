"""The ECP5's PLL: choose its dividers, and wire it."""

import math
from dataclasses import dataclass

from amaranth.hdl import Instance, Signal, Value

from dualflip.model import InputError

# From the datasheet. Below 10 MHz at the phase detector, the lock signal cannot be trusted.
_LEAST_DETECTOR_MHZ = 10
_VCO_MHZ = (400, 800)
_MOST_DIVISION = 128


@dataclass(frozen=True)
class Pll:
    """CLKOP closes the loop, which leaves CLKOS free to be any fraction of the VCO."""

    input_mhz: float
    input_divider: int
    loop_divider: int
    output_divider: int

    @property
    def detector_mhz(self) -> float:
        return self.input_mhz / self.input_divider

    @property
    def vco_mhz(self) -> float:
        return self.detector_mhz * self.loop_divider

    @property
    def output_mhz(self) -> float:
        return self.vco_mhz / self.output_divider

    def instance(self, reference: Value, output: Signal, locked: Signal) -> Instance:
        feedback = Signal()
        idle = ("RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP", "ENCLKOS")
        return Instance(
            "EHXPLLL",
            *(("i", port, 0) for port in idle),
            *(("i", port, 1) for port in ("PHASEDIR", "PHASESTEP", "PHASELOADREG")),
            a_ICP_CURRENT="12",  # The loop filter is as ecppll sets it.
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKI_DIV=self.input_divider,
            p_CLKFB_DIV=1,
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=self.loop_divider,
            p_CLKOP_CPHASE=self.loop_divider - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=self.output_divider,
            p_CLKOS_CPHASE=self.output_divider - 1,
            i_CLKI=reference,
            i_CLKFB=feedback,
            o_CLKOP=feedback,
            o_CLKOS=output,
            o_LOCK=locked,
        )


def choose_pll(input_mhz: float, most_mhz: float) -> Pll:
    """The fastest clock that is not above `most_mhz`, with every frequency within its limits."""
    low, high = _VCO_MHZ
    candidates = []
    for before in range(1, int(input_mhz // _LEAST_DETECTOR_MHZ) + 1):
        for loop in range(2, _MOST_DIVISION + 1):
            vco = input_mhz / before * loop
            after = math.ceil(vco / (most_mhz + 1e-6))
            if low <= vco <= high and after <= _MOST_DIVISION:
                candidates.append(Pll(input_mhz, before, loop, after))
    if not candidates:
        raise InputError(
            f"the PLL cannot make {most_mhz:g} MHz from a {input_mhz:g} MHz oscillator; "
            f"it needs one of at least {_LEAST_DETECTOR_MHZ} MHz"
        )
    middle = (low + high) / 2
    return min(
        candidates,
        key=lambda pll: (-round(pll.output_mhz, 6), pll.input_divider, abs(pll.vco_mhz - middle)),
    )
