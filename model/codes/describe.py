"""The facts about a code that `dualflip code` shows."""

from collections import Counter
from typing import Any

from dualflip.model import Checks, gf2
from dualflip.model.support.arrays import Bits

from .distance import minimum_distance
from .settings import Reading

FORMAT = 1
_MATRICES = ("generator", "parity_check", "offset", "message_map")


def describe(reading: Reading, checks: Checks) -> dict[str, Any]:
    code = reading.code
    distance = minimum_distance(code, reading.least_distance)
    stored = code.to_json()
    column_weights = checks.sparse.sum(axis=0)
    return {
        "format": FORMAT,
        "name": code.name,
        "read_as": reading.how,
        "n": code.n,
        "k": code.k,
        "redundant_rows": len(code.parity_check) - (code.n - code.k) + reading.dependent_rows,
        "cyclic": code.is_cyclic,
        "distance": {"lower": distance.lower, "upper": distance.upper, "exact": distance.is_exact},
        "message_positions": list(code.message_positions),
        "checks": {
            "count": len(checks),
            "rank": gf2.rank(checks.words),
            "weights_a": _weights(checks.a),
            "weights_b": _weights(checks.b),
            "least_column_weight": int(column_weights.min()),
            "greatest_column_weight": int(column_weights.max()),
        },
        "warnings": list(reading.warnings),
        **{key: stored[key] for key in _MATRICES if key in stored},
    }


def _weights(words: Bits) -> dict[int, int]:
    return dict(sorted(Counter(words.sum(axis=1).tolist()).items()))
