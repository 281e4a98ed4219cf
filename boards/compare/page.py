"""Builds side by side on one HTML page, with plots. It needs no other file and runs no script."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dualflip.sim.template import environment

from .charts import Series, error_curves, speed_curves, trade_off
from .noise_profile import NoiseProfile
from .pareto import Metrics, front, metrics_of
from .side_by_side import Grid, block_luts, build_grid, cells
from .summary import Summary

_BLOCK_COLOURS = (
    *("#2f6db3", "#f0922b", "#3f9b5a", "#d64550", "#8b68b8", "#e3c534", "#56bcc9"),
    *("#8c5a44", "#e58bc0", "#a5c9ec", "#a9d489", "#1f3b63", "#f7c79a", "#7c8a1e"),
)
_REST, _REST_COLOUR = "the rest", "#c3c8ce"


class _Bar(NamedTuple):
    """A build's LUTs by block. `length` is its share of the largest build's."""

    series: Series
    length: float
    parts: dict[str, int]


def render_page(
    builds: Sequence[Summary],
    profiles: Mapping[Summary, NoiseProfile] | None = None,
    *,
    title: str = "Decoder cores compared",
    lead: str | None = None,
    overview: Grid | None = None,
    best: Sequence[Summary] | None = None,
    estimates: Sequence[tuple[str, Metrics]] = (),
    more: Sequence[Grid] = (),
) -> str:
    """The page's text. Builds that are in `profiles` get curves against Eb/N0.

    `best` are drawn filled: by default, those that no other build of their code beats.
    `estimates` are a decoder's name and the figures expected of a core.
    """
    if best is None:
        best = [
            b for b in builds if b in front([o for o in builds if o.code == b.code], metrics_of)
        ]
    series = [Series(number, build, build in best) for number, build in enumerate(builds, 1)]
    verdicts = ["Pareto front" if one.is_best else "beaten" for one in series]
    heading, *rows = cells(builds)
    drawn = [*map(metrics_of, builds), *(metrics for _, metrics in estimates)]
    reliability = "fer" if any(metrics.ebn0_db is None for metrics in drawn) else "ebn0_db"
    metrics = ("throughput_mbps", reliability, "latency_ns") if drawn else ()
    bars, block_colours = _area_bars(series)
    templates = environment(Path(__file__).parents[1] / "templates", autoescape=True)
    text = templates.get_template("page.html").render(
        title=title,
        lead=_lead(builds) if lead is None else lead,
        overview=overview or build_grid(builds, verdicts),
        series=series,
        names=dict(enumerate(heading)),
        trade_offs=[trade_off(metric, series, estimates) for metric in metrics],
        shows_fer=reliability == "fer",
        has_estimates=bool(estimates),
        is_bounded=any(build.ml_kind == "bounded" for build in builds),
        codes=_by_code(series, profiles or {}),
        bars=bars,
        block_colours=block_colours,
        grids=[Grid("Every figure", heading, rows), *more],
    )
    return text.encode(errors="replace").decode()


def _lead(builds: Sequence[Summary]) -> str:
    if builds and builds[0].at_fer:
        return f"Each core at the Eb/N0 where its frame error rate is {builds[0].at_fer:g}."
    return f"At Eb/N0 = {builds[0].ebn0_db:g} dB." if builds else ""


def _by_code(
    series: Sequence[Series], profiles: Mapping[Summary, NoiseProfile]
) -> list[dict[str, Any]]:
    """A pair of plots for each code, since each has its own ML."""
    numbered = {one.number: profiles[one.build] for one in series if one.build in profiles}
    groups: dict[tuple[str, str], list[Series]] = {}
    for one in (one for one in series if one.number in numbered):
        groups.setdefault((one.build.code, numbered[one.number].ml.fingerprint), []).append(one)
    return [
        {
            "name": code,
            "series": members,
            "ml": numbered[members[0].number].ml.label,
            "errors": error_curves(f"errors{index}", numbered, members),
            "speeds": speed_curves(f"speeds{index}", numbered, members),
        }
        for index, ((code, _), members) in enumerate(groups.items())
    ]


def _area_bars(series: Sequence[Series]) -> tuple[list[_Bar], dict[str, str]]:
    """The bars, and a colour for each of the blocks that take the largest share of any build."""
    shares: dict[str, float] = {}
    for one in series:
        for name, luts in block_luts(one.build).items():
            shares[name] = max(shares.get(name, 0), luts / max(1, one.build.luts))
    largest_first = sorted(shares, key=shares.__getitem__, reverse=True)
    colours = dict(zip(largest_first, _BLOCK_COLOURS, strict=False))
    longest = max([1, *(one.build.luts for one in series)])
    bars = []
    for one in series:
        own = block_luts(one.build)
        parts = {name: own[name] for name in colours if name in own}
        parts[_REST] = max(0, one.build.luts - sum(parts.values()))
        bars.append(_Bar(one, one.build.luts / longest, parts))
    return bars, colours | {_REST: _REST_COLOUR}
