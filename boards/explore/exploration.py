"""Search decoders, their settings and architectures for the best cores within a budget."""

import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from dualflip.boards.compare.noise_level import require_level
from dualflip.boards.compare.pareto import front, metrics_of, spread
from dualflip.boards.compare.summary import Summary, fer_figures, summarize
from dualflip.boards.synthesis.synth import SynthSettings, synthesize
from dualflip.boards.synthesis.whole_build import Steps
from dualflip.model import Code, Design, InputError, ToolError
from dualflip.model.codes.load import with_loaded_code
from dualflip.model.decoders.table import RULES
from dualflip.model.design.design_json import design_to_json
from dualflip.model.design.settings import SETTINGS, plain_settings
from dualflip.model.design.target import Target
from dualflip.model.support.stored import ROUTING_FAILURE
from dualflip.sim import generate, verify
from dualflip.sim.build_folder.ownership import remove_owned, require_ours
from dualflip.sim.build_folder.records import write_record
from dualflip.sim.error_rates.checkpoint import require_writable
from dualflip.sim.toolchain.tools import Progress, find_tool, quiet

from .trials import Candidate, DecoderTrial, ExploreSettings, sweep

OWN_SETTINGS = (*ExploreSettings.names(), *SynthSettings.names())
CURVES = "error-rates.json"
_FAILURE = "route-failure.json"


@dataclass(frozen=True)
class Exploration:
    code: Code
    target: Target
    budget: ExploreSettings
    trials: list[DecoderTrial]
    promising: list[Candidate]  # These are in the order of routing.
    builds: list[Summary]
    failures: dict[str, str]  # For each core that did not route, this says why.

    @property
    def front(self) -> list[Summary]:
        """The routed cores within the budget that no other beats, smallest first."""
        within = [build for build in self.builds if not self.budget.misses(metrics_of(build))]
        return sorted(front(within, metrics_of), key=metrics_of)


def explore(
    folder: str | os.PathLike[str],
    *,
    decoders: Sequence[str] | None = None,
    check_counts: Sequence[int] | None = None,
    steps: Steps = lambda title: nullcontext(quiet),
    **settings: Any,
) -> Exploration:
    """Sweep, prune by estimate and FER, and route the most promising cores under `folder`.

    `settings` are those of `ExploreSettings`, `SynthSettings` and `make_design`. A design setting
    that is given holds for every core. Work found in `folder` is not done again.
    """
    folder = Path(folder)
    settings.setdefault("max_luts", settings.get("lut_budget"))
    budget, routing = ExploreSettings.pick(settings), SynthSettings.pick(settings)
    require_level(settings.get("ebn0"), budget.at_fer)
    fixed = {name: value for name, value in settings.items() if name not in OWN_SETTINGS}
    plain_settings(fixed)  # A bad setting is refused before any slow work.
    fixed = with_loaded_code(fixed)
    named = decoders or ([fixed["decoder"]] if "decoder" in fixed else [])
    decoders = list(dict.fromkeys(map(SETTINGS["decoder"].checked, named or RULES)))
    counts = sorted(set(map(SETTINGS["checks"].checked, check_counts or ())))
    require_writable(folder / CURVES)

    trials: list[DecoderTrial] = []
    with steps("simulating and estimating") as progress:
        for decoder in decoders:
            try:
                trials.extend(sweep(fixed, decoder, counts, budget, folder / CURVES, progress))
            except InputError as error:
                # A setting may suit only some decoders, as hard input does.
                if named or (decoder == decoders[-1] and not any(t.least_luts for t in trials)):
                    raise
                trials.append(
                    DecoderTrial(decoder=decoder, settings={}, verdict=f"refused: {error}")
                )
    promising = _most_promising([c for trial in trials for c in trial.candidates], budget)
    builds, failures = [], {}
    chosen = promising[: budget.routes]
    for number, candidate in enumerate(chosen, 1):
        place = folder / f"{candidate.name}-{_digest(candidate.design, routing)}"
        with steps(f"core {number} of {len(chosen)}, {candidate.name}") as progress:
            outcome = _routed(candidate.design, place, candidate.point.ebn0_db, routing, progress)
        if isinstance(outcome, str):
            failures[candidate.name] = outcome
        else:
            builds.append(_as_swept(outcome, candidate))
    target = Target.pick(fixed)
    return Exploration(fixed["code"], target, budget, trials, promising, builds, failures)


def _most_promising(candidates: list[Candidate], budget: ExploreSettings) -> list[Candidate]:
    """The front of those estimated within the budget, then those that might yet meet it."""

    def ordered(items: list[Candidate]) -> list[Candidate]:
        return spread(front(items, lambda c: c.metrics), lambda c: c.metrics)

    likely = ordered([c for c in candidates if not budget.misses(c.metrics)])
    return likely + [c for c in ordered(candidates) if budget.misses(c.metrics)]


def _digest(design: Design, routing: SynthSettings) -> str:
    stored = {key: value for key, value in design_to_json(design).items() if key != "given"}
    identity = [stored, routing.seed, metadata.version("dualflip")]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:8]


def _routed(
    design: Design, place: Path, ebn0_db: float, routing: SynthSettings, progress: Progress
) -> Summary | str:
    """A core's figures, or why it does not route. A core that fails `verify` stops everything."""
    with suppress(InputError):
        if (summary := summarize(place, ebn0_db, progress=progress)).verified:
            return summary
    with suppress(InputError, KeyError, TypeError):
        failure = ROUTING_FAILURE.load(place / _FAILURE, dict)
        if failure["time_limit"] >= routing.time_limit:
            return f"{failure['reason']} (in an earlier run; delete {place} to try again)"
    for tool in ("yosys", "nextpnr-ecp5"):  # A missing tool is no fault of this core.
        find_tool(tool, progress)
    require_ours(place, [_FAILURE])
    generate(design, place, progress=progress)
    verify(place, progress=progress)
    try:
        synthesize(place, progress=progress, **routing.values())
    except ToolError as error:
        record = {"time_limit": routing.time_limit, "reason": str(error)}
        write_record(place / _FAILURE, {"format": ROUTING_FAILURE.format, **record})
        return str(error)
    remove_owned(place, [_FAILURE])
    return summarize(place, ebn0_db, progress=progress)


def _as_swept(build: Summary, candidate: Candidate) -> Summary:
    """Report the measurement by which the core was held to the budget."""
    return replace(build, name=candidate.name, **fer_figures(candidate.point), **candidate.gap)
