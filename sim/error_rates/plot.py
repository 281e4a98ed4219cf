"""Error-rate plots."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from numpy.typing import ArrayLike

from dualflip.model import InputError
from dualflip.model.io.output import replacing
from dualflip.model.theory_limits import normal_approximation, uncoded_ber, uncoded_fer

from .results import Curve

_MARKERS = "osD^PX*h<>p"
_BELOW: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": 3}
_UNDATED: dict[str, dict[str, Any]] = {  # The same figure gives the same bytes.
    ".png": {"Software": None},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}


def require_image_name(path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in _UNDATED:
        raise InputError(f"cannot tell what kind of plot {path} is; end it in .png, .svg or .pdf")


def new_figure(width: float = 7.0, height: float = 4.8) -> Figure:
    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    require_image_name(path)
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A name may have letters that the font lacks.
        figure.savefig(scratch, metadata=_UNDATED[Path(path).suffix.lower()])


def plot_curves(
    curves: Sequence[Curve],
    path: str | os.PathLike[str],
    *,
    metric: str = "fer",
    references: Sequence[str] = (),
    by_crossover: bool = False,
    title: str | None = None,
) -> None:
    """Draw curves in a PNG, SVG or PDF file, as `dualflip ber --plot` does.

    Args:
        metric: "fer" or "ber".
        references: Any of "uncoded", for BPSK in theory, and "normal", for the normal
            approximation to the best code of the same size.
        by_crossover: Puts the crossover probability on the axis, in place of Eb/N0.
        title: By default, the code and the channel that the curves share.
    """
    figure = new_figure()
    axes = figure.add_subplot()
    draw_curves(
        axes, curves, metric=metric, references=references, by_crossover=by_crossover, title=title
    )
    save_figure(figure, path)


def draw_curves(
    axes: Axes,
    curves: Sequence[Curve],
    *,
    metric: str = "fer",
    references: Sequence[str] = (),
    by_crossover: bool = False,
    title: str | None = None,
    lines: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
) -> None:
    """Draw on given axes, with the keywords of `plot_curves`.

    FER has its 95% interval. Where no error was seen, a hollow triangle marks the upper limit.
    `lines` are further curves, such as estimates, each as its levels and its rates.
    """
    if not any(curve.points for curve in curves):
        raise InputError("there are no points to plot")
    if metric not in ("fer", "ber"):
        raise InputError(f"metric must be fer or ber, not {metric!r:.40}")
    if not set(references) <= {"uncoded", "normal"}:
        raise InputError(f"references must list uncoded, normal or both, not {references!r:.60}")
    codes = dict.fromkeys(curve.code for curve in curves)
    channels = dict.fromkeys(curve.channel.upper() for curve in curves)
    axes.set_yscale("log")
    entries = []
    for index, curve in enumerate(curves):
        parts = [curve.code] * (len(codes) > 1) + [curve.channel.upper()] * (len(channels) > 1)
        line = _draw_one(axes, curve, index, metric, by_crossover)
        entries.append((line, ", ".join([curve.label, *parts])))
    for index, (name, (levels, rates)) in enumerate((lines or {}).items(), len(curves)):
        entries.append((axes.plot(levels, rates, "--", color=f"C{index}")[0], name))
    axes.set_ylim(top=min(1.0, axes.get_ylim()[1]))  # The references must not stretch it.
    if by_crossover:
        axes.set_xscale("log")
        axes.invert_xaxis()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    entries += _draw_references(axes, curves, metric, references, by_crossover)
    axes.set_xlabel("crossover probability" if by_crossover else "Eb/N0 (dB)")
    axes.set_ylabel("frame error rate" if metric == "fer" else "bit error rate")
    shared = [*codes] * (len(codes) == 1) + [*channels] * (len(channels) == 1)
    axes.set_title(", ".join(shared) if title is None else title, parse_math=False)
    axes.grid(which="major", alpha=0.4)
    axes.grid(which="minor", alpha=0.12)
    place = _BELOW if len(entries) > 8 else {}
    handles = [line for line, _ in entries]
    legend = axes.legend(handles, ["."] * len(entries), fontsize="small", **place)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, parse_math=False)  # A label is the user's text, not markup.


def _draw_one(axes: Axes, curve: Curve, index: int, metric: str, by_crossover: bool) -> Any:
    placed = [(p.crossover if by_crossover else p.ebn0_db, p) for p in curve.points if p.frames]
    points = sorted(((x, p) for x, p in placed if x is not None), key=lambda pair: pair[0])
    seen = [(x, p) for x, p in points if getattr(p, metric)]
    xs, rates = [x for x, _ in seen], [getattr(p, metric) for _, p in seen]
    colour, marker = f"C{index}", _MARKERS[index % len(_MARKERS)]
    (line,) = axes.plot(xs, rates, color=colour, marker=marker, markersize=4, linewidth=1.3)
    if metric == "fer":
        for x, point in points:
            low, high = point.fer_interval
            if point.frame_errors:
                axes.plot([x, x], [low, high], color=colour, linewidth=0.8)
            else:
                axes.plot(x, high, "v", color=colour, fillstyle="none")
    return line


def _draw_references(
    axes: Axes, curves: Sequence[Curve], metric: str, names: Sequence[str], by_crossover: bool
) -> list[tuple[Any, str]]:
    levels = [point.ebn0_db for curve in curves for point in curve.points]
    margin = 0.5 if min(levels) == max(levels) else 0.0
    ebn0 = np.linspace(min(levels) - margin, max(levels) + margin, 200)
    lines: dict[str, tuple[Any, Any, str]] = {}
    for curve in curves:
        n, k = curve.n, curve.k
        x = uncoded_ber(ebn0, k / n) if by_crossover else ebn0
        if "uncoded" in names:
            equivalent = ebn0 + 10 * np.log10(k / n) if by_crossover else ebn0
            rates = uncoded_fer(equivalent, k) if metric == "fer" else uncoded_ber(equivalent)
            lines["uncoded BPSK" + (f", {k} bits" if metric == "fer" else "")] = x, rates, ":"
        if "normal" in names and metric == "fer":
            name = f"normal approximation ({n},{k})" + ", BSC" * (curve.channel == "bsc")
            lines[name] = x, normal_approximation(ebn0, n, k, curve.channel), "--"
    return [
        (axes.plot(x, rates, style, color="0.35", linewidth=1)[0], name)
        for name, (x, rates, style) in lines.items()
    ]
