"""What a state file keeps of a model that is code: enough to know it again, and nothing to run."""

import hashlib
import json
from typing import Any

from gftpl_mip.problems.model.rounds import Rounds


def fingerprint(rounds: Rounds) -> str:
    example, later = rounds.example, rounds.later.linear.digest() if rounds.later else None
    constant = example.constant + (0.0 if later else example.apart)
    parts = [rounds.decisions.rules.digest(), constant + 0.0, (example.gains + 0.0).tolist(), later]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def as_json(example: Any) -> Any:
    """The example as JSON values, if it would be read back as it is; else None."""
    try:
        plain = json.loads(json.dumps(example, allow_nan=False))
    except (TypeError, ValueError):
        return None
    return plain if plain == example else None
