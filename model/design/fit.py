"""Whether a core is likely to fit its device."""

from dualflip.model import InputError
from dualflip.model.support.limits import MAX_DEVICES

from .design import Design


def fit_warnings(design: Design, *, devices: int = 1) -> list[str]:
    """A line for each resource of which the core needs more than so many devices have."""
    cost, name, device = design.cost, design.target.device, design.target.size
    needs = (
        ("LUTs", cost.luts, device.luts),
        ("flip-flops", cost.ffs, device.ffs),
        ("block RAMs", cost.brams, device.brams),
    )
    return [
        f"this core needs about {needed:,} {what}, and a {name} has {present:,}; "
        f"{design.rule.shrink_advice}, or a larger device"
        for what, needed, present in needs
        if needed > devices * present
    ]


def require_buildable(design: Design) -> None:
    """Refuse a core that would take minutes to generate and could never be placed."""
    if not design.oversize and (excesses := fit_warnings(design, devices=MAX_DEVICES)):
        raise InputError(
            f"{excesses[0]}. That is past the limit of {MAX_DEVICES} times the device; "
            "--oversize generates it all the same"
        )
