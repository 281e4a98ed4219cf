"""The page's plots, as inline SVG. Only numbers are drawn, never a user's text."""

import html
import io
import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullFormatter

from dualflip.model.decoders.table import RULES
from dualflip.sim.error_rates.plot import new_figure

from .noise_profile import NoiseProfile
from .pareto import Metrics, metrics_of
from .summary import Summary

# Neighbours differ in lightness as well as hue, and all are dark enough to be read as text.
PALETTE = (
    *("#0072b2", "#c4510a", "#00805e", "#a23b96", "#8a6d00", "#d1233f"),
    *("#3b3fb6", "#4c8c1e", "#008c9e", "#7a4a2b", "#d9569b", "#56616d"),
)
# Each decoder's marker, for Matplotlib and as a character.
_MARKERS = (("o", "●"), ("s", "■"), ("D", "◆"), ("^", "▲"), ("*", "★"), ("P", "✚"))
_EBN0 = "Eb/N0 (dB)"
METRIC_TITLES = {
    "throughput_mbps": "Throughput (Mb/s)",
    "fer": "Frame error rate",
    "ebn0_db": "Eb/N0 needed (dB)",
    "latency_ns": "Worst latency, idle (ns)",
}
_MOST_TICKS = 6
_LEAST_SPAN = 1.25  # A narrower logarithmic axis would make much of figures that hardly differ.
_LABEL_POINTS = 9


class Series(NamedTuple):
    """A build as it is drawn. `is_best` fills its marker."""

    number: int
    build: Summary
    is_best: bool

    @property
    def colour(self) -> str:
        return PALETTE[(self.number - 1) % len(PALETTE)]

    @property
    def symbol(self) -> str:
        return _marker(self.build.decoder)[1]


def trade_off(
    metric: str, series: Sequence[Series], estimates: Sequence[tuple[str, Metrics]]
) -> str:
    """One metric against LUTs."""
    axes = _new_axes("LUTs", METRIC_TITLES[metric])
    axes.set(xscale="log", yscale="linear" if metric == "ebn0_db" else "log")
    for decoder, metrics in estimates:
        place = metrics.luts, getattr(metrics, metric)
        axes.plot(*place, _marker(decoder)[0], color="0.5", alpha=0.3, markersize=3)
    places = []
    for one in series:
        build, marker = one.build, _marker(one.build.decoder)[0]
        luts, value = metrics_of(build).luts, getattr(metrics_of(build), metric)
        if metric == "fer" and build.frame_errors:
            value = build.fer
            axes.vlines(luts, build.fer_low, build.fer_high, one.colour)
        elif metric == "fer":
            marker = "v"
        face = one.colour if one.is_best else "white"
        style = {"color": one.colour, "markerfacecolor": face, "gid": f"b{one.number}"}
        axes.plot(luts, value, marker, markersize=7, **style)  # type: ignore[arg-type]
        places.append((luts, value))
    return _finish(axes, metric, series, places)


def error_curves(name: str, profiles: Mapping[int, NoiseProfile], series: Sequence[Series]) -> str:
    """The FER of builds of one code, and that of maximum likelihood. `name` is unique to a plot."""
    axes = _new_axes(_EBN0, METRIC_TITLES["fer"])
    axes.set_yscale("log")
    curves = [[p for p in profiles[one.number].errors if p.frame_errors] for one in series]
    floor = min((point.fer for points in curves for point in points), default=0) / 10
    ml = [point for point in profiles[series[0].number].ml.points if point.fer >= floor]
    axes.plot([p.ebn0_db for p in ml], [p.fer for p in ml], "--", color="black", linewidth=1.2)
    drawn = [(one, points) for one, points in zip(series, curves, strict=True) if points]
    for one, points in drawn:
        _line(axes, one, {point.ebn0_db: point.fer for point in points})
        for point in points:
            axes.vlines(point.ebn0_db, *point.fer_interval, one.colour, linewidth=0.8)
    ends = [(points[-1].ebn0_db, points[-1].fer) for _, points in drawn]
    return _finish(axes, name, [one for one, _ in drawn], ends)


def speed_curves(name: str, profiles: Mapping[int, NoiseProfile], series: Sequence[Series]) -> str:
    """Throughput against Eb/N0, above the worst case of each build."""
    axes = _new_axes(_EBN0, METRIC_TITLES["throughput_mbps"])
    axes.set_yscale("log")
    for one in series:
        mbps = profiles[one.number].mbps
        _line(axes, one, mbps)
        worst = [one.build.worst_throughput_mbps] * 2
        axes.plot([min(mbps), max(mbps)], worst, ":", color=one.colour, linewidth=1)
    return _finish(axes, name, series, [max(profiles[one.number].mbps.items()) for one in series])


def _marker(decoder: str) -> tuple[str, str]:
    return _MARKERS[list(RULES).index(decoder) % len(_MARKERS)]


def _new_axes(across: str, up: str) -> Axes:
    axes = new_figure(4.4, 3.5).add_subplot(xlabel=across, ylabel=up)
    axes.margins(0.1)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _line(axes: Axes, one: Series, values: Mapping[float, float]) -> None:
    x, y, marker = list(values), list(values.values()), _marker(one.build.decoder)[0]
    axes.plot(x, y, marker=marker, color=one.colour, markersize=3.5, lw=1.3, gid=f"b{one.number}")


def _finish(
    axes: Axes, name: str, series: Sequence[Series], places: Sequence[tuple[float, float]]
) -> str:
    """Set the ticks, write each build's number by its place, and give the SVG."""
    for axis, set_limits in ((axes.xaxis, axes.set_xlim), (axes.yaxis, axes.set_ylim)):
        low, high = axis.get_data_interval()
        if axis.get_scale() == "log" and 0 < low <= high < _LEAST_SPAN * low:
            set_limits(high / _LEAST_SPAN**1.2, low * _LEAST_SPAN**1.2)
    _set_ticks(axes.xaxis, *axes.get_xlim())
    _set_ticks(axes.yaxis, *axes.get_ylim())
    _number(axes, series, places)
    file = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": name, "svg.fonttype": "none"}):
        axes.figure.savefig(file, format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return _inline(
        file.getvalue(), name, f"{axes.get_ylabel()} against {axes.get_xlabel()}", series
    )


def _set_ticks(axis: Axis, low: float, high: float) -> None:
    """Round values, and few enough that their labels stay apart."""
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(_MOST_TICKS + 2, steps=[1, 2, 5, 10]))
    elif high < 4 * low:
        axis.set_major_locator(MaxNLocator(_MOST_TICKS - 2, steps=[1, 2, 5, 10]))
    else:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
        for steps in ((1, 2, 5), (1, 3), (1,)):
            ticks = [
                x for d, step in product(decades, steps) if low <= (x := step * 10.0**d) <= high
            ]
            if len(ticks) <= _MOST_TICKS:
                break
        axis.set_major_locator(FixedLocator(ticks, nbins=_MOST_TICKS))
    is_tiny = axis.get_scale() == "log" and low < 0.01
    axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value, is_tiny)))
    axis.set_minor_formatter(NullFormatter())


def _tick(value: float, as_power: bool) -> str:
    if as_power or value >= 1e6:
        return re.sub(r"\.?0*e\+?(-?)0*(?=\d)", r"e\1", f"{value:.2e}")
    return f"{value:,g}"


def _number(axes: Axes, series: Sequence[Series], places: Sequence[tuple[float, float]]) -> None:
    """Put each number on the side of its marker where it is farthest from all else."""
    to_points = 72 / axes.figure.dpi
    centres = [tuple(axes.transData.transform(place) * to_points) for place in places]
    sides = [(1, 0.6), (1, -0.6), (-1, 0.6), (-1, -0.6), (0, 1.1), (0, -1.2), (2.2, 0), (-2.2, 0)]
    labels: list[tuple[float, ...]] = []
    for one, place, (x, y) in zip(series, places, centres, strict=True):
        others = labels + [centre for centre in centres if centre != (x, y)]
        spots = [(x + _LABEL_POINTS * right, y + _LABEL_POINTS * up) for right, up in sides]
        room = [min([1.3 * _LABEL_POINTS, *(math.dist(s, o) for o in others)]) for s in spots]
        labels.append(spot := spots[room.index(max(room))])
        axes.annotate(
            str(one.number),
            place,
            (spot[0] - x, spot[1] - y),
            textcoords="offset points",
            color=one.colour,
            fontsize=9,
            ha="center",
            va="center",
        )


def _inline(svg: str, name: str, label: str, series: Sequence[Series]) -> str:
    """Strip what only a file needs, name each build, and keep ids apart from other plots'."""
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg[svg.index("<svg") :], flags=re.S)
    opening = rf'<svg \1 role="img" aria-label="{label}">'
    svg = re.sub(r'<svg[^>]*?(viewBox="[^"]*")[^>]*>', opening, svg, count=1)
    svg = re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", svg)
    titles = {one.number: html.escape(one.build.name) for one in series}
    return re.sub(
        rf'<g id="{name}-b(\d+)">', lambda g: f"{g[0]}<title>{titles[int(g[1])]}</title>", svg
    )
