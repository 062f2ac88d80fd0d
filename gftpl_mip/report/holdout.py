"""Whether a gain holds up on rounds that it was not fitted on."""

import math
from typing import Any

import numpy as np

from gftpl_mip.core.errors import InputError
from gftpl_mip.core.history import History
from gftpl_mip.core.problem import AnyProblem
from gftpl_mip.report.series import checkpoints, running_value
from gftpl_mip.report.wording import money

_BLOCKS = 20  # runs of rounds, so that a busy or slack spell does not pass for evidence


def fitted_rounds(rounds: int, fraction: float) -> int:
    if not 0 < fraction < 1:
        raise InputError(f"--holdout is {fraction}. Give the share of rounds to hold back, such as 0.3.")
    if not 0 < (later := round(rounds * fraction)) < rounds:
        raise InputError(
            f"--holdout {fraction} of {rounds} round(s) leaves one side empty. Give more rounds, or another share."
        )
    return rounds - later


def holdout(problem: AnyProblem, action: Any, baselines: dict[str, Any], later: History[Any]) -> dict[str, Any]:
    marks = checkpoints(len(later), _BLOCKS)
    own = running_value(problem, action, later, marks)
    values, beaten_by, unsure = {}, [], []
    for label, baseline in baselines.items():
        other = running_value(problem, baseline, later, marks)
        values[label], gains = float(other[-1]), np.diff(own - other)
        if gains.sum() <= 1e-9 * abs(own[-1]):
            beaten_by.append(f"{label} earns {money(values[label])}")
        elif len(gains) < 2 or gains.sum() < 2 * math.sqrt(len(gains)) * gains.std(ddof=1):
            unsure.append(label)
    if beaten_by:
        verdict = (
            f"The gain does not hold up: on the later rounds this answer earns {money(own[-1])}, and "
            f"{' and '.join(beaten_by)}."
        )
    elif unsure:
        verdict = (
            f"The answer is ahead on the later rounds, but its lead over {' and '.join(unsure)} is small enough to be "
            "chance."
        )
    else:
        verdict = (
            "The gain holds up on the later rounds." if baselines else "This problem has no baseline to compare with."
        )
    return {
        "rounds": len(later),
        "value": float(own[-1]),
        "baselines": values,
        "holds_up": not beaten_by,
        "verdict": verdict,
    }
