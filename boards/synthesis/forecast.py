"""What a build will take, and how to make it smaller, told before it is routed."""

from typing import Any

from dualflip.model import Design
from dualflip.model.decoders.hardware import Cost
from dualflip.model.design.settings import groups_of

# The pip tools' CPU time on an AMD EPYC. `benchmarks/cores.py` prints it beside this forecast.
_START_SECONDS = 10
_SECONDS_A_CELL = 0.012
_WORTH_NAMING = 0.75  # Another architecture is named if it has at most this share of the LUTs.


def routing_seconds(cost: Cost) -> float:
    return _START_SECONDS + _SECONDS_A_CELL * (cost.luts + cost.ffs)


def forecast(design: Design) -> list[str]:
    """Sentences on the expected size and time, and on smaller cores."""
    cost, target = design.cost, design.target
    return [
        f"expect about {_rounded(cost.luts)} LUTs ({cost.luts / target.size.luts:.0%} of the "
        f"{target.device}), and {_duration(routing_seconds(cost))} to place and route",
        *(_offer(design, architecture) for architecture in _smaller(design)),
        f"for a smaller core, {design.rule.shrink_advice}; "
        "`dualflip explore --routes 0` estimates those of every decoder",
    ]


def _smaller(design: Design) -> list[Any]:
    """The fastest architecture of half the size, and the smallest of all."""
    costs = {shape: design.rule.cost(shape) for shape in design.rule.architectures({})}
    halved = [shape for shape, cost in costs.items() if cost.luts <= design.cost.luts / 2]
    fastest = sorted(halved, key=lambda shape: (_cycles(design, shape), costs[shape].luts))[:1]
    named, luts = [], design.cost.luts
    for shape in [*fastest, min(costs, key=lambda shape: costs[shape].luts)]:
        if costs[shape].luts <= _WORTH_NAMING * luts:
            named.append(shape)
            luts = costs[shape].luts
    return named


def _offer(design: Design, architecture: Any) -> str:
    flags = " ".join(
        _flag(name, value)
        for name, value in architecture.as_settings().items()
        if value is not None and any(name in g.names() for g in groups_of(type(design.rule)))
    )
    slower = _cycles(design, architecture) / _cycles(design, design.architecture)
    return (
        f"`{flags}` gives the same results in about "
        f"{_rounded(design.rule.cost(architecture).luts)} LUTs"
        + (f", up to {_rounded(slower)} times slower" if slower > 1.05 else "")
    )


def _flag(name: str, value: Any) -> str:
    name = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    return f"--{name} {value}"


def _cycles(design: Design, architecture: Any) -> float:
    return design.rule.cycles_per_frame(architecture, design.max_iterations)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def _duration(seconds: float) -> str:
    return "a minute or less" if seconds < 90 else f"about {seconds / 60:.0f} minutes"
